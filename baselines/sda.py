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
    dual: Array  # e
    G: Array
    moments: Moments
    threshold: float = 0.0  # n·step·rho


class SDA(AdaptiveFilter):
    """Stochastic dual averaging with a constant step, after Flammarion and Bach 2017.

    From e = x0, the n-th sample (a, b) takes these steps:

        C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
        R = C/W,   r = c/W
        G = R x − r
        e = e − step·G
        x = soft(e, n·step·rho)

    We follow the program released with Slavakis 2019. The method's own paper differs: it uses one sample's
    gradient, and reports the average iterate. The plain NumPy version is `sda` in tests/literal.py. We add
    `step=None`, with which the sum of the steps so far takes the place of n·step.

    Args:
        step: The step size, stable below 2/‖R‖. None takes 1/tr R at each sample, which always is.
            After a quiet start, though, that leaves a threshold which holds x at zero.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        forgetting: f, the weight of the past, in (0, 1].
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
        take_in(s.moments, a, b, forgetting)  # c = f·c + b·a and W = f·W + 1
        gradient(s.moments, a, forgetting, s.x, s.G)  # C = f·C + a aᵀ, then G = R x − r
        if step == 0.0:  # a kernel sees None as zero
            step = 1.0 / norm_bound(s.moments)  # 1/tr R
        s.threshold += step * rho
        e = s.dual
        for i in chunks(len(a)):
            e[i] -= step * s.G[i]
            s.x[i] = soft(e[i], s.threshold)
