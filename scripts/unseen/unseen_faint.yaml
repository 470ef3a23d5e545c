# An input a tenth the size of the study's.
dim: 128
steps: 6000
input: signals.py:Scaled
scale: 0.1
system: gaussian
sparsity: 0.05
snr_db: 15
start: zeros
borrow_params: false
