# Noise that is nearly as strong as the signal.
dim: 64
steps: 6000
input: iid
system: varying
spread_db: 20
sparsity: 0.2
snr_db: 5
start: zeros
borrow_params: false
