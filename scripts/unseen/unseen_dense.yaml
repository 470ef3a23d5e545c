# A short filter with no zero tap, behind a mildly coloured delay line.
dim: 16
steps: 2000
input: delay_line
ar_coefficient: 0.5
system: gaussian
sparsity: 1
snr_db: 30
start: zeros
borrow_params: false
