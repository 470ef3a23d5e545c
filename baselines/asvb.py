"""Adaptive sparse variational Bayes, after Themelis, Rontogiannis and Koutroumbas 2014.

It is the paper's one baseline that learns its penalty from the data. Its sweep is that of OCCD.
"""

from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from baselines.sweeping import Sweeping
from sfm.kernels.coordinate_descent import CoordinateSweep, prepare_sweep, sweep, sweep_state
from sfm.kernels.jit import inlined
from sfm.kernels.samples import norm_bound
from sfm.kernels.simd import chunks, lanes, maximum, root, total
from sfm.kernels.state import State
from sfm.kernels.vector import Array, dot, padded, vector
from sfm.ranges import POSITIVE

_RUNAWAY = 100.0
_RIDGE_PER_TAP = 0.04  # in samples of unit power. At 256 taps a tenth of this still let bursts through.


class _ASVBState(State):
    x: Array
    x0: Array
    sweep: CoordinateSweep
    alpha: Array  # each tap's prior precision
    B: Array  # each tap's Laplace parameter
    v: Array  # each tap's posterior variance
    scale: Array  # 1/Q_ii
    is_tap: Array  # zero in the padding
    dim: int
    d: float = 0.0  # the output's energy
    guarded: float = 0.0  # the samples for which the guard stays on


@inlined
def _stop_runaway(s: _ASVBState) -> None:
    """Keep the prior from vanishing while the data do not yet determine x.

    Early on the fit is exact, so the noise is learnt as zero and α collapses; behind a delay line x then
    grows geometrically. The sign of it is that the taps' separate outputs dwarf both the real output and
    those of the start. For the next D samples each α_i is then at least tr R.
    """
    excess = lanes(0.0)
    for i in chunks(len(s.x)):
        excess += s.sweep.diagonal[i] * (s.x[i] * s.x[i] - _RUNAWAY * s.x0[i] * s.x0[i])
    if total(excess) > _RUNAWAY * s.d:
        s.guarded = s.dim
    if s.guarded > 0.0:
        s.guarded -= 1.0
        floor = norm_bound(s.sweep.moments)
        for i in chunks(len(s.x)):
            s.alpha[i] = maximum(s.alpha[i], floor)


class ASVBMPL(Sweeping):
    """Adaptive sparse variational Bayes, after Themelis, Rontogiannis and Koutroumbas 2014.

    Its multi-parameter Laplace prior learns the noise's precision β and the taps' precisions α. Below, k is
    `prior`, and N is 1/(1 − f), or the number of samples if f = 1. From α = B = 1 and v = 0 in each entry,
    each sample (a, b) takes these steps:

        C = f·C + a aᵀ,   c = f·c + b·a,   d = f·d + b²
        Q = C + diag(α)
        β = (D + N + 2k)/(2k + |d − cᵀx| + Σ v_i Q_ii)
        x_i = x_i + (c_i − (Q x)_i)/Q_ii      for i = 1, …, D in turn
        v_i = 1/(β Q_ii)
        α_i = sqrt(B_i/(β x_i² + 1/Q_ii))
        B_i = (1 + k)/(k + (1/α_i + 1/B_i)/2)

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `asvbmpl` in tests/literal.py.

    We add the fixed start and the absolute value, without which β turns negative within a few samples. We
    also add the guard of `OCCD`, and `_stop_runaway`, which holds α at no less than the mean of aᵀa for D
    samples when x runs away.

    Args:
        prior: The shape and rate of the Gamma hyperpriors; small means uninformative.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import ASVBMPL
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> ASVBMPL().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"prior": POSITIVE}

    def __init__(self, *, prior: float = 1e-6, forgetting: float = 1.0, x0: ArrayLike | None = None) -> None:
        self.prior = prior
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _ASVBState:
        alpha, B = vector(padded(dim), 1.0), vector(padded(dim), 1.0)
        return _ASVBState(
            x,
            vector(dim, x[:dim]),
            sweep_state(dim),
            alpha,
            B,
            vector(dim),
            vector(dim),
            vector(dim, 1.0),
            dim,
        )

    @staticmethod
    def _step(s: _ASVBState, a: Array, b: float, forgetting: float, prior: float) -> None:
        m, x, k = s.sweep.moments, s.x, prior
        prepare_sweep(s.sweep, a, b, forgetting, x)  # c, the diagonal of C, and the guard of OCCD
        s.d = forgetting * s.d + b * b
        _stop_runaway(s)
        spread = lanes(0.0)  # Σ v_i Q_ii
        for i in chunks(len(a)):
            Q_ii = s.sweep.diagonal[i] + s.alpha[i]
            spread += s.v[i] * Q_ii
            s.scale[i] = 1.0 / Q_ii
        N = m.W if forgetting == 1.0 else 1.0 / (1.0 - forgetting)
        beta = (s.dim + N + 2.0 * k) / (2.0 * k + abs(s.d - dot(m.c, x)) + total(spread))

        # In one pass: C = f·C + a aᵀ, and for each i in turn x_i = (c_i − Σ_{j≠i} C_ij x_j)/Q_ii.
        sweep(s.sweep, a, forgetting, threshold=None, thresholds=None, scale=s.scale, x=x)
        for i in chunks(len(a)):
            s.v[i] = s.is_tap[i] * s.scale[i] * (1.0 / beta)
            alpha, B = root(s.B[i] / (beta * x[i] * x[i] + s.scale[i])), s.B[i]
            s.alpha[i] = alpha
            s.B[i] = (1.0 + k) * alpha * B / (k * alpha * B + 0.5 * (alpha + B))  # with one division


def start_with_ridge(model: ASVBMPL, dim: int) -> None:
    """A stronger guard, for signals of unit power: start C at a multiple of I, by one made-up row per tap.

    The first rows of a coloured signal leave C nearly singular. `_stop_runaway` then keeps x finite, but on
    speech the residual still bursts. A ridge prevents that and slows the start, so the class has none.
    """
    for tap in range(dim):
        model.partial_fit(np.sqrt(_RIDGE_PER_TAP * dim) * np.eye(1, dim, tap), np.zeros(1))
