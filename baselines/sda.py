"""Stochastic dual averaging, after Flammarion and Bach 2017: one of the paper's baselines on the lasso.

It is the shortest estimator with a matrix, and so the one to start from when you write another.
"""

from typing import ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.samples import Moments, gradient, moments, norm_bound, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.vector import Array, soft, vector
from sfm.ranges import NON_NEGATIVE, POSITIVE


class _SDAState(State):
    x: Array
    dual: Array
    G: Array
    moments: Moments
    threshold: float = 0.0


class SDA(AdaptiveFilter):
    """Stochastic dual averaging with a constant step, after Flammarion and Bach 2017. At sample n:

        e = e − step·(R x − r)
        x = soft(e, n·step·rho)

    The source uses one sample's gradient and reports the average iterate; the paper's experiments do neither.

    Args:
        step: The step size, stable below 2/‖R‖. None takes 1/tr R at each sample, which always is.
            After a quiet start, though, that leaves a threshold which holds x at zero.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        forgetting: The weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import SDA
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> SDA().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"step": POSITIVE.or_none(), "rho": NON_NEGATIVE}
    _if_diverged = "lower step"

    def __init__(
        self,
        *,
        step: float | None = None,
        rho: float = 0.002,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.rho = rho
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _SDAState:
        return _SDAState(x, vector(dim, x[:dim]), vector(dim), moments(dim))

    @staticmethod
    def _step(s: _SDAState, a: Array, b: float, forgetting: float, step: float, rho: float) -> None:
        take_in(s.moments, a, b, forgetting)
        gradient(s.moments, a, forgetting, s.x, s.G)
        if step == 0.0:
            step = 1.0 / norm_bound(s.moments)
        s.threshold += step * rho
        for i in chunks(len(a)):
            s.dual[i] -= step * s.G[i]
            s.x[i] = soft(s.dual[i], s.threshold)
