data: own.py:series
pole: 0.9
only: [rls, nlms, sign, leaky, padasip]
methods:
  sign: {_target_: "own.py:sign_lms", step: 0.03}
  leaky: {_target_: "own.py:LeakyLMS", _told_: [x0]}
  padasip: {_target_: padasip.filters.FilterNLMS, mu: 0.2}
