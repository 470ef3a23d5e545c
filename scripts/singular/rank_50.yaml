# Inputs that span half the space. The searches use this sparsity, at which basis pursuit begins to fail.
dim: 100
steps: 5000
input: subspace
rank: 50
sparsity: 0.18
snr_db: null
start: zeros
borrow_params: false
