"""Recursive least squares, plain, with a sparsity penalty, and with weights against impulses.

The first three are baselines of the paper. All four share the guarded gain of `sfm.kernels.rls`.
"""

from math import exp, inf
from typing import ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.jit import inlined
from sfm.kernels.rls import Gain, advance, gain, update_gain
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.vector import Array, accumulate, assign, dot, l0_attractor, sign, vector
from sfm.ranges import NON_NEGATIVE, POSITIVE, Interval

# How far forgetting may wind P up (see `advance`). A penalty moves x by rho·P, so it gets less room.
HEADROOM = 1e6
_PENALISED_HEADROOM = 1e3


class _RLSState(State):
    x: Array
    gain: Gain
    dim: int


class RLS(AdaptiveFilter):
    """Exponentially weighted recursive least squares.

    From P = I/delta, each sample (a, b) takes these steps:

        e = b − aᵀx
        k = P a/(f + aᵀP a)
        P = (P − k aᵀP)/f
        x = x + k·e

    This is the classical recursion, as in the program released with Slavakis 2019. The plain NumPy version is
    `rls` in tests/literal.py.

    We add a guard, which shrinks P before it winds up in directions that the input does not excite, and
    restarts it if rounding has made it indefinite. docs/findings/differences.md#guards says when it acts.

    Args:
        delta: The regularisation of the start, P = I/delta.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import RLS
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> RLS().fit(X, X @ [1, 0.25, -0.5]).coef_.round(4)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"delta": POSITIVE}

    def __init__(self, *, delta: float = 0.01, forgetting: float = 1.0, x0: ArrayLike | None = None) -> None:
        self.delta = delta
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _RLSState:
        return _RLSState(x, gain(dim, self.delta), dim)

    @staticmethod
    def _step(s: _RLSState, a: Array, b: float, forgetting: float, delta: float) -> None:
        update_gain(s.gain, s.dim, a, forgetting, delta, HEADROOM)  # k and P
        e = b - dot(a, s.x)
        accumulate(s.x, 1.0, e, s.gain.k)  # x = x + k·e


class _PenalisedRLSState(State):
    x: Array
    gain: Gain
    g: Array  # the penalty's subgradient at x
    Pg: Array
    dim: int


@inlined
def _penalised_step(s: _PenalisedRLSState, a: Array, b: float, f: float, delta: float, rho: float) -> None:
    advance(s.gain, s.dim, a, f, delta, _PENALISED_HEADROOM, y=s.g, Py=s.Pg)  # k and P, then Pg = P g
    e = b - dot(a, s.x)
    for i in chunks(len(a)):
        s.x[i] += e * s.gain.k[i] - rho * s.Pg[i]


class _PenalisedRLS(AdaptiveFilter):
    delta: float
    _if_diverged = "lower rho or raise delta"

    def _start(self, dim: int, x: Array) -> _PenalisedRLSState:
        return _PenalisedRLSState(x, gain(dim, self.delta), vector(dim), vector(dim), dim)


class L1RLS(_PenalisedRLS):
    """ℓ1-RLS, after Eksioglu and Tanc 2011.

    Each sample (a, b) updates k and P as in `RLS`, with our guard. Then, with the new P and the old x:

        e = b − aᵀx
        g = sign(x)
        x = x + k·e − rho·P g

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `l1rls` in tests/literal.py.

    Args:
        delta: The regularisation of the start, P = I/delta.
        rho: The penalty's step. It stands for their γ(1 − f), which would vanish without forgetting.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import L1RLS
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> L1RLS(rho=0.001).fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"delta": POSITIVE, "rho": NON_NEGATIVE}

    def __init__(
        self, *, delta: float = 1.0, rho: float = 0.005, forgetting: float = 1.0, x0: ArrayLike | None = None
    ) -> None:
        self.delta = delta
        self.rho = rho
        self.forgetting = forgetting
        self.x0 = x0

    @staticmethod
    def _step(s: _PenalisedRLSState, a: Array, b: float, forgetting: float, delta: float, rho: float) -> None:
        for i in chunks(len(a)):
            s.g[i] = sign(s.x[i])
        _penalised_step(s, a, b, forgetting, delta, rho)  # k and P, then x = x + k·e − rho·P g


class L0RLS(_PenalisedRLS):
    """ℓ0-RLS, after Eksioglu and Tanc 2011.

    Each sample (a, b) updates k and P as in `RLS`, with our guard. Then, with the new P and the old x:

        e = b − aᵀx
        g = β·sign(x) − β²x   where |x| ≤ 1/β, and 0 elsewhere
        x = x + k·e − rho·P g

    We follow the program released with Slavakis 2019, and did not have the method's own paper. The plain
    NumPy version is `l0rls` in tests/literal.py.

    While rho·β²·P is large the recursion is chaotic: a change in the last bit of the data grows to order one,
    and dies away later.

    Args:
        delta: The regularisation of the start, P = I/delta.
        rho: The penalty's step, as in `L1RLS`.
        beta: β. Taps below 1/β are drawn to zero.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import L0RLS
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> L0RLS().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"delta": POSITIVE, "rho": NON_NEGATIVE, "beta": POSITIVE}

    def __init__(
        self,
        *,
        delta: float = 1.0,
        rho: float = 0.001,
        beta: float = 10.0,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.delta = delta
        self.rho = rho
        self.beta = beta
        self.forgetting = forgetting
        self.x0 = x0

    @staticmethod
    def _step(
        s: _PenalisedRLSState, a: Array, b: float, forgetting: float, delta: float, rho: float, beta: float
    ) -> None:
        for i in chunks(len(a)):
            s.g[i] = l0_attractor(s.x[i], beta)  # β·sign(x) − β²x where |x| ≤ 1/β
        _penalised_step(s, a, b, forgetting, delta, rho)  # k and P, then x = x + k·e − rho·P g


class _CorrentropyState(State):
    x: Array
    gain: Gain
    row: Array  # √w·a
    dim: int


class CorrentropyRLS(AdaptiveFilter):
    """Recursive maximum correntropy: RLS that gives little weight to a sample with a large error.

    From P = I/delta, each sample (a, b) takes these steps, to which we add the guard of `RLS`:

        e = b − aᵀx
        w = exp(−e²/(2·width²))
        k = w·P a/(f + w·aᵀP a)
        P = (P − k aᵀP)/f
        x = x + k·e

    We follow public implementations, and did not have a paper on it. The plain NumPy version is
    `correntropyrls` in tests/literal.py.

    It withstands impulsive noise. It also ignores good samples while its errors are many times `width`, as on
    unscaled data or from a distant start. So `width` must suit the size of the output.

    Args:
        delta: The regularisation of the start, P = I/delta.
        width: The kernel's width, in the units of the output. An infinite one gives `RLS`.
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import CorrentropyRLS
        >>> X = np.random.default_rng(0).normal(size=(500, 3))
        >>> b = X @ [1, 0.25, -0.5]
        >>> b[::50] += 1000
        >>> CorrentropyRLS().fit(X, b).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"delta": POSITIVE, "width": Interval(0, inf, "(]")}

    def __init__(
        self, *, delta: float = 1.0, width: float = 2.0, forgetting: float = 1.0, x0: ArrayLike | None = None
    ) -> None:
        self.delta = delta
        self.width = width
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _CorrentropyState:
        return _CorrentropyState(x, gain(dim, self.delta), vector(dim), dim)

    @staticmethod
    def _step(
        s: _CorrentropyState, a: Array, b: float, forgetting: float, delta: float, width: float
    ) -> None:
        e = b - dot(a, s.x)
        root_w = exp(-0.25 * (e / width) ** 2)
        assign(s.row, root_w, a)  # row = √w·a, on which plain RLS has the same P
        update_gain(s.gain, s.dim, s.row, forgetting, delta, HEADROOM)  # P, and gain.k = k/√w
        accumulate(s.x, 1.0, root_w * e, s.gain.k)  # x = x + k·e
