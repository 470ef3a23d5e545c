# The built-in methods. Their parameters come from `params`.
#   _told_    what the harness tells a method in each trial
#   _search_  what `sfm tune` searches; forgetting is added for every method when the system changes
hrlsa:
  _target_: sfm.HRLSa
  _told_: [x0]
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+4, log: true}
    alpha: {low: 0.5, high: 0.99}
    varpi_margin: {low: 1.0e-2, high: 1.0e+2, log: true}
hrlsb:
  _target_: sfm.HRLSb
  _told_: [x0]
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+4, log: true}
    alpha: {low: 0.5, high: 0.99}
    kappa: {low: 1.0e-2, high: 1.0e+4, log: true}
cregls:
  _target_: sfm.CRegLS
  _told_: [x0]
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+3, log: true}
    alpha: {low: 0.5, high: 0.99}
    rho: &rho {low: 1.0e-4, high: 1.0, log: true, noiseless: {low: 1.0e-21, high: 1.0e-3}}
rls:
  _target_: baselines.RLS
  _told_: [x0]
  _search_:
    delta: &delta {low: 1.0e-3, high: 1.0e+3, log: true, noiseless: {low: 1.0e-10, high: 1.0}}
l1_rls:
  _target_: baselines.L1RLS
  _told_: [x0]
  _search_:
    delta: *delta
    rho: &attraction {low: 1.0e-5, high: 1.0e+1, log: true, noiseless: {low: 1.0e-21, high: 1.0e-3}}
l0_rls:
  _target_: baselines.L0RLS
  _told_: [x0]
  _search_:
    delta: *delta
    rho: *attraction
    beta: {low: 1.0, high: 2.0e+2, log: true}
oscd:
  _target_: baselines.OSCD
  _told_: [x0, noise_var]
  _search_:
    penalty_scale: &scale {low: 3.0e-2, high: 3.0e+1, log: true, noiseless: {low: 1.0e-8, high: 1.0e+2}}
    selection: {choices: [sign, derivative]}
occd:
  _target_: baselines.OCCD
  _told_: [x0, noise_var]
  _search_:
    penalty_scale: *scale
prox_svrg:
  _target_: baselines.ProxSVRG
  _told_: [x0]
  _search_:
    step: {low: 1.0e-5, high: 1.0e-1, log: true}
    rho: *rho
svrg_admm:
  _target_: baselines.SVRGADMM
  _told_: [x0]
  _search_:
    step: {low: 1.0e-3, high: 1.0e+3, log: true}
    penalty: {low: 1.0, high: 1.0e+4, log: true}
    rho: *rho
acsa:
  _target_: baselines.ACSA
  _told_: [radius]
  _search_:
    step: {low: 1.0e-6, high: 1.0, log: true}
    rho: *rho
asvb_mpl:
  _target_: baselines.ASVBMPL
  _told_: [x0]
  _search_:
    prior: {low: 1.0e-24, high: 1.0, log: true}
sda:
  _target_: baselines.SDA
  _told_: [x0]
  _search_:
    step: {low: 1.0e-3, high: 2.0, log: true}
    rho: *rho

# Not in the paper. It runs if `only`, the scenario or the parameter set names it.
auto_hrls:
  _target_: sfm.AutoHRLS
