# Not in the paper. study_reference with taps whose sizes are spread over 40 dB.
dim: 100
steps: 5000
input: iid
snr_db: 20
system: varying
sparsity: 0.1
spread_db: 40
start: zeros
borrow_params: false  # params=study has values for it
