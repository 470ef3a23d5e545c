# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
_any_:
  hrlsa: {lam: 0.07905, alpha: 0.5492, varpi_margin: 1.16, varpi_rule: paper, forgetting: 1.0}  # 0.2921 to 0.2487 (failure, final)
  hrlsb: {lam: 12.23, alpha: 0.7012, kappa: 4.29, forgetting: 1.0}  # 0.2709 to 0.2477 (failure, final)
  cregls: {lam: 22.28, alpha: 0.9855, rho: 0.003895, forgetting: 1.0}  # 0.5049 to 0.2908 (failure, final); at an edge: alpha
  rls: {delta: 2.117, forgetting: 1.0}  # 1.072 to 1.072 (failure, final)
  l1_rls: {delta: 0.09865, rho: 0.001027, forgetting: 1.0}  # 0.356 to 0.3125 (failure, final)
  l0_rls: {delta: 0.06354, rho: 0.0001443, beta: 1.914, forgetting: 1.0}  # 0.805 to 0.2261 (failure, final)
  oscd: {penalty_scale: 1.235, selection: derivative, forgetting: 1.0}  # 0.5067 to 0.4858 (failure, final)
  occd: {penalty_scale: 0.4625, forgetting: 1.0}  # 0.3574 to 0.3129 (failure, final)
  prox_svrg: {step: 0.008646, rho: 0.02073, forgetting: 1.0, window: 100}  # 1.069 to 0.4001 (failure, final)
  svrg_admm: {step: 1000.0, penalty: 21.42, rho: 0.019, forgetting: 1.0, inner_steps: 5, window: 100}  # 1.067 to 0.528 (failure, final); at an edge: step
  acsa: {step: 0.003321, rho: 0.00992, forgetting: 1.0}  # 0.6102 to 0.3561 (failure, final)
  asvb_mpl: {prior: 0.0739, forgetting: 1.0}  # 0.6727 to 0.3131 (failure, final); at an edge: prior
  sda: {step: 0.0549, rho: 0.03129, forgetting: 1.0}  # 1.068 to 0.658 (failure, final)
  tnwl: {penalty_scale: 0.03862, knee: 73.43, growth: 1.635, delta: 0.0908, forgetting: 1.0}  # 0.8478 to 0.2908 (failure, final); at an edge: penalty_scale
