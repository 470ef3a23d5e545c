# The reference, for `add`.
pursuit:
  _target_: pursuit.py:BasisPursuit
  _label_: Basis pursuit
  _told_: [dim]
  samples: ${scenario.steps}
