# Figure 2b of the paper.
dim: 100
steps: 50000
input: iid
snr_db: 10
sparsity: 0.1
