"""Online coordinate descent on the time-weighted lasso, after Angelosante, Bazerque and Giannakis 2010.

Both forms are baselines of the paper, and both must be told the variance of the noise.
A step on coordinate p is x_p = soft(c_p − Σ_{j≠p} C_pj x_j, t)/C_pp, skipped while C_pp = 0.
"""

from math import log, sqrt
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from baselines.sweeping import Sweeping
from sfm.base import AdaptiveFilter
from sfm.kernels.coordinate_descent import CoordinateSweep, prepare_sweep, sweep, sweep_state
from sfm.kernels.jit import inlined
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import chunks, magnitude, maximum
from sfm.kernels.state import State
from sfm.kernels.symmetric import position, update, update_multiply
from sfm.kernels.vector import TINY, Array, accumulate, dot, peak, sign, soft_number, vector
from sfm.ranges import NON_NEGATIVE, Choice


@inlined
def _next_threshold(s: "_OCCDState | _OSCDState", f: float, noise_var: float, penalty_scale: float) -> float:
    s.V = f * f * s.V + 1.0
    return penalty_scale * sqrt(2.0 * noise_var * s.log_dim * s.V)


class _OCCDState(State):
    x: Array
    sweep: CoordinateSweep
    scale: Array
    log_dim: float
    V: float = 0.0


class OCCD(Sweeping):
    """Online cyclic coordinate descent, after Angelosante, Bazerque and Giannakis 2010.

    C and c are the running sums of a aᵀ and b·a, and V is that of the squared forgetting weights. At each
    sample, for every coordinate p in turn:

        t = penalty_scale·sqrt(2·noise_var·ln(D)·V)
        x_p = soft(c_p − Σ_{j≠p} C_pj x_j, t)/C_pp

    Args:
        noise_var: The variance of the noise.
        penalty_scale: A factor on the threshold t.
        forgetting: The weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import OCCD
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> OCCD().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"noise_var": NON_NEGATIVE, "penalty_scale": NON_NEGATIVE}

    def __init__(
        self,
        *,
        noise_var: float = 0.01,
        penalty_scale: float = 1.0,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.noise_var = noise_var
        self.penalty_scale = penalty_scale
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _OCCDState:
        return _OCCDState(x, sweep_state(dim), vector(dim), log(dim))

    @staticmethod
    def _step(
        s: _OCCDState, a: Array, b: float, forgetting: float, noise_var: float, penalty_scale: float
    ) -> None:
        prepare_sweep(s.sweep, a, b, forgetting, s.x)
        for i in chunks(len(a)):
            diagonal = s.sweep.diagonal[i]
            s.scale[i] = (diagonal > TINY) / maximum(diagonal, TINY)
        t = _next_threshold(s, forgetting, noise_var, penalty_scale)
        sweep(s.sweep, a, forgetting, t, None, s.scale, s.x)


class _OSCDState(State):
    x: Array
    moments: Moments
    Cx: Array
    descent: Array
    log_dim: float
    V: float = 0.0
    moved: float = 0.0  # whether x has changed since Cx was computed


class OSCD(AdaptiveFilter):
    """Online selective coordinate descent, after Angelosante, Bazerque and Giannakis 2010.

    At each sample it takes the step of `OCCD` on one coordinate p only, that of steepest descent:

        x_p = soft(c_p − Σ_{j≠p} C_pj x_j, t)/C_pp

    Args:
        noise_var: The variance of the noise.
        penalty_scale: A factor on the threshold t.
        selection: "derivative" ranks coordinates by the true directional derivative. "sign", the rule in the
            paper's experiments, leaves out the penalty at zero, so that most of its steps change nothing.
        forgetting: The weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import OSCD
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> OSCD().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {
        "noise_var": NON_NEGATIVE,
        "penalty_scale": NON_NEGATIVE,
        "selection": Choice(("sign", "derivative")),
    }
    _format = 3

    def __init__(
        self,
        *,
        noise_var: float = 0.01,
        penalty_scale: float = 1.0,
        selection: str = "derivative",
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.noise_var = noise_var
        self.penalty_scale = penalty_scale
        self.selection = selection
        self.forgetting = forgetting
        self.x0 = x0

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        return s | {"moved": 1.0} if version == 1 else s

    def _start(self, dim: int, x: Array) -> _OSCDState:
        return _OSCDState(x, moments(dim), vector(dim), vector(dim), log(dim))

    @staticmethod
    def _step(
        s: _OSCDState,
        a: Array,
        b: float,
        forgetting: float,
        noise_var: float,
        penalty_scale: float,
        selection: float,
    ) -> None:
        m, x = s.moments, s.x
        t = _next_threshold(s, forgetting, noise_var, penalty_scale)
        take_in(m, a, b, forgetting)
        if s.moved:
            update_multiply(m.C, forgetting, 1.0, a, x, s.Cx)
        else:  # while x stands still, C x is a running sum like c
            update(m.C, forgetting, 1.0, a)
            accumulate(s.Cx, forgetting, dot(a, x), a)
        s.moved = 0.0
        slope_at_zero = t * selection  # 0 for "sign", t for "derivative"
        for i in chunks(len(a)):
            at_zero = magnitude(x[i]) <= 0.0
            s.descent[i] = magnitude(s.Cx[i] - m.c[i] + t * sign(x[i])) - slope_at_zero * at_zero
        steepest = peak(s.descent)
        if steepest > 0.0:
            p = 0
            while s.descent[p] != steepest:
                p += 1
            diagonal = m.C[position(p, p)]
            if diagonal > TINY:
                new = soft_number(m.c[p] - s.Cx[p] + diagonal * x[p], t) / diagonal
                x[p], s.moved = new, new != x[p]
