scenario:
  name: tracking
  dim: 100
  steps: 5000
  input: iid
  ar_coefficient: 0.8269052146305295
  rank: 50
  snr_db: 20.0
  system: signs
  sparsity: 0.01
  delay: 0
  decay: 8.0
  change_at: 2500
  sparsity_after: 0.1
  start: random
  input_file: null
  response_file: null
  borrow_params: true
trials: 500
seed: 0
jobs: null
out: outputs
only: null
add: []
backend: loky
address: null
scenarios:
- iid_20db_1pct
- iid_20db_10pct
- iid_10db_1pct
- iid_10db_10pct
- tracking
- iid_noiseless
- ar_noiseless
- ar_20db_1pct
- ar_20db_10pct
- ar_10db_1pct
- ar_10db_10pct
tune:
  budget: 16
  trials: 4
  checks: 12
params: tuned
methods:
  hrlsa:
    _target_: sfm.HRLSa
    _told_:
    - x0
    _search_:
      lam:
        low: 0.01
        high: 10000.0
        log: true
      alpha:
        low: 0.5
        high: 0.99
      varpi_margin:
        low: 0.01
        high: 100.0
        log: true
    lam: 2.237
    alpha: 0.6763
    varpi_margin: 6.804
    forgetting: 0.995751
  hrlsb:
    _target_: sfm.HRLSb
    _told_:
    - x0
    _search_:
      lam:
        low: 0.01
        high: 10000.0
        log: true
      alpha:
        low: 0.5
        high: 0.99
      kappa:
        low: 0.01
        high: 10000.0
        log: true
    lam: 4.819
    alpha: 0.5674
    kappa: 0.2452
    forgetting: 0.996019
  cregls:
    _target_: sfm.CRegLS
    _told_:
    - x0
    _search_:
      lam:
        low: 0.01
        high: 1000.0
        log: true
      alpha:
        low: 0.5
        high: 0.99
      rho:
        low: 0.0001
        high: 1.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
    lam: 2.444
    alpha: 0.5
    rho: 0.009831
    forgetting: 0.995767
  rls:
    _target_: baselines.RLS
    _told_:
    - x0
    _search_:
      delta:
        low: 0.001
        high: 1000.0
        log: true
        noiseless:
          low: 1.0e-10
          high: 1.0
    delta: 0.001224
    forgetting: 0.99668
  l1_rls:
    _target_: baselines.L1RLS
    _told_:
    - x0
    _search_:
      delta:
        low: 0.001
        high: 1000.0
        log: true
        noiseless:
          low: 1.0e-10
          high: 1.0
      rho:
        low: 1.0e-05
        high: 10.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
    delta: 0.00212
    rho: 0.01458
    forgetting: 0.995729
  l0_rls:
    _target_: baselines.L0RLS
    _told_:
    - x0
    _search_:
      delta:
        low: 0.001
        high: 1000.0
        log: true
        noiseless:
          low: 1.0e-10
          high: 1.0
      rho:
        low: 1.0e-05
        high: 10.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
      beta:
        low: 1.0
        high: 200.0
        log: true
    delta: 0.6717
    rho: 0.006504
    beta: 12.18
    forgetting: 0.996438
  oscd:
    _target_: baselines.OSCD
    _told_:
    - x0
    - noise_var
    _search_:
      penalty_scale:
        low: 0.03
        high: 30.0
        log: true
        noiseless:
          low: 1.0e-08
          high: 100.0
      selection:
        choices:
        - sign
        - derivative
    selection: sign
    forgetting: 0.995668
    penalty_scale: 0.5523
  occd:
    _target_: baselines.OCCD
    _told_:
    - x0
    - noise_var
    _search_:
      penalty_scale:
        low: 0.03
        high: 30.0
        log: true
        noiseless:
          low: 1.0e-08
          high: 100.0
    forgetting: 0.995684
    penalty_scale: 0.5754
  prox_svrg:
    _target_: baselines.ProxSVRG
    _told_:
    - x0
    _search_:
      step:
        low: 1.0e-05
        high: 0.1
        log: true
      rho:
        low: 0.0001
        high: 1.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
    step: 0.01645
    rho: 0.00969
    window: 100
    forgetting: 0.995368
  svrg_admm:
    _target_: baselines.SVRGADMM
    _told_:
    - x0
    _search_:
      step:
        low: 0.001
        high: 1000.0
        log: true
      penalty:
        low: 1.0
        high: 10000.0
        log: true
      rho:
        low: 0.0001
        high: 1.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
    step: 130.3
    penalty: 9.111
    rho: 0.01016
    window: 100
    inner_steps: 5
    forgetting: 0.995835
  acsa:
    _target_: baselines.ACSA
    _told_:
    - radius
    _search_:
      step:
        low: 1.0e-06
        high: 1.0
        log: true
      rho:
        low: 0.0001
        high: 1.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
    step: 0.002633
    rho: 0.005862
    forgetting: 0.9993809
  asvb_mpl:
    _target_: baselines.ASVBMPL
    _told_:
    - x0
    _search_:
      prior:
        low: 1.0e-24
        high: 1.0
        log: true
    prior: 1.202e-09
    forgetting: 0.993082
  sda:
    _target_: baselines.SDA
    _told_:
    - x0
    _search_:
      step:
        low: 0.001
        high: 2.0
        log: true
      rho:
        low: 0.0001
        high: 1.0
        log: true
        noiseless:
          low: 1.0e-21
          high: 0.001
    step: 0.1564
    rho: 0.007924
    forgetting: 0.990983
  auto_hrls:
    _target_: sfm.AutoHRLS
    forgetting: 0.996023
