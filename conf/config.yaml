defaults:
  # The name or the YAML file of a scenario. `scenario.KEY` changes one of its settings.
  - scenario: iid_20db_10pct
  # A built-in parameter set, or a YAML file that maps scenario, method and parameter to a value. What a set lacks
  # comes from `author`, and then from the library's defaults. `methods.KEY.PARAMETER` changes one value.
  - params: author
  - _self_

# The number of Monte Carlo trials.
trials: 500
# The seed of the trials' random numbers.
seed: 0
# The number of worker processes. `null` starts one for each core.
jobs: null
# The folder for the results. The published `results` is refused, and so is a stored scenario's own folder.
out: outputs
# A list of methods and families. `null` runs the paper's 13, and any other method that the scenario, the parameter
# set, `add` or an override names. The oracle always runs.
only: null
# A YAML file with methods of your own, or a list of such files.
add: []
# Methods whose stored trials are removed and computed again, or `all`.
recompute: []
# The metric that rankings, sweeps and tuning go by: a built-in name, or `FILE.py:FUNCTION`. Without a true system
# the default is `mse`.
metric: nrmsd
# Further metrics to record, in the same form.
metrics: []
# Where the trials run: `loky` for this machine, or `dask` for a cluster.
backend: loky
# The address of the Dask scheduler. `null` reads it from `DASK_SCHEDULER_ADDRESS`.
address: null
# The scenarios that `sfm figures` and `sfm tune` go through, unless `scenario` is given.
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
  # The number of candidates for each free parameter of a method.
  budget: 16
  # The number of trials on which the candidates compete.
  trials: 4
  # The number of further trials, on which the winner is checked and the points of a front are measured.
  checks: 12
  # The measure of the metric that is optimised: `whole_run`, `steady` or `final`.
  measure: whole_run
  # The number of further candidates for each free parameter, to find the front of speed against accuracy.
  front: 0
  # Whether each method gets one setting for all of `scenarios`, which then applies to any scenario.
  together: false

plot:
  # Draws one figure into this PDF, SVG or PNG file, in place of the usual figures and the report. A PDF embeds
  # TrueType fonts, and a PNG has 600 dots per inch.
  file: null
  # What that file shows: `curves`; `sweep` for a measure against a swept key; or `taps` for the estimates over
  # one trial, which is computed again.
  kind: curves
  # The measure on a sweep's figure: `final`, `steady` or `whole_run`. `null` stands for `final`.
  measure: null
  # The trial whose taps are drawn. `null` stands for the first, which is 0.
  trial: null
  # The exact size: `ieee_column` (3.5 by 2.8 inches), `ieee_page` (7.16 by 3.4), `slide` (6.4 by 3.6), or
  # `[width,height]` in inches.
  size: null
  # `true` gives a vertical axis in dB, and `false` a logarithmic one. `null` chooses dB for powers, such as the NMSD.
  db: null
  # Whether the horizontal axis is logarithmic.
  log_n: false
  # Whether the oracle is drawn.
  oracle: true
  # Whether the 95% intervals are drawn.
  bands: true
  # The title. `null` describes the run, and an empty title is left out.
  title: null
  # The label of the horizontal axis. In any text, dollar signs enclose mathematics, which needs no LaTeX.
  xlabel: null
  # The label of the vertical axis.
  ylabel: null
  # The horizontal range as `[low,high]`, in the axis's units. Either end may be `null`.
  xlim: null
  # The vertical range, in the same form.
  ylim: null
  # The methods' names in the legend, as in `plot.labels.hrlsa=Ours`.
  labels: {}
  # The methods' colours, as in `plot.colours.hrlsa=red`. Any colour that matplotlib knows will do.
  colours: {}
  # The name or the file of a matplotlib style, or a list of them. It sets fonts, grids and backgrounds, while the
  # curves keep their colours.
  style: null
  # The columns of the rankings in the report and in `rankings.tex`, in their order. `null` stands for all of them.
  columns: null
