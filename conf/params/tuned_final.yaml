# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
iid_20db_10pct:
  hrlsa: {alpha: 0.6929, forgetting: 1.0, lam: 13.02, varpi_margin: 20.75, varpi_rule: paper}  # -54.49 to -56.74 dB (nrmsd, final)
  hrlsb: {alpha: 0.8532, forgetting: 1.0, kappa: 0.03051, lam: 6.656}  # -54.23 to -56.74 dB (nrmsd, final)
  cregls: {alpha: 0.6454, forgetting: 1.0, lam: 32.12, rho: 0.001583}  # -51.21 to -51.71 dB (nrmsd, final)
  rls: {delta: 0.1, forgetting: 1.0}  # -46.95 to -46.95 dB (nrmsd, final)
  l1_rls: {delta: 0.003498, forgetting: 1.0, rho: 0.001775}  # -49.40 to -49.93 dB (nrmsd, final)
  l0_rls: {beta: 2.014, delta: 0.3349, forgetting: 1.0, rho: 0.07137}  # -56.75 to -56.75 dB (nrmsd, final)
  oscd: {forgetting: 1.0, penalty_scale: 0.3842, selection: derivative}  # -51.71 to -51.71 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.3804}  # -51.72 to -51.72 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.00158, step: 0.003335, window: 100}  # -50.74 to -51.71 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 220.2, rho: 0.001847, step: 741.0, window: 100}  # -50.74 to -51.60 dB (nrmsd, final); at an edge: step
  acsa: {forgetting: 1.0, rho: 0.001473, step: 2.565e-05}  # -45.93 to -50.70 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 2.613e-17}  # -51.14 to -51.14 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.001463, step: 0.05729}  # -51.27 to -51.99 dB (nrmsd, final)
  tnwl: {delta: 0.005675, forgetting: 1.0, growth: 1.662, knee: 7.483, penalty_scale: 0.2521}  # -56.77 to -56.77 dB (nrmsd, final)
iid_20db_1pct:
  hrlsa: {alpha: 0.55, forgetting: 1.0, lam: 4146.0, varpi_margin: 0.0284, varpi_rule: author}  # -66.42 to -70.69 dB (nrmsd, final)
  hrlsb: {alpha: 0.5564, forgetting: 1.0, kappa: 253.6, lam: 6959.0}  # -63.50 to -70.51 dB (nrmsd, final); at an edge: lam
  cregls: {alpha: 0.6962, forgetting: 1.0, lam: 13.27, rho: 0.0009635}  # -56.84 to -61.40 dB (nrmsd, final)
  rls: {delta: 0.001215, forgetting: 1.0}  # -47.09 to -47.09 dB (nrmsd, final); at an edge: delta
  l1_rls: {delta: 0.07182, forgetting: 1.0, rho: 0.001103}  # -54.62 to -56.05 dB (nrmsd, final)
  l0_rls: {beta: 1.946, delta: 0.001, forgetting: 0.99999, rho: 0.05307}  # -70.38 to -70.42 dB (nrmsd, final); at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.6947, selection: derivative}  # -61.46 to -61.46 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.6606}  # -61.43 to -61.43 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.0008318, step: 0.0002804, window: 100}  # -58.65 to -61.18 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 71.27, rho: 0.0007659, step: 173.7, window: 100}  # -58.64 to -60.62 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.001063, step: 1.369e-05}  # -55.27 to -60.35 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 1.536e-22}  # -52.27 to -52.27 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.0009575, step: 0.2662}  # -58.66 to -61.65 dB (nrmsd, final)
  tnwl: {delta: 7.205, forgetting: 1.0, growth: 1.934, knee: 6.154, penalty_scale: 0.244}  # -70.69 to -70.69 dB (nrmsd, final); at an edge: growth
iid_10db_10pct:
  hrlsa: {alpha: 0.8209, forgetting: 1.0, lam: 69.32, varpi_margin: 22.28, varpi_rule: author}  # -44.11 to -47.52 dB (nrmsd, final)
  hrlsb: {alpha: 0.637, forgetting: 1.0, kappa: 667.9, lam: 8012.0}  # -45.31 to -47.50 dB (nrmsd, final); at an edge: lam
  cregls: {alpha: 0.9422, forgetting: 1.0, lam: 9.797, rho: 0.005458}  # -40.16 to -41.92 dB (nrmsd, final)
  rls: {delta: 1.272, forgetting: 1.0}  # -37.17 to -37.17 dB (nrmsd, final)
  l1_rls: {delta: 0.008538, forgetting: 1.0, rho: 0.006326}  # -39.22 to -40.12 dB (nrmsd, final)
  l0_rls: {beta: 3.263, delta: 1.484, forgetting: 1.0, rho: 0.1685}  # -47.49 to -47.49 dB (nrmsd, final)
  oscd: {forgetting: 1.0, penalty_scale: 0.3849, selection: derivative}  # -41.90 to -41.97 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.3872}  # -41.96 to -41.96 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.005887, step: 0.0001567, window: 100}  # -40.06 to -41.82 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 10.2, rho: 0.006163, step: 0.005605, window: 100}  # -39.97 to -41.70 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.005037, step: 4.666e-05}  # -38.70 to -41.04 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 5.005e-19}  # -41.49 to -41.49 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.004707, step: 0.5684}  # -40.82 to -42.28 dB (nrmsd, final)
  tnwl: {delta: 5.693, forgetting: 1.0, growth: 1.523, knee: 1.575, penalty_scale: 0.3492}  # -47.50 to -47.50 dB (nrmsd, final)
iid_10db_1pct:
  hrlsa: {alpha: 0.7454, forgetting: 1.0, lam: 27.18, varpi_margin: 18.39, varpi_rule: author}  # -57.63 to -59.21 dB (nrmsd, final)
  hrlsb: {alpha: 0.5566, forgetting: 1.0, kappa: 4722.0, lam: 5196.0}  # -57.59 to -59.05 dB (nrmsd, final); at an edge: lam
  cregls: {alpha: 0.7028, forgetting: 1.0, lam: 3.156, rho: 0.002748}  # -46.17 to -49.69 dB (nrmsd, final)
  rls: {delta: 0.01, forgetting: 1.0}  # -36.98 to -36.98 dB (nrmsd, final)
  l1_rls: {delta: 0.7543, forgetting: 1.0, rho: 0.004155}  # -43.25 to -45.38 dB (nrmsd, final)
  l0_rls: {beta: 1.072, delta: 0.9305, forgetting: 1.0, rho: 0.4414}  # -59.24 to -60.21 dB (nrmsd, final); at an edge: beta
  oscd: {forgetting: 1.0, penalty_scale: 0.5701, selection: sign}  # -48.63 to -48.63 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.6384}  # -49.69 to -49.69 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.003037, step: 0.002376, window: 100}  # -46.98 to -49.63 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 9.465, rho: 0.003103, step: 106.0, window: 100}  # -46.18 to -49.58 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.003459, step: 2.16e-05}  # -45.54 to -48.53 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 5.464e-23}  # -42.02 to -42.02 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.002774, step: 1.033}  # -47.76 to -49.89 dB (nrmsd, final)
  tnwl: {delta: 0.0683, forgetting: 1.0, growth: 1.266, knee: 2.663, penalty_scale: 1.478}  # -59.21 to -59.21 dB (nrmsd, final)
ar_20db_10pct:
  hrlsa: {alpha: 0.9494, forgetting: 1.0, lam: 75.68, varpi_margin: 78.37, varpi_rule: paper}  # -56.79 to -57.74 dB (nrmsd, final); at an edge: varpi_margin
  hrlsb: {alpha: 0.8257, forgetting: 1.0, kappa: 46.34, lam: 1090.0}  # -54.33 to -57.59 dB (nrmsd, final)
  cregls: {alpha: 0.8971, forgetting: 1.0, lam: 0.4366, rho: 0.005261}  # -51.49 to -52.17 dB (nrmsd, final)
  rls: {delta: 0.2351, forgetting: 1.0}  # -46.97 to -46.97 dB (nrmsd, final)
  l1_rls: {delta: 0.3838, forgetting: 1.0, rho: 0.005219}  # -49.34 to -50.35 dB (nrmsd, final)
  l0_rls: {beta: 4.111, delta: 1.058, forgetting: 1.0, rho: 0.07429}  # -57.17 to -57.17 dB (nrmsd, final)
  oscd: {forgetting: 1.0, penalty_scale: 0.6766, selection: derivative}  # -52.17 to -52.17 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.6815}  # -52.09 to -52.17 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.005663, step: 0.0004679, window: 100}  # -50.65 to -52.13 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 1032.0, rho: 0.004862, step: 0.4668, window: 100}  # -50.77 to -52.16 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.006123, step: 2.272e-05}  # -48.65 to -51.28 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 2.555e-24}  # -51.32 to -51.32 dB (nrmsd, final); at an edge: prior
  sda: {forgetting: 1.0, rho: 0.004809, step: 0.01577}  # -51.67 to -52.38 dB (nrmsd, final)
  tnwl: {delta: 0.3245, forgetting: 1.0, growth: 1.252, knee: 2.157, penalty_scale: 0.8633}  # -57.74 to -57.74 dB (nrmsd, final)
ar_20db_1pct:
  hrlsa: {alpha: 0.5245, forgetting: 1.0, lam: 289.3, varpi_margin: 0.7756, varpi_rule: paper}  # -68.10 to -68.79 dB (nrmsd, final); at an edge: alpha
  hrlsb: {alpha: 0.5469, forgetting: 1.0, kappa: 0.01386, lam: 12.48}  # -64.22 to -68.84 dB (nrmsd, final); at an edge: kappa
  cregls: {alpha: 0.5744, forgetting: 1.0, lam: 1.795, rho: 0.002873}  # -55.46 to -59.95 dB (nrmsd, final)
  rls: {delta: 0.01, forgetting: 1.0}  # -46.91 to -46.91 dB (nrmsd, final)
  l1_rls: {delta: 0.2731, forgetting: 1.0, rho: 0.003907}  # -52.98 to -55.48 dB (nrmsd, final)
  l0_rls: {beta: 2.884, delta: 0.08238, forgetting: 0.99999, rho: 0.169}  # -71.61 to -71.80 dB (nrmsd, final)
  oscd: {forgetting: 1.0, penalty_scale: 1.202, selection: derivative}  # -59.94 to -59.94 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 1.148}  # -59.97 to -59.97 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.002878, step: 0.001123, window: 100}  # -55.70 to -59.95 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 325.5, rho: 0.00263, step: 0.005007, window: 100}  # -55.48 to -59.89 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.002869, step: 2.245e-06}  # -53.98 to -58.86 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 1.979e-23}  # -51.98 to -51.98 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.002349, step: 0.002616}  # -56.79 to -59.78 dB (nrmsd, final)
  tnwl: {delta: 40.5, forgetting: 1.0, growth: 1.816, knee: 1.57, penalty_scale: 0.4694}  # -68.79 to -68.79 dB (nrmsd, final)
ar_10db_10pct:
  hrlsa: {alpha: 0.6797, forgetting: 1.0, lam: 385.9, varpi_margin: 0.1528, varpi_rule: paper}  # -43.59 to -46.36 dB (nrmsd, final)
  hrlsb: {alpha: 0.7782, forgetting: 1.0, kappa: 5.954, lam: 2571.0}  # -43.28 to -46.29 dB (nrmsd, final)
  cregls: {alpha: 0.9533, forgetting: 1.0, lam: 5.006, rho: 0.01917}  # -40.11 to -41.33 dB (nrmsd, final)
  rls: {delta: 1.333, forgetting: 1.0}  # -36.84 to -36.84 dB (nrmsd, final)
  l1_rls: {delta: 2.396, forgetting: 1.0, rho: 0.01605}  # -38.97 to -39.85 dB (nrmsd, final)
  l0_rls: {beta: 1.522, delta: 0.001496, forgetting: 1.0, rho: 0.7613}  # -46.35 to -46.35 dB (nrmsd, final); at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.6661, selection: derivative}  # -41.51 to -41.51 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.7104}  # -41.48 to -41.49 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.01641, step: 7.743e-05, window: 100}  # -39.85 to -41.52 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 175.5, rho: 0.01819, step: 6.105, window: 100}  # -40.07 to -41.43 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.02022, step: 1.946e-05}  # -38.44 to -40.57 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 9.777e-16}  # -41.01 to -41.01 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.01555, step: 0.05052}  # -40.65 to -41.71 dB (nrmsd, final)
  tnwl: {delta: 18.97, forgetting: 1.0, growth: 1.376, knee: 1.1, penalty_scale: 0.3867}  # -46.36 to -46.36 dB (nrmsd, final); at an edge: knee
ar_10db_1pct:
  hrlsa: {alpha: 0.99, forgetting: 1.0, lam: 11.5, varpi_margin: 96.94, varpi_rule: paper}  # -57.61 to -59.23 dB (nrmsd, final); at an edge: alpha, varpi_margin
  hrlsb: {alpha: 0.5877, forgetting: 1.0, kappa: 1572.0, lam: 1956.0}  # -58.33 to -59.28 dB (nrmsd, final)
  cregls: {alpha: 0.7495, forgetting: 1.0, lam: 8.631, rho: 0.007829}  # -45.68 to -48.80 dB (nrmsd, final)
  rls: {delta: 0.01, forgetting: 1.0}  # -36.95 to -36.95 dB (nrmsd, final)
  l1_rls: {delta: 0.9108, forgetting: 1.0, rho: 0.01004}  # -43.01 to -44.91 dB (nrmsd, final)
  l0_rls: {beta: 8.668, delta: 0.001064, forgetting: 1.0, rho: 0.06865}  # -59.13 to -59.13 dB (nrmsd, final); at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 1.069, selection: derivative}  # -48.98 to -48.98 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 1.041}  # -48.89 to -48.89 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 0.008141, step: 8.223e-05, window: 100}  # -46.34 to -48.97 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 730.6, rho: 0.008985, step: 15.98, window: 100}  # -46.40 to -49.09 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 0.008198, step: 5.328e-06}  # -45.69 to -47.89 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 6.236e-23}  # -41.97 to -41.97 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 0.007457, step: 0.03951}  # -46.40 to -49.20 dB (nrmsd, final)
  tnwl: {delta: 0.1095, forgetting: 1.0, growth: 1.2, knee: 1.1, penalty_scale: 2.866}  # -59.20 to -59.20 dB (nrmsd, final); at an edge: knee
iid_noiseless:
  hrlsa: {alpha: 0.7469, forgetting: 1.0, lam: 4.689, varpi_margin: 0.02543, varpi_rule: author}  # -260.00 to -260.00 dB (nrmsd, final)
  hrlsb: {alpha: 0.7429, forgetting: 1.0, kappa: 9513.0, lam: 0.2705}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: kappa
  cregls: {alpha: 0.8442, forgetting: 1.0, lam: 1000.0, rho: 1.438e-14}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: lam
  rls: {delta: 1.0e-10, forgetting: 1.0}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: delta
  l1_rls: {delta: 1.0e-10, forgetting: 0.99999, rho: 7.678e-14}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: delta
  l0_rls: {beta: 22.72, delta: 1.0e-10, forgetting: 0.99999, rho: 1.957e-13}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.01468, selection: derivative}  # -260.00 to -260.00 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.003663}  # -260.00 to -260.00 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 2.865e-18, step: 0.02036, window: 100}  # -260.00 to -260.00 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 8.008, rho: 1.132e-21, step: 6.618, window: 100}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: rho
  acsa: {forgetting: 1.0, rho: 1.236e-08, step: 0.1122}  # -111.38 to -111.38 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 1.508e-20}  # -260.00 to -260.00 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 9.374e-20, step: 0.1872}  # -260.00 to -260.00 dB (nrmsd, final)
  tnwl: {delta: 0.07302, forgetting: 1.0, growth: 0.5408, knee: 3.813, penalty_scale: 6271000000.0}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: penalty_scale, growth
ar_noiseless:
  hrlsa: {alpha: 0.9118, forgetting: 1.0, lam: 0.01827, varpi_margin: 0.01734, varpi_rule: paper}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: lam
  hrlsb: {alpha: 0.7438, forgetting: 1.0, kappa: 10000.0, lam: 0.1433}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: kappa
  cregls: {alpha: 0.8559, forgetting: 1.0, lam: 1000.0, rho: 2.832e-19}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: lam
  rls: {delta: 1.0e-10, forgetting: 1.0}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: delta
  l1_rls: {delta: 1.0e-10, forgetting: 0.99999, rho: 2.768e-13}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: delta
  l0_rls: {beta: 54.28, delta: 1.0e-10, forgetting: 0.99999, rho: 6.606e-14}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.04164, selection: sign}  # -260.00 to -260.00 dB (nrmsd, final)
  occd: {forgetting: 1.0, penalty_scale: 0.004986}  # -260.00 to -260.00 dB (nrmsd, final)
  prox_svrg: {forgetting: 1.0, rho: 1.0e-20, step: 0.001737, window: 100}  # -260.00 to -260.00 dB (nrmsd, final)
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 64.61, rho: 1.644e-19, step: 357.2, window: 100}  # -260.00 to -260.00 dB (nrmsd, final)
  acsa: {forgetting: 1.0, rho: 2.769e-15, step: 0.01745}  # -99.35 to -99.40 dB (nrmsd, final)
  asvb_mpl: {forgetting: 1.0, prior: 2.266e-14}  # -260.00 to -260.00 dB (nrmsd, final)
  sda: {forgetting: 1.0, rho: 5.319e-17, step: 0.01633}  # -260.00 to -260.00 dB (nrmsd, final)
  tnwl: {delta: 0.02507, forgetting: 1.0, growth: 1.647, knee: 1.394, penalty_scale: 1731000000.0}  # -260.00 to -260.00 dB (nrmsd, final); at an edge: penalty_scale
