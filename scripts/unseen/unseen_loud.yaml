# An input ten times the size of the study's.
dim: 48
steps: 3000
input: signals.py:Scaled
scale: 10
system: gaussian
sparsity: 0.15
snr_db: 25
start: zeros
borrow_params: false
