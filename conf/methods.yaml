# The one list of the built-in methods. Their parameters come from `params`.
#   _label_     the name in figures and reports
#   _families_  names under which `only` selects several methods; `paper` is its default
#   _style_     a colour, a matplotlib marker, and optionally `filled`, `width` and `dashes` (dots, dash_dot, dashes)
#   _flags_     the parameters that `sfm fit` offers, with their help
#   _told_      what the harness tells a method in each trial
#   _search_    what `sfm tune` searches; forgetting is added for every method when the system changes
# The colours are from the schemes of Okabe and Ito and of Paul Tol. No scheme has so many that all readers can
# tell them apart, so a marker's shape and fill alone must identify a method.
hrlsa:
  _target_: sfm.HRLSa
  _label_: HRLSa
  _families_: [paper, hrls_family]
  _style_: {colour: "#d55e00", marker: o, filled: true, width: 1.4}
  _flags_:
    forgetting: &forgetting the weight of the past, in (0, 1]; below 1 to track a change
    lam: &lam the threshold or step lambda
    alpha: &alpha the averaging weight, in [0.5, 1)
    varpi: a fixed bound on the norm of R
    varpi_margin: added to the estimated norm of R
    varpi_rule: how that norm is estimated, paper or author
  _told_: [x0]
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+4, log: true}
    alpha: {low: 0.5, high: 0.99}
    varpi_margin: {low: 1.0e-2, high: 1.0e+2, log: true}
    varpi_rule: {choices: [paper, author]}
hrlsb:
  _target_: sfm.HRLSb
  _label_: HRLSb
  _families_: [paper, hrls_family]
  _style_: {colour: "#0072b2", marker: s, filled: true, width: 1.4}
  _flags_:
    forgetting: *forgetting
    lam: *lam
    alpha: *alpha
    kappa: the resolvent's weight
  _told_: [x0]
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+4, log: true}
    alpha: {low: 0.5, high: 0.99}
    kappa: {low: 1.0e-2, high: 1.0e+4, log: true}
cregls:
  _target_: sfm.CRegLS
  _label_: CRegLS
  _families_: [paper, hrls_family]
  _style_: {colour: "#009e73", marker: D, filled: true, width: 1.4}
  _flags_:
    forgetting: *forgetting
    lam: *lam
    alpha: *alpha
    rho: &weight the penalty's weight
  _told_: [x0]
  _search_:
    lam: {low: 1.0e-2, high: 1.0e+3, log: true}
    alpha: {low: 0.5, high: 0.99}
    rho: &rho {low: 1.0e-4, high: 1.0, log: true, noiseless: {low: 1.0e-21, high: 1.0e-3}}
rls:
  _target_: baselines.RLS
  _label_: RLS
  _families_: [paper, rls_family]
  _style_: {colour: "#555555", marker: x}
  _flags_:
    forgetting: *forgetting
    delta: &start the regularisation of the start
  _told_: [x0]
  _search_:
    delta: &delta {low: 1.0e-3, high: 1.0e+3, log: true, noiseless: {low: 1.0e-10, high: 1.0}}
l1_rls:
  _target_: baselines.L1RLS
  _label_: ℓ₁-RLS
  _families_: [paper, rls_family]
  _style_: {colour: "#e69f00", marker: v, dashes: dash_dot}
  _flags_:
    forgetting: *forgetting
    delta: *start
    rho: *weight
  _told_: [x0]
  _search_:
    delta: *delta
    rho: &attraction {low: 1.0e-5, high: 1.0e+1, log: true, noiseless: {low: 1.0e-21, high: 1.0e-3}}
l0_rls:
  _target_: baselines.L0RLS
  _label_: ℓ₀-RLS
  _families_: [paper, rls_family]
  _style_: {colour: "#882255", marker: "^"}
  _flags_:
    forgetting: *forgetting
    delta: *start
    rho: *weight
    beta: taps below 1/beta are drawn to zero
  _told_: [x0]
  _search_:
    delta: *delta
    rho: *attraction
    beta: {low: 1.0, high: 2.0e+2, log: true}
oscd:
  _target_: baselines.OSCD
  _label_: OSCD
  _families_: [paper]
  _style_: {colour: "#999933", marker: "<", filled: true, dashes: dots}
  _flags_:
    forgetting: *forgetting
    noise_var: &noise the noise's share of the target's power
    penalty_scale: &factor a factor on the threshold
    selection: derivative or sign
  _told_: [x0, noise_var]
  _search_:
    penalty_scale: &scale {low: 3.0e-2, high: 3.0e+1, log: true, noiseless: {low: 1.0e-8, high: 1.0e+2}}
    selection: {choices: [sign, derivative]}
occd:
  _target_: baselines.OCCD
  _label_: OCCD
  _families_: [paper]
  _style_: {colour: "#332288", marker: ">", dashes: dash_dot}
  _flags_:
    forgetting: *forgetting
    noise_var: *noise
    penalty_scale: *factor
  _told_: [x0, noise_var]
  _search_:
    penalty_scale: *scale
prox_svrg:
  _target_: baselines.ProxSVRG
  _label_: Prox-SVRG
  _families_: [paper]
  _style_: {colour: "#56b4e9", marker: o}
  _flags_:
    forgetting: *forgetting
    step: &step the step size
    rho: *weight
    window: &window the inputs in an epoch
  _told_: [x0]
  _search_:
    step: {low: 1.0e-5, high: 1.0e-1, log: true}
    rho: *rho
svrg_admm:
  _target_: baselines.SVRGADMM
  _label_: SVRG-ADMM
  _families_: [paper]
  _style_: {colour: "#cc79a7", marker: s, dashes: dots}
  _flags_:
    forgetting: *forgetting
    step: *step
    rho: *weight
    window: *window
    penalty: the augmented Lagrangian's weight
    inner_steps: the length of an epoch
  _told_: [x0]
  _search_:
    step: {low: 1.0e-3, high: 1.0e+3, log: true}
    penalty: {low: 1.0, high: 1.0e+4, log: true}
    rho: *rho
acsa:
  _target_: baselines.ACSA
  _label_: ACSA
  _families_: [paper]
  _style_: {colour: "#117733", marker: "+", dashes: dash_dot}
  _flags_:
    forgetting: *forgetting
    step: *step
    rho: *weight
    radius: a bound on the norm of the scaled coefficients
  _told_: [radius]
  _search_:
    step: {low: 1.0e-6, high: 1.0, log: true}
    rho: *rho
asvb_mpl:
  _target_: baselines.ASVBMPL
  _label_: ASVB-MPL
  _families_: [paper]
  _style_: {colour: "#aa4499", marker: "*", filled: true}
  _flags_:
    forgetting: *forgetting
    prior: the shape and rate of the hyperpriors
  _told_: [x0]
  _search_:
    prior: {low: 1.0e-24, high: 1.0, log: true}
sda:
  _target_: baselines.SDA
  _label_: SDA
  _families_: [paper]
  _style_: {colour: "#8c510a", marker: d, dashes: dots}
  _flags_:
    forgetting: *forgetting
    step: *step
    rho: *weight
  _told_: [x0]
  _search_:
    step: {low: 1.0e-3, high: 2.0, log: true}
    rho: *rho

# Not in the paper. It runs if `only`, the scenario or the parameter set names it.
auto_hrls:
  _target_: sfm.AutoHRLS
  _label_: AutoHRLS (our addition)
  _families_: [hrls_family]
  _style_: {colour: "#ee3377", marker: P, filled: true, width: 1.4}
  _flags_:
    forgetting: the weight of the past, in (0, 1], or auto to choose it from the data
    robust: true to give outliers and bursts of noise little or no weight
    ordered: true if neighbouring coefficients are alike, as in an impulse response; false for a table

# The field's usual rivals. They are not in the paper either. The ranges suit D from 10 to several thousand.
lms:
  _target_: baselines.LMS
  _label_: LMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#777777", marker: "1"}
  _flags_:
    step: *step
  _told_: [x0]
  _search_:
    step: &lms_step {low: 1.0e-5, high: 0.2, log: true}
nlms:
  _target_: baselines.NLMS
  _label_: NLMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#004488", marker: X}
  _flags_:
    step: &normalised the normalised step size, below 2
    delta: &regularisation the regularisation of each step
  _told_: [x0]
  _search_:
    step: &nlms_step {low: 3.0e-3, high: 1.99, log: true}
    delta: &nlms_delta {low: 1.0e-3, high: 1.0e+4, log: true}
za_lms:
  _target_: baselines.ZALMS
  _label_: ZA-LMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#997700", marker: v, filled: true, dashes: dots}
  _flags_:
    step: *step
    rho: &pull the strength of the attraction to zero
  _told_: [x0]
  _search_:
    step: *lms_step
    rho: &lms_rho {low: 1.0e-8, high: 5.0e-2, log: true, noiseless: {low: 1.0e-21, high: 1.0e-4}}
rza_lms:
  _target_: baselines.RZALMS
  _label_: RZA-LMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#ee7733", marker: d, filled: true, dashes: dash_dot}
  _flags_:
    step: *step
    rho: *pull
    epsilon: taps well above 1/epsilon are hardly attracted
  _told_: [x0]
  _search_:
    step: *lms_step
    rho: *lms_rho
    epsilon: {low: 1.0, high: 1.0e+3, log: true}
l0_lms:
  _target_: baselines.L0LMS
  _label_: ℓ₀-LMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#cc3311", marker: "^", filled: true}
  _flags_:
    step: *step
    rho: *pull
    beta: taps below 1/beta are drawn to zero
  _told_: [x0]
  _search_:
    step: *lms_step
    rho: *lms_rho
    beta: {low: 0.5, high: 5.0e+2, log: true}
pnlms:
  _target_: baselines.PNLMS
  _label_: PNLMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#33bbee", marker: "<", dashes: dash_dot}
  _flags_:
    step: *normalised
    delta: *regularisation
    rho: the least gain, as a share of the largest
    floor: stands in for the largest tap while that is smaller
  _told_: [x0]
  _search_:
    step: *nlms_step
    delta: *nlms_delta
    rho: {low: 1.0e-5, high: 1.0, log: true}
ipnlms:
  _target_: baselines.IPNLMS
  _label_: IPNLMS
  _families_: [rivals, lms_family]
  _style_: {colour: "#44aa99", marker: ">", filled: true}
  _flags_:
    step: *normalised
    delta: *regularisation
    alpha: in [-1, 1), from uniform to proportionate gains
  _told_: [x0]
  _search_:
    step: *nlms_step
    delta: {low: 1.0e-6, high: 1.0e+1, log: true}
    alpha: {low: -1.0, high: 0.99}
apa:
  _target_: baselines.APA
  _label_: APA
  _families_: [rivals, lms_family]
  _style_: {colour: "#762a83", marker: D, dashes: dots}
  _flags_:
    step: *normalised
    delta: *regularisation
    order: the number of latest rows that a step uses
  _told_: [x0]
  _search_:
    step: *nlms_step
    delta: *nlms_delta
    order: {low: 1, high: 16, log: true, integer: true}
sparls:
  _target_: baselines.SPARLS
  _label_: SPARLS
  _families_: [rivals, rls_family]
  _style_: {colour: "#225555", marker: X, filled: true, dashes: dash_dot}
  _flags_:
    forgetting: *forgetting
    step: *step
    rho: *weight
    sweeps: the number of steps per sample
  _told_: [x0]
  _search_:
    step: {low: 1.0e-4, high: 2.0, log: true}
    rho: *rho
correntropy_rls:
  _target_: baselines.CorrentropyRLS
  _label_: Correntropy RLS
  _families_: [rivals, rls_family]
  _style_: {colour: "#cc6677", marker: P}
  _flags_:
    forgetting: *forgetting
    delta: *start
    width: errors well above this multiple of the target's size are ignored
  _told_: [x0]
  _search_:
    delta: *delta
    width: {low: 3.0e-2, high: 1.0e+3, log: true}
tnwl:
  _target_: baselines.TNWL
  _label_: TNWL
  _families_: [rivals, rls_family]
  _style_: {colour: "#117733", marker: p, filled: true, width: 1.4}
  _flags_:
    forgetting: *forgetting
    noise_var: *noise
    penalty_scale: *factor
    knee: above 1; the larger, the larger a tap must be to lose its penalty
    growth: in [0, 2]; how fast the threshold grows with the samples
    delta: *start
  _told_: [x0, noise_var]
  _search_:
    # Without noise it is told a variance of 1e-20. Having no bias, it can gain from a threshold far above that.
    penalty_scale: {low: 3.0e-2, high: 3.0e+1, log: true, noiseless: {low: 1.0e-8, high: 1.0e+10}}
    knee: {low: 1.1, high: 1.0e+2, log: true}
    growth: {low: 0.5, high: 2.0}
    delta: *delta
