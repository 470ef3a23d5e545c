# Not in the paper. The study's reference: the paper's Figure 1b, shorter and from a start at zero.
dim: 100
steps: 5000
input: iid
snr_db: 20
sparsity: 0.1
start: zeros
borrow_params: false  # params=study has values for it
