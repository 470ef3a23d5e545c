# Figure 3 of the paper.
dim: 100
steps: 5000
input: iid
snr_db: 20
sparsity: 0.01
change_at: 2500
sparsity_after: 0.1
