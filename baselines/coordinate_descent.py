"""Online coordinate descent on the time-weighted lasso, after Angelosante, Bazerque and Giannakis 2010.

Both forms are baselines of the paper, and both must be told the variance of the noise.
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
    """Update V, and return t."""
    s.V = f * f * s.V + 1.0
    return penalty_scale * sqrt(2.0 * noise_var * s.log_dim * s.V)


class _OCCDState(State):
    x: Array
    sweep: CoordinateSweep
    scale: Array  # 1/C_pp, or zero for a coordinate that is skipped
    log_dim: float
    V: float = 0.0


class OCCD(Sweeping):
    """Online cyclic coordinate descent, after Angelosante, Bazerque and Giannakis 2010.

    Each sample (a, b) takes these steps. The last runs for p = 1, …, D in turn, and is skipped while
    C_pp = 0.

        C = f·C + a aᵀ,   c = f·c + b·a,   V = f²·V + 1
        t = penalty_scale·sqrt(2·noise_var·ln(D)·V)
        x_p = soft(c_p − Σ_{j≠p} C_pj x_j, t)/C_pp

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `occd` in tests/literal.py.

    We add a guard that holds x still after a jump in the input's level, and a warning of bursts.
    docs/reference/methods.md#occd-occd-and-oscd-oscd says when they act.

    Args:
        noise_var: The variance of the noise.
        penalty_scale: A factor on the threshold t.
        forgetting: f, the weight of the past, in (0, 1].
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
        prepare_sweep(s.sweep, a, b, forgetting, s.x)  # c, the diagonal of C, and the guard
        for i in chunks(len(a)):
            C_pp = s.sweep.diagonal[i]
            s.scale[i] = (C_pp > TINY) / maximum(C_pp, TINY)
        t = _next_threshold(s, forgetting, noise_var, penalty_scale)
        # In one pass: C = f·C + a aᵀ, and for each p in turn x_p = scale_p·soft(c_p − Σ_{j≠p} C_pj x_j, t).
        sweep(s.sweep, a, forgetting, threshold=t, thresholds=None, scale=s.scale, x=s.x)


class _OSCDState(State):
    x: Array
    moments: Moments
    Cx: Array
    descent: Array  # −min(e + t·s⁺, −e + t·s⁻)
    log_dim: float
    V: float = 0.0
    moved: float = 0.0  # whether x has changed since Cx was computed


class OSCD(AdaptiveFilter):
    """Online selective coordinate descent, after Angelosante, Bazerque and Giannakis 2010.

    Each sample (a, b) takes the step of `OCCD` on one coordinate p only, the first of those with the steepest
    descent:

        C = f·C + a aᵀ,   c = f·c + b·a,   V = f²·V + 1
        t = penalty_scale·sqrt(2·noise_var·ln(D)·V)
        e = C x − c
        p = argmin_p min(e_p + t·s⁺_p, −e_p + t·s⁻_p)
        x_p = soft(c_p − Σ_{j≠p} C_pj x_j, t)/C_pp

    Where a tap is not zero, s⁺ is its sign and s⁻ is the opposite. At zero both are 1 if `selection` is
    "derivative", and both are 0 if it is "sign".

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `oscd` in tests/literal.py. We add the rule "derivative".

    Args:
        noise_var: The variance of the noise.
        penalty_scale: A factor on the threshold t.
        selection: "derivative" ranks coordinates by the true directional derivative. "sign", the rule in the
            paper's experiments, leaves out the penalty at zero, so that most of its steps change nothing.
        forgetting: f, the weight of the past, in (0, 1].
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
        take_in(m, a, b, forgetting)  # c = f·c + b·a
        if s.moved:
            update_multiply(m.C, forgetting, 1.0, a, x, s.Cx)  # C = f·C + a aᵀ, then Cx = C x
        else:  # while x stands still, C x is a running sum like c
            update(m.C, forgetting, 1.0, a)  # C = f·C + a aᵀ
            accumulate(s.Cx, forgetting, dot(a, x), a)  # Cx = f·Cx + (aᵀx)·a
        s.moved = 0.0
        slope_at_zero = t * selection  # 0 for "sign", t for "derivative"
        for i in chunks(len(a)):
            at_zero = magnitude(x[i]) <= 0.0
            e = s.Cx[i] - m.c[i]
            s.descent[i] = magnitude(e + t * sign(x[i])) - slope_at_zero * at_zero
        steepest = peak(s.descent)
        if steepest > 0.0:  # otherwise no step would move x
            p = 0
            while s.descent[p] != steepest:
                p += 1
            C_pp = m.C[position(p, p)]
            if C_pp > TINY:
                new = soft_number(m.c[p] - s.Cx[p] + C_pp * x[p], t) / C_pp
                x[p], s.moved = new, new != x[p]
