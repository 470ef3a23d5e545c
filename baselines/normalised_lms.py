"""Normalised LMS, plain and with a gain for each tap in proportion to its size.

The paper does not compare with these. At O(D) per sample, they are the usual choice for cancelling echoes.
"""

from typing import ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.jit import inlined
from sfm.kernels.simd import chunks, lanes, largest, magnitude, maximum, total
from sfm.kernels.state import State
from sfm.kernels.vector import Array, vector
from sfm.ranges import NON_NEGATIVE, POSITIVE, Interval

DELTA = NON_NEGATIVE.or_none(-1.0)


@inlined
def delta_or_default(delta: float, usual_energy: float) -> float:
    """The default is a share of a row's usual energy, so that faint rows do not amplify the noise."""
    return delta if delta >= 0.0 else 0.05 * usual_energy


@inlined
def _normalised_step(x: Array, a: Array, b: float, direction: Array, step: float, delta: float) -> None:
    """e = b − aᵀx and x = x + step·e·direction/(delta + aᵀdirection), with both products in one pass."""
    prediction = energy = lanes(0.0)
    for i in chunks(len(a)):
        prediction += a[i] * x[i]
        energy += a[i] * direction[i]
    move = step / (delta + total(energy)) * (b - total(prediction))
    for i in chunks(len(a)):
        x[i] += move * direction[i]


class _NLMSState(State):
    x: Array
    dim: int


class NLMS(AdaptiveFilter):
    """Normalised least mean squares.

    Each sample (a, b) takes these steps:

        e = b − aᵀx
        x = x + step·e·a/(delta + aᵀa)

    We follow public implementations, and did not have a paper on it. The plain NumPy version is `nlms` in
    tests/literal.py. We add `delta=None`.

    Args:
        step: The step size. It is stable below 2, and fastest at 1.
        delta: The regularisation, which keeps faint rows, such as a pause in speech, from amplifying the
            noise. None takes 0.05·D.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import NLMS
        >>> X = np.random.default_rng(0).normal(size=(500, 3))
        >>> NLMS().fit(X, X @ [1, 0.25, -0.5]).coef_.round(6)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"step": POSITIVE, "delta": DELTA}
    _if_diverged = "lower step, which must stay below 2"

    def __init__(self, *, step: float = 0.5, delta: float | None = None, x0: ArrayLike | None = None) -> None:
        self.step = step
        self.delta = delta
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _NLMSState:
        return _NLMSState(x, dim)

    @staticmethod
    def _step(s: _NLMSState, a: Array, b: float, step: float, delta: float) -> None:
        _normalised_step(s.x, a, b, direction=a, step=step, delta=delta_or_default(delta, s.dim))


class _PNLMSState(State):
    x: Array
    direction: Array  # g∘a
    dim: int


@inlined
def _largest_magnitude(x: Array) -> float:
    best = lanes(0.0)
    for i in chunks(len(x)):
        best = maximum(magnitude(x[i]), best)
    return largest(best)


@inlined
def _sum_of_magnitudes(x: Array, least: float, dim: int) -> float:
    """Σ max(least, |x_i|) over the `dim` taps."""
    excess = lanes(0.0)
    for i in chunks(len(x)):
        excess += maximum(magnitude(x[i]) - least, 0.0)
    return total(excess) + dim * least


class _Proportionate(AdaptiveFilter):
    _if_diverged = "lower step, or raise delta"

    def _start(self, dim: int, x: Array) -> _PNLMSState:
        return _PNLMSState(x, vector(dim), dim)


class PNLMS(_Proportionate):
    """Proportionate NLMS, after Duttweiler 2000.

    Each sample (a, b) takes these steps, where ∘ is the entrywise product:

        e = b − aᵀx
        q = max(rho·max(floor, ‖x‖∞), |x|)
        g = q/mean(q)
        x = x + step·e·g∘a/(delta + aᵀ(g∘a))

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `pnlms` in tests/literal.py. Duttweiler's first form divides by aᵀa. We add `delta=None`.

    Args:
        step: The step size, as in `NLMS`.
        delta: The regularisation, as in `NLMS`.
        rho: The least gain, as a share of the largest. At 1 or more this is `NLMS`.
        floor: Stands in for ‖x‖∞ while that is smaller, so that the filter can leave zero.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import PNLMS
        >>> X = np.random.default_rng(0).normal(size=(150, 200))
        >>> float(PNLMS().fit(X, X[:, 7]).coef_[7].round(1))  # from fewer rows than taps
        1.0
    """

    _ranges: ClassVar = {"step": POSITIVE, "delta": DELTA, "rho": POSITIVE, "floor": POSITIVE}

    def __init__(
        self,
        *,
        step: float = 0.5,
        delta: float | None = None,
        rho: float = 0.01,
        floor: float = 0.01,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.delta = delta
        self.rho = rho
        self.floor = floor
        self.x0 = x0

    @staticmethod
    def _step(
        s: _PNLMSState, a: Array, b: float, step: float, delta: float, rho: float, floor: float
    ) -> None:
        least = rho * max(floor, _largest_magnitude(s.x))
        scale = s.dim / _sum_of_magnitudes(s.x, least, s.dim)  # 1/mean(q)
        for i in chunks(len(a)):
            q = maximum(magnitude(s.x[i]), least)
            g = scale * q
            s.direction[i] = g * a[i]
        _normalised_step(s.x, a, b, s.direction, step, delta_or_default(delta, s.dim))


class IPNLMS(_Proportionate):
    """Improved PNLMS, after Benesty and Gay 2002.

    Each sample (a, b) takes these steps, where ∘ is the entrywise product:

        e = b − aᵀx
        g = (1 − alpha)/(2D) + (1 + alpha)·|x|/(2‖x‖₁ + 1e-12)
        x = x + step·e·g∘a/(delta + aᵀ(g∘a))

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `ipnlms` in tests/literal.py. We add `delta=None`.

    Args:
        step: The step size, as in `NLMS`.
        delta: The regularisation. The gains add up to 1 and not to D, so it is far smaller than that of
            `NLMS`. None takes the default of `NLMS` times (1 − alpha)/(2D).
        alpha: In [−1, 1). At −1 this is `NLMS` with D times the delta, and near 1 it is like `PNLMS`.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import IPNLMS
        >>> X = np.random.default_rng(0).normal(size=(150, 200))
        >>> float(IPNLMS().fit(X, X[:, 7]).coef_[7].round(1))  # from fewer rows than taps
        1.0
    """

    _ranges: ClassVar = {"step": POSITIVE, "delta": DELTA, "alpha": Interval(-1, 1, "[)")}

    def __init__(
        self,
        *,
        step: float = 0.5,
        delta: float | None = None,
        alpha: float = -0.5,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.delta = delta
        self.alpha = alpha
        self.x0 = x0

    @staticmethod
    def _step(s: _PNLMSState, a: Array, b: float, step: float, delta: float, alpha: float) -> None:
        uniform = (1.0 - alpha) / (2.0 * s.dim)
        scale = (1.0 + alpha) / (2.0 * _sum_of_magnitudes(s.x, least=0.0, dim=s.dim) + 1e-12)
        for i in chunks(len(a)):
            g = uniform + scale * magnitude(s.x[i])
            s.direction[i] = g * a[i]
        _normalised_step(s.x, a, b, s.direction, step, delta_or_default(delta, s.dim * uniform))
