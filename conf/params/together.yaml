# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
_any_:
  hrlsa: {lam: 0.5274, alpha: 0.7407, varpi_margin: 4.536, varpi_rule: author, forgetting: 0.9994795}  # -22.05 to -25.18 dB
  hrlsb: {lam: 12.84, alpha: 0.5592, kappa: 28.75, forgetting: 0.9994611}  # -26.40 to -26.73 dB
  cregls: {lam: 2.0, alpha: 0.5, rho: 0.002, forgetting: 1.0}  # -24.84 to -24.84 dB; at an edge: alpha, forgetting
  rls: {delta: 1.372, forgetting: 0.9998678}  # -23.53 to -23.65 dB
  l1_rls: {delta: 0.1966, rho: 0.001934, forgetting: 0.99994598}  # -23.54 to -24.22 dB
  l0_rls: {delta: 0.1385, rho: 0.003219, beta: 103.5, forgetting: 0.9998978}  # -24.81 to -25.39 dB
  oscd: {penalty_scale: 0.4239, selection: derivative, forgetting: 0.99994533}  # -23.19 to -25.84 dB
  occd: {penalty_scale: 0.3357, forgetting: 0.9998974}  # -23.28 to -26.66 dB
  prox_svrg: {step: null, rho: 0.002, forgetting: 1.0, window: 100}  # -20.72 to -20.72 dB; at an edge: forgetting
  svrg_admm: {step: 10.0, penalty: null, rho: 0.002, forgetting: 1.0, inner_steps: 5, window: 100}  # -21.59 to -21.59 dB; at an edge: forgetting
  acsa: {step: 0.01049, rho: 0.001252, forgetting: 0.99998789}  # -22.78 to -23.04 dB; at an edge: forgetting
  asvb_mpl: {prior: 1.0e-06, forgetting: 1.0}  # -27.92 to -27.92 dB; at an edge: forgetting
  sda: {step: null, rho: 0.002, forgetting: 1.0}  # -20.68 to -20.68 dB; at an edge: forgetting
  lms: {step: 0.005}  # -15.47 to -15.47 dB
  nlms: {step: 0.4801, delta: 0.003838}  # -15.68 to -15.72 dB
  za_lms: {step: 0.005025, rho: 5.612e-05}  # -15.79 to -16.01 dB
  rza_lms: {step: 0.005, rho: null, epsilon: 10.0}  # -15.82 to -15.82 dB
  l0_lms: {step: 0.005843, rho: 4.437e-05, beta: 22.74}  # -15.84 to -17.54 dB
  pnlms: {step: 0.3382, delta: 22.98, rho: 0.002859, floor: 0.01}  # -18.96 to -19.45 dB
  ipnlms: {step: 0.2026, delta: 0.0004649, alpha: 0.6474}  # -18.20 to -20.02 dB
  apa: {step: 0.2087, delta: 0.3858, order: 2}  # -14.76 to -16.92 dB
  sparls: {step: null, rho: 0.002, forgetting: 1.0, sweeps: 1}  # -23.54 to -23.54 dB; at an edge: forgetting
  correntropy_rls: {delta: 1.232, width: 3.945, forgetting: 0.9998901}  # -26.62 to -26.72 dB
  tnwl: {penalty_scale: 1.022, knee: 3.053, growth: 0.9476, delta: 3.1, forgetting: 0.9998862}  # -30.28 to -30.44 dB
  auto_hrls: {forgetting: 0.99991138, ordered: true, robust: false}  # -32.22 to -32.24 dB
