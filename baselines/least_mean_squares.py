"""Least mean squares, plain and with an attractor that draws small taps to zero.

The paper does not compare with these. They keep no matrix, and show what O(D) per sample can reach.
"""

from typing import Any, ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.jit import inlined
from sfm.kernels.simd import chunks, magnitude
from sfm.kernels.state import State
from sfm.kernels.vector import Array, accumulate, dot, l0_attractor, sign
from sfm.ranges import NON_NEGATIVE, POSITIVE

_STEP = POSITIVE.or_none()
_RHO = NON_NEGATIVE.or_none(-1.0)


class _LMSState(State):
    x: Array
    dim: int


@inlined
def _step_or_default(step: float, a: Array, dim: int) -> float:
    return step if step > 0.0 else 1.0 / max(2.0 * dim, dot(a, a))


@inlined
def _rho_or_default(rho: float, step: float, steepest: float) -> float:
    """An attractor biases a tap by up to steepest·rho/step, so no fixed rho would suit every D."""
    return rho if rho >= 0.0 else 0.002 * step / steepest


@inlined
def _log_sum_attractor(x: Any, epsilon: float) -> Any:
    """The gradient of log(1 + ε|x|)/ε."""
    return sign(x) / (1.0 + epsilon * magnitude(x))


class _LMSFamily(AdaptiveFilter):
    _if_diverged = "lower step, which must stay well below 2/D on input of unit power"

    def _start(self, dim: int, x: Array) -> _LMSState:
        return _LMSState(x, dim)


class LMS(_LMSFamily):
    """Least mean squares, after Widrow and Hoff.

    Each sample (a, b) takes these steps:

        e = b − aᵀx
        x = x + step·e·a

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `lms` in tests/literal.py. We add `step=None`.

    Args:
        step: The step size; 0.1/D to 1/D is usual on input of unit power. None takes 0.5/D, but at most
            1/aᵀa, so that a loud row cannot overshoot. That is stable on any input.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import LMS
        >>> X = np.random.default_rng(0).normal(size=(500, 3))
        >>> LMS(step=0.05).fit(X, X @ [1, 0.25, -0.5]).coef_.round(6)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"step": _STEP}

    def __init__(self, *, step: float | None = None, x0: ArrayLike | None = None) -> None:
        self.step = step
        self.x0 = x0

    @staticmethod
    def _step(s: _LMSState, a: Array, b: float, step: float) -> None:
        step = _step_or_default(step, a, s.dim)
        e = b - dot(a, s.x)
        accumulate(s.x, 1.0, step * e, a)  # x = x + step·e·a


class ZALMS(_LMSFamily):
    """Zero-attracting LMS, after Chen, Gu and Hero 2009.

    Each sample (a, b) takes these steps:

        e = b − aᵀx
        g = sign(x)
        x = x + step·e·a − rho·g

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `zalms` in tests/literal.py. We add `step=None` and `rho=None`.

    Args:
        step: The step size, as in `LMS`.
        rho: The attractor's strength. On white input of unit power it shrinks every large tap by rho/step.
            None takes 0.002·step.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import ZALMS
        >>> X = np.random.default_rng(0).normal(size=(5000, 3))
        >>> abs(ZALMS(step=0.005, rho=5e-4).fit(X, X @ [1, 0, 0.5]).coef_).round(1)
        array([0.9, 0. , 0.4])
    """

    _ranges: ClassVar = {"step": _STEP, "rho": _RHO}

    def __init__(
        self, *, step: float | None = None, rho: float | None = None, x0: ArrayLike | None = None
    ) -> None:
        self.step = step
        self.rho = rho
        self.x0 = x0

    @staticmethod
    def _step(s: _LMSState, a: Array, b: float, step: float, rho: float) -> None:
        step = _step_or_default(step, a, s.dim)
        rho = _rho_or_default(rho, step, steepest=1.0)
        e = b - dot(a, s.x)
        for i in chunks(len(a)):
            g = sign(s.x[i])
            s.x[i] += step * e * a[i] - rho * g


class RZALMS(_LMSFamily):
    """Reweighted zero-attracting LMS, after Chen, Gu and Hero 2009.

    Each sample (a, b) takes these steps:

        e = b − aᵀx
        g = sign(x)/(1 + epsilon·|x|)
        x = x + step·e·a − rho·g

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `rzalms` in tests/literal.py. We add `step=None` and `rho=None`.

    Args:
        step: The step size, as in `LMS`.
        rho: The attractor's strength. None takes 0.002·step.
        epsilon: Taps well above 1/epsilon are hardly attracted. Zero gives `ZALMS`.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import RZALMS
        >>> X = np.random.default_rng(0).normal(size=(5000, 3))
        >>> abs(RZALMS(step=0.005, rho=5e-4).fit(X, X @ [1, 0, 0.5]).coef_).round(1)
        array([1. , 0. , 0.5])
    """

    _ranges: ClassVar = {"step": _STEP, "rho": _RHO, "epsilon": NON_NEGATIVE}

    def __init__(
        self,
        *,
        step: float | None = None,
        rho: float | None = None,
        epsilon: float = 10.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.rho = rho
        self.epsilon = epsilon
        self.x0 = x0

    @staticmethod
    def _step(s: _LMSState, a: Array, b: float, step: float, rho: float, epsilon: float) -> None:
        step = _step_or_default(step, a, s.dim)
        rho = _rho_or_default(rho, step, steepest=1.0)
        e = b - dot(a, s.x)
        for i in chunks(len(a)):
            g = _log_sum_attractor(s.x[i], epsilon)  # sign(x)/(1 + epsilon·|x|)
            s.x[i] += step * e * a[i] - rho * g


class L0LMS(_LMSFamily):
    """ℓ0-LMS, after Gu, Jin and Mei 2009.

    Each sample (a, b) takes these steps:

        e = b − aᵀx
        g = β·sign(x) − β²x   where |x| ≤ 1/β, and 0 elsewhere
        x = x + step·e·a − rho·g

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `l0lms` in tests/literal.py. We add `step=None` and `rho=None`.

    Args:
        step: The step size, as in `LMS`.
        rho: The attractor's strength. None takes 0.002·step/β.
        beta: β. Taps below 1/β are drawn to zero, and larger ones are left alone.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import L0LMS
        >>> X = np.random.default_rng(0).normal(size=(5000, 3))
        >>> abs(L0LMS(step=0.005, rho=1e-4).fit(X, X @ [1, 0, 0.5]).coef_).round(2)
        array([1. , 0. , 0.5])
    """

    _ranges: ClassVar = {"step": _STEP, "rho": _RHO, "beta": POSITIVE}

    def __init__(
        self,
        *,
        step: float | None = None,
        rho: float | None = None,
        beta: float = 5.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.rho = rho
        self.beta = beta
        self.x0 = x0

    @staticmethod
    def _step(s: _LMSState, a: Array, b: float, step: float, rho: float, beta: float) -> None:
        step = _step_or_default(step, a, s.dim)
        rho = _rho_or_default(rho, step, steepest=beta)
        e = b - dot(a, s.x)
        for i in chunks(len(a)):
            g = l0_attractor(s.x[i], beta)  # β·sign(x) − β²x where |x| ≤ 1/β
            s.x[i] += step * e * a[i] - rho * g
