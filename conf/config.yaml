defaults:
  - scenario: iid_20db_10pct
  - params: author
  - _self_

trials: 500
seed: 0
jobs: null      # worker processes; null is one for each core
out: outputs
only: null      # a list of method keys; null is the paper's 13 and those that you add
add: []         # YAML files that define methods of your own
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
