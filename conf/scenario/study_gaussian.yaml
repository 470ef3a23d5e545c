# Not in the paper. study_reference with Gaussian taps.
dim: 100
steps: 5000
input: iid
snr_db: 20
system: gaussian
sparsity: 0.1
start: zeros
borrow_params: false  # params=study has values for it
