# Not in the paper. study_reference with taps on a random walk, which moves each by about 0.2 over the run.
dim: 100
steps: 5000
input: iid
snr_db: 20
sparsity: 0.1
drift: 1.0e-5
start: zeros
borrow_params: false  # params=study has values for it
