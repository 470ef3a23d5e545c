# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
_any_:
  hrlsa: {lam: 0.01519, alpha: 0.8114, varpi_margin: 19.23, varpi_rule: author, forgetting: 1.0}  # 0.2909 to 0.2464 (failure, final); at an edge: lam
  hrlsb: {lam: 0.2723, alpha: 0.5876, kappa: 10000.0, forgetting: 1.0}  # 0.2464 to 0.2239 (failure, final); at an edge: kappa
  cregls: {lam: 890.4, alpha: 0.5679, rho: 5.557e-06, forgetting: 1.0}  # 0.5036 to 0.3961 (failure, final); at an edge: lam
  rls: {delta: 1.122e-10, forgetting: 1.0}  # 1.072 to 1.072 (failure, final); at an edge: delta
  l1_rls: {delta: 1.0, rho: 0.005, forgetting: 1.0}  # 0.3343 to 0.3343 (failure, final)
  l0_rls: {delta: 0.001101, rho: 3.919e-06, beta: 1.931, forgetting: 1.0}  # 0.893 to 0.2482 (failure, final)
  oscd: {penalty_scale: 5689000000.0, selection: derivative, forgetting: 1.0}  # 1.099 to 0.5065 (failure, final)
  occd: {penalty_scale: 557800000.0, forgetting: 1.0}  # 1.099 to 0.31 (failure, final)
  prox_svrg: {step: 0.007162, rho: 0.01006, forgetting: 1.0, window: 100}  # 1.069 to 0.3985 (failure, final)
  svrg_admm: {step: 68.1, penalty: 19.37, rho: 0.0143, forgetting: 1.0, inner_steps: 5, window: 100}  # 1.067 to 0.5488 (failure, final)
  acsa: {step: 0.01618, rho: 0.00169, forgetting: 1.0}  # 0.5248 to 0.269 (failure, final)
  asvb_mpl: {prior: 1.0e-06, forgetting: 1.0}  # 0.8191 to 0.8191 (failure, final)
  sda: {step: 0.04205, rho: 0.04978, forgetting: 1.0}  # 1.068 to 0.6591 (failure, final)
  tnwl: {penalty_scale: 7921000000.0, knee: 24.21, growth: 0.8511, delta: 1.0e-06, forgetting: 1.0}  # 1.099 to 0.3124 (failure, final); at an edge: delta
