# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
iid_20db_1pct:
  hrlsa: {alpha: 0.7803, forgetting: 1.0, lam: 7.146, varpi_margin: 2.153, varpi_rule: author}  # -57.01 to -62.59 dB
  hrlsb: {alpha: 0.9119, forgetting: 1.0, kappa: 0.3587, lam: 2.047}  # -56.45 to -61.77 dB
  cregls: {alpha: 0.7289, forgetting: 1.0, lam: 9.445, rho: 0.001654}  # -47.25 to -48.03 dB
  rls: {delta: 0.001215, forgetting: 1.0}  # -37.52 to -37.56 dB; at an edge: delta
  l1_rls: {delta: 0.07182, forgetting: 1.0, rho: 0.001916}  # -42.15 to -44.37 dB
  l0_rls: {beta: 6.341, delta: 0.001411, forgetting: 0.99999, rho: 0.01089}  # -56.79 to -59.81 dB; at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.6947, selection: derivative}  # -44.77 to -48.73 dB
  occd: {forgetting: 1.0, penalty_scale: 0.6606}  # -50.17 to -52.93 dB
  prox_svrg: {forgetting: 1.0, rho: 0.001384, step: 0.02089, window: 100}  # -46.97 to -47.42 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 9.12, rho: 0.001384, step: 10.0, window: 100}  # -46.71 to -46.96 dB
  acsa: {forgetting: 1.0, rho: 0.001662, step: 0.0002437}  # -41.89 to -44.01 dB
  asvb_mpl: {forgetting: 1.0, prior: 1.536e-22}  # -39.91 to -43.15 dB
  sda: {forgetting: 1.0, rho: 0.001384, step: 0.1449}  # -45.82 to -46.96 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 7.205, forgetting: 1.0, growth: 1.934, knee: 6.154, penalty_scale: 0.244}  # -62.92 to -63.43 dB; at an edge: growth
iid_20db_10pct:
  hrlsa: {alpha: 0.6194, forgetting: 1.0, lam: 77.39, varpi_margin: 0.2826, varpi_rule: author}  # -43.38 to -44.24 dB
  hrlsb: {alpha: 0.5729, forgetting: 1.0, kappa: 910.8, lam: 94.65}  # -44.65 to -44.85 dB
  cregls: {alpha: 0.9783, forgetting: 1.0, lam: 609.1, rho: 0.001364}  # -40.97 to -41.96 dB; at an edge: lam, alpha
  rls: {delta: 0.1, forgetting: 1.0}  # -37.62 to -37.62 dB
  l1_rls: {delta: 0.001005, forgetting: 1.0, rho: 0.002534}  # -39.15 to -39.95 dB; at an edge: delta
  l0_rls: {beta: 2.014, delta: 0.3349, forgetting: 1.0, rho: 0.07137}  # -46.43 to -47.72 dB
  oscd: {forgetting: 1.0, penalty_scale: 0.3712, selection: derivative}  # -34.72 to -40.41 dB
  occd: {forgetting: 1.0, penalty_scale: 0.3804}  # -37.99 to -42.97 dB
  prox_svrg: {forgetting: 1.0, rho: 0.002405, step: 0.01737, window: 100}  # -40.79 to -41.07 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 9.12, rho: 0.002405, step: 10.0, window: 100}  # -40.62 to -40.79 dB
  acsa: {forgetting: 1.0, rho: 0.001136, step: 0.003427}  # -36.53 to -37.52 dB
  asvb_mpl: {forgetting: 1.0, prior: 2.613e-17}  # -39.43 to -42.35 dB
  sda: {forgetting: 1.0, rho: 0.002181, step: 0.1468}  # -39.90 to -40.67 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 0.005675, forgetting: 1.0, growth: 1.662, knee: 7.483, penalty_scale: 0.2521}  # -48.23 to -48.26 dB
iid_10db_1pct:
  hrlsa: {alpha: 0.8864, forgetting: 1.0, lam: 31.37, varpi_margin: 0.2028, varpi_rule: author}  # -48.04 to -48.46 dB
  hrlsb: {alpha: 0.8706, forgetting: 1.0, kappa: 1.0, lam: 19.99}  # -47.47 to -48.06 dB
  cregls: {alpha: 0.9, forgetting: 1.0, lam: 1.99, rho: 0.005}  # -37.04 to -37.04 dB
  rls: {delta: 0.01, forgetting: 1.0}  # -27.46 to -27.46 dB
  l1_rls: {delta: 0.001199, forgetting: 1.0, rho: 0.006595}  # -33.33 to -33.93 dB; at an edge: delta
  l0_rls: {beta: 5.479, delta: 1.056, forgetting: 1.0, rho: 0.03533}  # -46.95 to -49.48 dB
  oscd: {forgetting: 1.0, penalty_scale: 0.5701, selection: sign}  # -35.80 to -37.81 dB
  occd: {forgetting: 1.0, penalty_scale: 0.6384}  # -39.49 to -41.19 dB
  prox_svrg: {forgetting: 1.0, rho: 0.00456, step: 0.02089, window: 100}  # -36.87 to -36.91 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 10.0, rho: 0.005, step: 10.0, window: 100}  # -36.73 to -36.73 dB
  acsa: {forgetting: 1.0, rho: 0.005, step: 0.0001134}  # -34.10 to -34.51 dB
  asvb_mpl: {forgetting: 1.0, prior: 5.464e-23}  # -30.12 to -32.96 dB
  sda: {forgetting: 1.0, rho: 0.004159, step: 0.1245}  # -36.36 to -36.59 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 0.0683, forgetting: 1.0, growth: 1.266, knee: 2.663, penalty_scale: 1.478}  # -52.04 to -52.83 dB
iid_10db_10pct:
  hrlsa: {alpha: 0.5098, forgetting: 1.0, lam: 221.3, varpi_margin: 0.5174, varpi_rule: author}  # -33.03 to -33.19 dB; at an edge: alpha
  hrlsb: {alpha: 0.5, forgetting: 1.0, kappa: 53.64, lam: 357.0}  # -33.24 to -33.65 dB; at an edge: alpha
  cregls: {alpha: 0.99, forgetting: 1.0, lam: 8.225, rho: 0.008515}  # -30.96 to -31.78 dB; at an edge: alpha
  rls: {delta: 1.272, forgetting: 1.0}  # -27.70 to -27.73 dB
  l1_rls: {delta: 1.445, forgetting: 1.0, rho: 0.00871}  # -29.98 to -30.16 dB
  l0_rls: {beta: 3.263, delta: 1.484, forgetting: 1.0, rho: 0.1685}  # -35.16 to -38.06 dB
  oscd: {forgetting: 1.0, penalty_scale: 0.4124, selection: derivative}  # -26.00 to -32.13 dB
  occd: {forgetting: 1.0, penalty_scale: 0.3872}  # -28.14 to -33.17 dB
  prox_svrg: {forgetting: 1.0, rho: 0.008692, step: 0.02089, window: 100}  # -30.87 to -31.49 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 9.037, rho: 0.008807, step: 364.1, window: 100}  # -30.80 to -31.44 dB
  acsa: {forgetting: 1.0, rho: 0.009712, step: 0.0002734}  # -28.47 to -29.89 dB
  asvb_mpl: {forgetting: 1.0, prior: 5.005e-19}  # -29.98 to -32.45 dB
  sda: {forgetting: 1.0, rho: 0.0077, step: 0.1604}  # -30.65 to -31.51 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 5.693, forgetting: 1.0, growth: 1.523, knee: 1.575, penalty_scale: 0.3492}  # -38.34 to -38.46 dB
tracking:
  hrlsa: {alpha: 0.5245, forgetting: 0.996064, lam: 8.671, varpi_margin: 2.393, varpi_rule: author}  # -38.52 to -39.19 dB; at an edge: alpha
  hrlsb: {alpha: 0.5674, forgetting: 0.996019, kappa: 0.2452, lam: 4.819}  # -38.03 to -38.87 dB
  cregls: {alpha: 0.5, forgetting: 0.995767, lam: 2.444, rho: 0.009831}  # -27.10 to -31.13 dB; at an edge: alpha
  rls: {delta: 0.001224, forgetting: 0.99668}  # -21.85 to -23.26 dB; at an edge: delta
  l1_rls: {delta: 0.00212, forgetting: 0.995729, rho: 0.01458}  # -16.74 to -27.38 dB
  l0_rls: {beta: 12.18, delta: 0.6717, forgetting: 0.996438, rho: 0.006504}  # -25.91 to -34.23 dB
  oscd: {forgetting: 0.995668, penalty_scale: 0.5523, selection: sign}  # -25.75 to -29.20 dB
  occd: {forgetting: 0.995684, penalty_scale: 0.5754}  # -28.01 to -31.45 dB
  prox_svrg: {forgetting: 0.995368, rho: 0.00969, step: 0.01645, window: 100}  # -26.68 to -31.30 dB
  svrg_admm: {forgetting: 0.995835, inner_steps: 5, penalty: 9.111, rho: 0.01016, step: 130.3, window: 100}  # -26.62 to -31.21 dB
  acsa: {forgetting: 0.9993809, rho: 0.005862, step: 0.002633}  # -11.13 to -20.85 dB
  asvb_mpl: {forgetting: 0.993082, prior: 1.202e-09}  # -35.94 to -35.95 dB
  sda: {forgetting: 0.990983, rho: 0.007924, step: 0.1564}  # -33.07 to -34.92 dB
  auto_hrls: {forgetting: 0.996023, ordered: true, robust: false}  # -29.37 to -40.33 dB
  tnwl: {delta: 7.795, forgetting: 0.996075, growth: 1.676, knee: 2.533, penalty_scale: 0.5364}  # -29.22 to -40.38 dB
iid_noiseless:
  hrlsa: {alpha: 0.7469, forgetting: 1.0, lam: 4.689, varpi_margin: 0.02543, varpi_rule: author}  # -234.30 to -237.84 dB
  hrlsb: {alpha: 0.7429, forgetting: 1.0, kappa: 9513.0, lam: 0.2705}  # -247.84 to -259.17 dB; at an edge: kappa
  cregls: {alpha: 0.8442, forgetting: 1.0, lam: 1000.0, rho: 1.438e-14}  # -247.31 to -251.70 dB; at an edge: lam
  rls: {delta: 1.0e-10, forgetting: 1.0}  # -104.49 to -253.85 dB; at an edge: delta
  l1_rls: {delta: 1.0e-10, forgetting: 0.99999, rho: 7.678e-14}  # -104.54 to -254.42 dB; at an edge: delta
  l0_rls: {beta: 22.72, delta: 1.0e-10, forgetting: 0.99999, rho: 1.957e-13}  # -113.43 to -256.80 dB; at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.01468, selection: derivative}  # -187.46 to -208.54 dB
  occd: {forgetting: 1.0, penalty_scale: 0.003663}  # -217.09 to -245.14 dB
  prox_svrg: {forgetting: 1.0, rho: 2.865e-18, step: 0.02036, window: 100}  # -237.27 to -241.75 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 8.008, rho: 1.132e-21, step: 6.618, window: 100}  # -233.15 to -234.48 dB; at an edge: rho
  acsa: {forgetting: 1.0, rho: 1.236e-08, step: 0.1122}  # -73.71 to -75.77 dB
  asvb_mpl: {forgetting: 1.0, prior: 1.508e-20}  # -240.82 to -258.92 dB
  sda: {forgetting: 1.0, rho: 9.374e-20, step: 0.1872}  # -223.28 to -227.94 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 0.07302, forgetting: 1.0, growth: 0.5408, knee: 3.813, penalty_scale: 6271000000.0}  # -245.13 to -259.83 dB; at an edge: penalty_scale, growth
ar_noiseless:
  hrlsa: {alpha: 0.9118, forgetting: 1.0, lam: 0.01827, varpi_margin: 0.01734, varpi_rule: paper}  # -222.75 to -230.80 dB; at an edge: lam
  hrlsb: {alpha: 0.7438, forgetting: 1.0, kappa: 10000.0, lam: 0.1433}  # -234.18 to -259.07 dB; at an edge: kappa
  cregls: {alpha: 0.8559, forgetting: 1.0, lam: 1000.0, rho: 2.832e-19}  # -246.98 to -251.51 dB; at an edge: lam
  rls: {delta: 1.0e-10, forgetting: 1.0}  # -111.69 to -254.32 dB; at an edge: delta
  l1_rls: {delta: 1.0e-10, forgetting: 0.99999, rho: 2.768e-13}  # -111.79 to -255.29 dB; at an edge: delta
  l0_rls: {beta: 54.28, delta: 1.0e-10, forgetting: 0.99999, rho: 6.606e-14}  # -121.13 to -257.52 dB; at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.04164, selection: sign}  # -183.74 to -195.99 dB
  occd: {forgetting: 1.0, penalty_scale: 0.004986}  # -218.63 to -235.97 dB
  prox_svrg: {forgetting: 1.0, rho: 1.0e-20, step: 0.001737, window: 100}  # -215.83 to -219.37 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 64.61, rho: 1.644e-19, step: 357.2, window: 100}  # -209.89 to -212.78 dB
  acsa: {forgetting: 1.0, rho: 2.769e-15, step: 0.023}  # -61.26 to -64.10 dB
  asvb_mpl: {forgetting: 1.0, prior: 2.266e-14}  # -237.78 to -256.88 dB
  sda: {forgetting: 1.0, rho: 5.319e-17, step: 0.01633}  # -195.81 to -200.54 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 0.02507, forgetting: 1.0, growth: 1.647, knee: 1.394, penalty_scale: 1731000000.0}  # -235.94 to -259.44 dB; at an edge: penalty_scale
ar_20db_1pct:
  hrlsa: {alpha: 0.6949, forgetting: 1.0, lam: 8.038, varpi_margin: 17.59, varpi_rule: author}  # -57.27 to -60.31 dB
  hrlsb: {alpha: 0.9642, forgetting: 1.0, kappa: 37.84, lam: 3.252}  # -57.36 to -59.49 dB
  cregls: {alpha: 0.6182, forgetting: 1.0, lam: 3.551, rho: 0.005365}  # -43.98 to -47.06 dB
  rls: {delta: 0.01, forgetting: 1.0}  # -36.57 to -36.57 dB
  l1_rls: {delta: 0.2731, forgetting: 1.0, rho: 0.006788}  # -42.93 to -43.60 dB
  l0_rls: {beta: 2.884, delta: 0.02728, forgetting: 0.99999, rho: 0.05596}  # -57.47 to -58.43 dB
  oscd: {forgetting: 1.0, penalty_scale: 1.202, selection: derivative}  # -45.63 to -46.68 dB
  occd: {forgetting: 1.0, penalty_scale: 1.148}  # -51.75 to -52.51 dB
  prox_svrg: {forgetting: 1.0, rho: 0.005223, step: 0.001737, window: 100}  # -42.46 to -45.27 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 67.1, rho: 0.005352, step: 0.4381, window: 100}  # -42.01 to -44.59 dB
  acsa: {forgetting: 1.0, rho: 0.004993, step: 9.201e-05}  # -38.84 to -41.79 dB
  asvb_mpl: {forgetting: 1.0, prior: 1.979e-23}  # -38.35 to -43.52 dB
  sda: {forgetting: 1.0, rho: 0.004612, step: 0.01475}  # -41.34 to -43.86 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 40.5, forgetting: 1.0, growth: 1.816, knee: 1.57, penalty_scale: 0.4694}  # -54.06 to -63.14 dB
ar_20db_10pct:
  hrlsa: {alpha: 0.6, forgetting: 1.0, lam: 363.62636, varpi_margin: 1.0, varpi_rule: author}  # -41.83 to -41.83 dB
  hrlsb: {alpha: 0.5973, forgetting: 1.0, kappa: 256.0, lam: 95.86}  # -44.27 to -44.39 dB
  cregls: {alpha: 0.9821, forgetting: 1.0, lam: 115.8, rho: 0.005453}  # -39.35 to -41.02 dB; at an edge: alpha
  rls: {delta: 0.2351, forgetting: 1.0}  # -36.46 to -36.49 dB
  l1_rls: {delta: 0.3838, forgetting: 1.0, rho: 0.00907}  # -38.87 to -39.03 dB
  l0_rls: {beta: 4.111, delta: 1.058, forgetting: 1.0, rho: 0.07429}  # -45.99 to -47.65 dB
  oscd: {forgetting: 1.0, penalty_scale: 0.6766, selection: derivative}  # -37.64 to -39.33 dB
  occd: {forgetting: 1.0, penalty_scale: 0.6062}  # -41.18 to -42.19 dB
  prox_svrg: {forgetting: 1.0, rho: 0.008357, step: 0.001584, window: 100}  # -38.25 to -39.56 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 59.66, rho: 0.008193, step: 0.3411, window: 100}  # -37.90 to -38.71 dB
  acsa: {forgetting: 1.0, rho: 0.00885, step: 0.0002072}  # -34.90 to -37.03 dB
  asvb_mpl: {forgetting: 1.0, prior: 2.555e-24}  # -37.97 to -42.16 dB; at an edge: prior
  sda: {forgetting: 1.0, rho: 0.006951, step: 0.01577}  # -37.18 to -38.06 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 0.3245, forgetting: 1.0, growth: 1.252, knee: 2.157, penalty_scale: 0.8633}  # -47.35 to -48.39 dB
ar_10db_1pct:
  hrlsa: {alpha: 0.8793, forgetting: 1.0, lam: 64.01, varpi_margin: 1.285, varpi_rule: author}  # -47.70 to -49.29 dB
  hrlsb: {alpha: 0.8902, forgetting: 1.0, kappa: 2624.0, lam: 39.99}  # -48.34 to -48.49 dB
  cregls: {alpha: 0.7835, forgetting: 1.0, lam: 1.754, rho: 0.01575}  # -35.03 to -36.09 dB
  rls: {delta: 0.01, forgetting: 1.0}  # -26.57 to -26.57 dB
  l1_rls: {delta: 0.6224, forgetting: 1.0, rho: 0.02054}  # -31.09 to -32.96 dB
  l0_rls: {beta: 8.668, delta: 0.001064, forgetting: 1.0, rho: 0.06865}  # -46.16 to -49.07 dB; at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 1.069, selection: derivative}  # -37.13 to -37.56 dB
  occd: {forgetting: 1.0, penalty_scale: 1.041}  # -40.13 to -40.28 dB
  prox_svrg: {forgetting: 1.0, rho: 0.01454, step: 0.001734, window: 100}  # -34.24 to -35.28 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 69.18, rho: 0.01445, step: 100.0, window: 100}  # -33.98 to -35.11 dB
  acsa: {forgetting: 1.0, rho: 0.01445, step: 4.136e-05}  # -31.19 to -33.21 dB
  asvb_mpl: {forgetting: 1.0, prior: 6.236e-23}  # -28.60 to -33.33 dB
  sda: {forgetting: 1.0, rho: 0.01445, step: 0.01462}  # -33.74 to -34.76 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 0.1095, forgetting: 1.0, growth: 1.2, knee: 1.1, penalty_scale: 2.866}  # -43.62 to -53.37 dB; at an edge: knee
ar_10db_10pct:
  hrlsa: {alpha: 0.5748, forgetting: 1.0, lam: 62.51, varpi_margin: 15.24, varpi_rule: author}  # -29.83 to -32.27 dB
  hrlsb: {alpha: 0.9118, forgetting: 1.0, kappa: 27.68, lam: 58.17}  # -33.03 to -33.43 dB
  cregls: {alpha: 0.6844, forgetting: 1.0, lam: 2.635, rho: 0.02634}  # -29.29 to -30.92 dB
  rls: {delta: 1.333, forgetting: 1.0}  # -26.85 to -26.88 dB
  l1_rls: {delta: 2.396, forgetting: 1.0, rho: 0.02789}  # -28.16 to -29.31 dB
  l0_rls: {beta: 1.522, delta: 0.001496, forgetting: 1.0, rho: 0.7613}  # -33.61 to -37.49 dB; at an edge: delta
  oscd: {forgetting: 1.0, penalty_scale: 0.6661, selection: derivative}  # -29.48 to -31.67 dB
  occd: {forgetting: 1.0, penalty_scale: 0.6187}  # -31.36 to -32.64 dB
  prox_svrg: {forgetting: 1.0, rho: 0.02754, step: 0.001583, window: 100}  # -29.01 to -30.62 dB
  svrg_admm: {forgetting: 1.0, inner_steps: 5, penalty: 70.51, rho: 0.02652, step: 1.019, window: 100}  # -28.87 to -30.46 dB
  acsa: {forgetting: 1.0, rho: 0.02922, step: 0.0001021}  # -26.84 to -28.95 dB
  asvb_mpl: {forgetting: 1.0, prior: 9.777e-16}  # -29.07 to -32.81 dB
  sda: {forgetting: 1.0, rho: 0.02396, step: 0.01382}  # -25.81 to -30.27 dB
  auto_hrls: {forgetting: 1.0, ordered: true, robust: false}  # nothing to search
  tnwl: {delta: 18.97, forgetting: 1.0, growth: 1.376, knee: 1.1, penalty_scale: 0.3867}  # -37.11 to -38.19 dB; at an edge: knee
