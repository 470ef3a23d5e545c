# Written by `sfm tune`; select it with params=. Each comment gives the objective on trials that the search
# never saw, with the first candidate and with these values, and the parameters at an edge of their range.
iid_20db_10pct:
  hrlsa: {alpha: 0.5402, forgetting: 1.0, lam: 0.3997, varpi_margin: 0.3133}  # 0.00 to -29.01 dB
  rls: {delta: 0.1, forgetting: 1.0}  # -20.00 to -20.00 dB
