# Not in the paper. The inputs span half the space, so least squares has many solutions and the hierarchy
# decides among them.
dim: 100
steps: 20000
input: subspace
rank: 50
snr_db: 20
sparsity: 0.05
start: zeros  # RLS would keep the part of a random start that the inputs never excite

# From `sfm tune scenario=rank_deficient`, starting at the parameters of iid_20db_10pct. SDA's step and
# SVRG-ADMM's penalty are on the safe side of the winners, 0.2371 and 10, which each blew up in one trial of 100.
borrow_params: false
methods:
  hrlsa: {alpha: 0.9706, lam: 0.3608, varpi_margin: 8.067, varpi_rule: paper}
  hrlsb: {alpha: 0.9754, kappa: 486.0, lam: 1.341}
  cregls: {alpha: 0.8307, lam: 1000.0, rho: 0.002083}
  rls: {delta: 0.1}
  l1_rls: {delta: 0.2094, rho: 0.0003857}
  l0_rls: {beta: 2.036, delta: 0.1288, rho: 0.0001158}
  oscd: {penalty_scale: 0.4793, selection: derivative}
  occd: {penalty_scale: 0.4067}
  prox_svrg: {rho: 0.002, step: 0.01, window: 100}
  svrg_admm: {inner_steps: 5, penalty: 20.0, rho: 0.004179, step: 30.2, window: 100}
  acsa: {rho: 0.003735, step: 0.001783}
  asvb_mpl: {prior: 8.39e-15}
  sda: {rho: 0.003773, step: 0.1}
  auto_hrls: {}
