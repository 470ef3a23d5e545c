defaults:
  - scenario: iid_20db_10pct
  - params: author
  - _self_

trials: 500
seed: 0
jobs: null      # worker processes; null is one for each core
out: outputs
only: null      # a list of methods and families; null is the paper's 13 and those that you add
add: []         # YAML files that define methods of your own
recompute: []   # methods whose stored trials are computed again, as after a change in a file that they read
metric: nrmsd   # what rankings, sweeps and tuning go by: nrmsd, nmsd, emse, support, or one of your own
metrics: []     # metrics of your own to record, as file.py:function
backend: loky   # or dask
address: null   # of the Dask scheduler; null reads DASK_SCHEDULER_ADDRESS

# What `sfm figures` and `sfm tune` go through, unless `scenario=` names one.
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
  budget: 16    # candidates for each free parameter of a method
  trials: 4     # on which candidates compete
  checks: 12    # further trials, on which the winner meets the first candidate
  measure: whole_run  # of the metric: whole_run, steady or final
  front: 0      # further candidates for each free parameter, to find the front of speed against accuracy

plot:
  file: null      # draw one figure into this PDF, SVG or PNG file, in place of the usual figures and the report
  kind: curves    # what that file shows: curves, or sweep for the final value against a swept key
  size: null      # ieee_column, ieee_page, slide, or [width, height] in inches
  db: null        # a vertical axis in dB; null chooses it for metrics that are powers
  log_n: false    # a logarithmic horizontal axis
  oracle: true
  bands: true     # the 95% intervals
  title: null     # null describes the run, and '' leaves the title out
  xlabel: null
  ylabel: null
  xlim: null      # [low, high], either of which may be null
  ylim: null
  labels: {}      # by method, as in 'plot.labels.hrlsa=$\lambda = 60$'
  colours: {}     # by method, as in plot.colours.hrlsa=red
  style: null     # the name or the file of a matplotlib style, or a list of them
