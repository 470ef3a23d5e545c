# Figure 4a of the paper.
dim: 100
steps: 50000
input: iid
snr_db: null
sparsity: 0.1
