# Figure 1a of the paper.
dim: 100
steps: 50000
input: iid
snr_db: 20
sparsity: 0.01
