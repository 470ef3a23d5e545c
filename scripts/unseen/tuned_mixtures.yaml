# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
# Searched with Optuna 5.1.0.
_any_:
  mixed_tnwl: {penalty_scale: 2.649, knee: 2.83, growth: 0.7032, delta: 0.3151}  # -31.51 to -31.67 dB
  mixed_asvb_mpl: {prior: 1.914e-19}  # -29.40 to -29.64 dB
