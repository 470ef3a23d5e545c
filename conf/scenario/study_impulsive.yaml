# Not in the paper. study_reference with impulses in 1% of the samples, 40 dB above the noise.
dim: 100
steps: 5000
input: iid
snr_db: 20
sparsity: 0.1
noise: impulsive
impulse_rate: 0.01
impulse_db: 40
start: zeros
borrow_params: false  # params=study has values for it
