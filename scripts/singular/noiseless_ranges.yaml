# For `add`. Without noise the usual ranges end at weights far too small to choose among the solutions, so
# those of rho, penalty_scale and delta reach further here. The others are as in conf/methods.yaml.
cregls:
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+3, log: true}
    alpha: {low: 0.5, high: 0.99}
    rho: &rho {low: 1.0e-7, high: 1.0, log: true}
l1_rls: {_search_: {delta: &delta {low: 1.0e-6, high: 1.0e+3, log: true}, rho: *rho}}
l0_rls: {_search_: {delta: *delta, rho: *rho, beta: {low: 1.0, high: 2.0e+2, log: true}}}
prox_svrg: {_search_: {step: {low: 1.0e-5, high: 1.0e-1, log: true}, rho: *rho}}
svrg_admm:
  _search_:
    step: {low: 1.0e-3, high: 1.0e+3, log: true}
    penalty: {low: 1.0, high: 1.0e+4, log: true}
    rho: *rho
acsa: {_search_: {step: {low: 1.0e-6, high: 1.0, log: true}, rho: *rho}}
sda: {_search_: {step: {low: 1.0e-3, high: 2.0, log: true}, rho: *rho}}
# These three are told a variance of 1e-20, so a scale of 1e10 stands for a variance of 1.
occd: {_search_: {penalty_scale: &scale {low: 1.0e+5, high: 1.0e+11, log: true}}}
oscd: {_search_: {penalty_scale: *scale, selection: {choices: [sign, derivative]}}}
tnwl:
  _search_:
    penalty_scale: *scale
    knee: {low: 1.1, high: 1.0e+2, log: true}
    growth: {low: 0.5, high: 2.0}
    delta: *delta
