# For `add`. The members start from the library's defaults, and have the ranges of conf/methods.yaml.
mixed_tnwl:
  _target_: mixtures.py:MixedTNWL
  _label_: Mixture of TNWL
  _told_: [noise_var]
  penalty_scale: 1.0
  knee: 3.7
  growth: 1.0
  delta: 1.0
  _search_:
    penalty_scale: {low: 3.0e-2, high: 3.0e+1, log: true}
    knee: {low: 1.1, high: 1.0e+2, log: true}
    growth: {low: 0.5, high: 2.0}
    delta: {low: 1.0e-3, high: 1.0e+3, log: true}
mixed_asvb_mpl:
  _target_: mixtures.py:MixedASVBMPL
  _label_: Mixture of ASVB-MPL
  _told_: []
  prior: 1.0e-6
  _search_:
    prior: {low: 1.0e-24, high: 1.0, log: true}
