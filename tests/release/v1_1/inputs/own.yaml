dim: 8
steps: 40
input: own.py:Uniform
system: own.py:Comb
noise: own.py:Laplace
spacing: 4
only: [nlms, slow, sign]
methods:
  slow: {_like_: nlms, step: 0.1}
  sign: {_target_: "own.py:SignErrorLMS", _label_: Sign-error LMS, _told_: [x0], step: 0.05}
