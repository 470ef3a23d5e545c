# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
_any_:
  prox_svrg: {step: null, rho: 0.003677, forgetting: 0.9997423, window: 100}  # -20.72 to -20.75 dB
  svrg_admm: {step: 10.0, penalty: null, rho: 0.002, forgetting: 1.0, inner_steps: 5, window: 100}  # -21.59 to -21.59 dB; at an edge: forgetting
  acsa: {step: null, rho: 0.002, forgetting: 1.0}  # -22.78 to -22.78 dB; at an edge: forgetting
  sda: {step: null, rho: 0.003644, forgetting: 0.9995114}  # -20.68 to -20.75 dB
  lms: {step: null}  # nothing to search
  nlms: {step: 0.5218, delta: null}  # -15.68 to -15.69 dB
  za_lms: {step: null, rho: null}  # nothing to search
  rza_lms: {step: null, rho: null, epsilon: 2.927}  # -15.82 to -15.82 dB
  l0_lms: {step: null, rho: null, beta: 5.0}  # -15.84 to -15.84 dB
  pnlms: {step: 0.3022, delta: null, rho: 0.003396, floor: 0.01}  # -18.96 to -19.53 dB
  ipnlms: {step: 0.2115, delta: null, alpha: 0.687}  # -18.20 to -20.03 dB
  apa: {step: 0.06842, delta: null, order: 7}  # -14.76 to -16.87 dB
  sparls: {step: null, rho: 0.002, forgetting: 1.0, sweeps: 1}  # -23.54 to -23.54 dB; at an edge: forgetting
