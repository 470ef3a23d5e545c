# Not in the paper. iid_20db_10pct, twenty times as long: HRLS leaves the oracle and returns to RLS, the later
# the larger its λ.
dim: 100
steps: 1000000
input: iid
snr_db: 20
sparsity: 0.1
# docs/findings/timing.md predicts when each of these starts, and when it leaves the oracle.
only: [hrlsa_3, hrlsa_10, hrlsa_30, hrlsa_100, rls, auto_hrls]
methods:
  hrlsa_3: {_target_: sfm.HRLSa, _label_: "HRLSa, λ = 3", _told_: [x0], lam: 3.0}
  hrlsa_10: {_target_: sfm.HRLSa, _label_: "HRLSa, λ = 10", _told_: [x0], lam: 10.0}
  hrlsa_30: {_target_: sfm.HRLSa, _label_: "HRLSa, λ = 30", _told_: [x0], lam: 30.0}
  hrlsa_100: {_target_: sfm.HRLSa, _label_: "HRLSa, λ = 100", _told_: [x0], lam: 100.0}
