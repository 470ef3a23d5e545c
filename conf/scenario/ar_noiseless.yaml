# Figure 4b of the paper.
dim: 100
steps: 50000
input: ar
ar_coefficient: 0.8269052146305295  # an entry has a power of 5 dB
snr_db: null
sparsity: 0.1
