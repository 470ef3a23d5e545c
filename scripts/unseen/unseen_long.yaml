# A long filter with three clusters of taps, in little noise.
dim: 256
steps: 8000
input: delay_line
ar_coefficient: 0.7
system: blocks
blocks: 3
sparsity: 0.08
snr_db: 40
start: zeros
borrow_params: false
