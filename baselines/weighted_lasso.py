"""The time- and norm-weighted lasso: OCCD, with the penalty lifted from the taps that RLS finds large."""

from math import inf, log, sqrt
from typing import ClassVar

from numpy.typing import ArrayLike

from baselines.rls import HEADROOM
from baselines.sweeping import Sweeping
from sfm.kernels.coordinate_descent import CoordinateSweep, prepare_sweep, sweep, sweep_state
from sfm.kernels.rls import Gain, gain, update_gain
from sfm.kernels.simd import chunks, magnitude, maximum
from sfm.kernels.state import State
from sfm.kernels.vector import TINY, Array, dot, vector
from sfm.ranges import NON_NEGATIVE, POSITIVE, Interval


class _TNWLState(State):
    x: Array
    sweep: CoordinateSweep
    scale: Array  # 1/C_pp, or zero for a coordinate that is skipped
    thresholds: Array  # t·w
    z: Array
    gain: Gain
    dim: int
    log_dim: float
    V: float = 0.0


class TNWL(Sweeping):
    """The time- and norm-weighted lasso, after Angelosante, Bazerque and Giannakis 2010.

    It is `OCCD` with a threshold of its own for each tap. An `RLS` runs beside it, and the larger that finds
    a tap, the less the tap is penalised. This removes the lasso's bias. Each sample (a, b) first updates the
    RLS estimate z, and then takes these steps. The last two run for p = 1, …, D in turn, and are skipped
    while C_pp = 0.

        C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1,   V = f²·V + 1
        t = penalty_scale·sqrt(2·noise_var·ln(D)·V^growth),   μ = t/W
        w_p = min(1, max(knee·μ − |z_p|, 0)/((knee − 1)·μ))
        x_p = soft(c_p − Σ_{j≠p} C_pj x_j, t·w_p)/C_pp

    We did not have the method's own paper. With growth = 1 this is the form of a public implementation,
    `MLOCCD_TNWL.m` in pchrapka/brain-modelling on GitHub. The plain NumPy version is `tnwl` in
    tests/literal.py. We add the guards of `RLS` and `OCCD`.

    Args:
        noise_var: The variance of the noise.
        penalty_scale: A factor on the threshold t.
        knee: The penalty is whole up to |z_p| = μ, and gone from knee·μ on. A very large one gives `OCCD`.
        growth: How fast the threshold grows. Above 1 the false taps die out, but small taps are found later.
        delta: The regularisation of the RLS's start, P = I/delta. Keep it near the input's power. A much
            smaller one frees taps that the data do not yet determine, and on speech the error then bursts.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start of x; zeros by default. The RLS always starts at zero.

    Examples:
        >>> import numpy as np
        >>> from baselines import TNWL
        >>> X = np.random.default_rng(0).normal(size=(2000, 4))
        >>> TNWL().fit(X, X @ [1, 0.25, 0, -0.5]).coef_.round(6)
        array([ 1.  ,  0.25,  0.  , -0.5 ])
    """

    _ranges: ClassVar = {
        "noise_var": NON_NEGATIVE,
        "penalty_scale": NON_NEGATIVE,
        "knee": Interval(1, inf, "()"),
        "growth": Interval(0, 2, "[]"),
        "delta": POSITIVE,
    }

    def __init__(
        self,
        *,
        noise_var: float = 0.01,
        penalty_scale: float = 1.0,
        knee: float = 3.7,
        growth: float = 1.0,
        delta: float = 1.0,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.noise_var = noise_var
        self.penalty_scale = penalty_scale
        self.knee = knee
        self.growth = growth
        self.delta = delta
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _TNWLState:
        scale, thresholds, z = vector(dim), vector(dim), vector(dim)
        return _TNWLState(x, sweep_state(dim), scale, thresholds, z, gain(dim, self.delta), dim, log(dim))

    @staticmethod
    def _step(
        s: _TNWLState,
        a: Array,
        b: float,
        forgetting: float,
        noise_var: float,
        penalty_scale: float,
        knee: float,
        growth: float,
        delta: float,
    ) -> None:
        s.V = forgetting * forgetting * s.V + 1.0
        grown = s.V if growth == 1.0 else s.V**growth  # a power is slow beside a short filter's step
        t = penalty_scale * sqrt(2.0 * noise_var * s.log_dim * grown)
        e = b - dot(a, s.z)
        update_gain(s.gain, s.dim, a, forgetting, delta, HEADROOM)  # the RLS's k and P
        prepare_sweep(s.sweep, a, b, forgetting, s.x)  # c, W, the diagonal of C, and the guard
        W, slope = s.sweep.moments.W, 1.0 / (knee - 1.0)
        for i in chunks(len(a)):
            s.z[i] += e * s.gain.k[i]
            relief = maximum(slope * (W * magnitude(s.z[i]) - t), 0.0)  # t·(1 − w), even where μ = 0
            s.thresholds[i] = maximum(t - relief, 0.0)  # t·w
            C_pp = s.sweep.diagonal[i]
            s.scale[i] = (C_pp > TINY) / maximum(C_pp, TINY)
        # In one pass: C = f·C + a aᵀ, and in turn each x_p = scale_p·soft(c_p − Σ_{j≠p} C_pj x_j, t·w_p).
        sweep(s.sweep, a, forgetting, threshold=None, thresholds=s.thresholds, scale=s.scale, x=s.x)
