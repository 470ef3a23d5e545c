# Figure 1b of the paper.
dim: 100
steps: 50000
input: iid
snr_db: 20
sparsity: 0.1
