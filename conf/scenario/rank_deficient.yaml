# Not in the paper. The inputs span half the space, so least squares has many solutions and the hierarchy
# decides among them.
dim: 100
steps: 20000
input: subspace
rank: 50
snr_db: 20
sparsity: 0.05
methods:
  auto_hrls: {}
