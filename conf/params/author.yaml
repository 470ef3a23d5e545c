# The values that K. Slavakis released with his experiments (github.com/KostasSlavakis/S-FM-HSDM),
# under this project's names. The paper prints none.
iid_20db_1pct:
  hrlsa: {lam: 22.212222, alpha: 0.9, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 22.212222, alpha: 0.9, kappa: 1.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.002, forgetting: 1.0}
  rls: {delta: 0.1, forgetting: 1.0}
  l1_rls: {delta: 0.1, rho: 0.005, forgetting: 0.99999}
  l0_rls: {delta: 0.1, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.01, rho: 0.002, window: 100, forgetting: 1.0}
  svrg_admm: {step: 10.0, penalty: 10.0, rho: 0.002, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 4.950495e-05, rho: 0.002, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.05, rho: 0.002, forgetting: 1.0}
iid_20db_10pct:
  hrlsa: {lam: 111.10111, alpha: 0.5, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 142.84714, alpha: 0.5, kappa: 100.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.002, forgetting: 1.0}
  rls: {delta: 0.1, forgetting: 1.0}
  l1_rls: {delta: 0.1, rho: 0.005, forgetting: 0.99999}
  l0_rls: {delta: 0.1, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.01, rho: 0.002, window: 100, forgetting: 1.0}
  svrg_admm: {step: 10.0, penalty: 10.0, rho: 0.002, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 4.950495e-05, rho: 0.002, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.05, rho: 0.002, forgetting: 1.0}
iid_10db_1pct:
  hrlsa: {lam: 19.99, alpha: 0.9, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 19.99, alpha: 0.9, kappa: 1.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.005, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 0.01, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.01, rho: 0.005, window: 100, forgetting: 1.0}
  svrg_admm: {step: 10.0, penalty: 10.0, rho: 0.005, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 4.950495e-05, rho: 0.005, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.05, rho: 0.005, forgetting: 1.0}
iid_10db_10pct:
  hrlsa: {lam: 249.99, alpha: 0.5, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 499.99, alpha: 0.5, kappa: 500.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.005, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 0.01, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.01, rho: 0.005, window: 100, forgetting: 1.0}
  svrg_admm: {step: 10.0, penalty: 10.0, rho: 0.005, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 4.950495e-05, rho: 0.005, forgetting: 1.0}
  asvb_mpl: {prior: 1.0e-06, forgetting: 0.9999}
  sda: {step: 0.05, rho: 0.005, forgetting: 1.0}
ar_20db_1pct:
  hrlsa: {lam: 66.656667, alpha: 0.9, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 30.759231, alpha: 0.9, kappa: 500.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.0025, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 0.01, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.001, rho: 0.0025, window: 100, forgetting: 1.0}
  svrg_admm: {step: 100.0, penalty: 100.0, rho: 0.0025, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 3.1523092e-05, rho: 0.0025, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.01, rho: 0.0025, forgetting: 1.0}
ar_20db_10pct:
  hrlsa: {lam: 363.62636, alpha: 0.6, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 166.65667, alpha: 0.5, kappa: 500.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.004, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 0.01, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.001, rho: 0.004, window: 100, forgetting: 1.0}
  svrg_admm: {step: 100.0, penalty: 100.0, rho: 0.004, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 3.1523092e-05, rho: 0.004, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.01, rho: 0.004, forgetting: 1.0}
ar_10db_1pct:
  hrlsa: {lam: 499.99, alpha: 0.5, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 39.99, alpha: 0.9, kappa: 500.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.01, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 0.01, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.001, rho: 0.01, window: 100, forgetting: 1.0}
  svrg_admm: {step: 100.0, penalty: 100.0, rho: 0.01, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 7.880773e-06, rho: 0.01, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.01, rho: 0.01, forgetting: 1.0}
ar_10db_10pct:
  hrlsa: {lam: 1999.99, alpha: 0.5, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 499.99, alpha: 0.5, kappa: 500.0, forgetting: 1.0}
  cregls: {lam: 1.99, alpha: 0.9, rho: 0.01, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 0.01, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.01, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.001, rho: 0.01, window: 100, forgetting: 1.0}
  svrg_admm: {step: 100.0, penalty: 100.0, rho: 0.01, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 1.5761546e-05, rho: 0.01, forgetting: 1.0}
  asvb_mpl: {prior: 1.0e-06, forgetting: 0.9999}
  sda: {step: 0.05, rho: 0.01, forgetting: 1.0}
iid_noiseless:
  hrlsa: {lam: 33.323333, alpha: 0.5, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 24.99, alpha: 0.5, kappa: 10.0, forgetting: 1.0}
  cregls: {lam: 24.99, alpha: 0.5, rho: 1.0e-20, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 1.0e-06, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 1.0e-06, beta: 100.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.01, rho: 1.0e-20, window: 100, forgetting: 1.0}
  svrg_admm: {step: 10.0, penalty: 10.0, rho: 1.0e-20, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 0.004950495, rho: 1.0e-20, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.1, rho: 1.0e-20, forgetting: 1.0}
ar_noiseless:
  hrlsa: {lam: 111.10111, alpha: 0.5, varpi_margin: 1.0, varpi_rule: author, forgetting: 1.0}
  hrlsb: {lam: 33.323333, alpha: 0.5, kappa: 1.0, forgetting: 1.0}
  cregls: {lam: 33.323333, alpha: 0.5, rho: 1.0e-20, forgetting: 1.0}
  rls: {delta: 0.01, forgetting: 1.0}
  l1_rls: {delta: 0.01, rho: 1.0e-06, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 1.0e-06, beta: 100.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 1.0}
  occd: {forgetting: 1.0}
  prox_svrg: {step: 0.001, rho: 1.0e-20, window: 100, forgetting: 1.0}
  svrg_admm: {step: 100.0, penalty: 100.0, rho: 1.0e-20, window: 100, inner_steps: 5, forgetting: 1.0}
  acsa: {step: 0.0015761546, rho: 1.0e-20, forgetting: 1.0}
  asvb_mpl: {prior: 5.0e-06, forgetting: 0.9999}
  sda: {step: 0.01, rho: 1.0e-20, forgetting: 1.0}
tracking:
  hrlsa: {lam: 4.99, alpha: 0.5, varpi_margin: 5.0, varpi_rule: author, forgetting: 0.9925}
  hrlsb: {lam: 6.6566667, alpha: 0.5, kappa: 1.0, forgetting: 0.9925}
  cregls: {lam: 19.99, alpha: 0.5, rho: 0.005, forgetting: 0.9925}
  rls: {delta: 0.01, forgetting: 0.9925}
  l1_rls: {delta: 0.01, rho: 0.001, forgetting: 0.99999}
  l0_rls: {delta: 0.01, rho: 0.001, beta: 50.0, forgetting: 0.99999}
  oscd: {selection: sign, forgetting: 0.9925}
  occd: {forgetting: 0.9925}
  prox_svrg: {step: 0.01, rho: 0.005, window: 100, forgetting: 0.9925}
  svrg_admm: {step: 10.0, penalty: 10.0, rho: 0.005, window: 100, inner_steps: 5, forgetting: 0.9925}
  acsa: {step: 4.950495e-05, rho: 0.005, forgetting: 0.9925}
  asvb_mpl: {prior: 1.0e-07, forgetting: 0.99}
  sda: {step: 0.05, rho: 0.005, forgetting: 0.9925}
