# A real echo. Its noise is unknown, so the methods that need a variance are told that of the study's SNR.
data: signals.py:recorded_echo
dim: 512
lag: 500
folder: recordings  # scripts/publish.sh links it to the measured signals
noise_var: 0.01
