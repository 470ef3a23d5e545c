# A sparse radio channel whose paths fade, at a mean SNR of 20 dB.
data: signals.py:fading
dim: 40
steps: 8000
paths: 5
doppler: 5.0e-5
noise_var: 0.01
