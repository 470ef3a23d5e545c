"""S-FM-HSDM on the ℓ1-regularised least-squares task.

It is the paper's third filter, and shows what the hierarchy gains: the same algorithm as in `hrls`, with the
ℓ1 norm added to the loss instead of ranked below it.
"""

from typing import Any, ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.hsdm import Resolvent, half_step, migrate_resolvent, resolve, resolvent
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.vector import Array, soft, vector
from sfm.ranges import ALPHA, NON_NEGATIVE, POSITIVE


class _CRegLSState(State):
    x: Array  # the mean of the halves
    x1: Array
    x2: Array
    memory1: Array
    memory2: Array
    prox: Resolvent


class CRegLS(AdaptiveFilter):
    """Convexly regularised least squares, Algorithm 3 of Slavakis 2019. It is an online lasso.

    The variable x is a pair. T replaces each half by their mean, which is the estimate. At each sample,
    with the previous sample's T and x in the bracket:

        u = u + T(x) − [α·T(x) + (1 − α)·x]
        x = ((I + λR)⁻¹(u¹ + λr), soft(u², λρ))

    Args:
        lam: The step λ.
        rho: The weight ρ of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        alpha: The averaging weight, in [0.5, 1).
        forgetting: The weight of the past, in (0, 1].
        x0: The start of both halves; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from sfm import CRegLS
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> CRegLS().fit(X, X @ [1, 0.25, -0.5]).coef_.round(2)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"lam": POSITIVE, "rho": NON_NEGATIVE, "alpha": ALPHA}
    _format = 3

    def __init__(
        self,
        *,
        lam: float = 2.0,
        rho: float = 0.002,
        alpha: float = 0.5,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.lam = lam
        self.rho = rho
        self.alpha = alpha
        self.forgetting = forgetting
        self.x0 = x0

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        return s | {"prox": migrate_resolvent(s["prox"])} if version == 2 else s

    def _start(self, dim: int, x: Array) -> _CRegLSState:
        return _CRegLSState(
            x, vector(dim, x[:dim]), vector(dim, x[:dim]), vector(dim), vector(dim), resolvent(dim)
        )

    @staticmethod
    def _step(
        s: _CRegLSState, a: Array, b: float, forgetting: float, lam: float, rho: float, alpha: float
    ) -> None:
        first = s.prox.moments.W == 0.0
        for i in chunks(len(a)):
            s.x1[i] = half_step(s.memory1, i, s.x1[i], s.x[i] - s.x1[i], alpha, first)
            s.x2[i] = soft(half_step(s.memory2, i, s.x2[i], s.x[i] - s.x2[i], alpha, first), lam * rho)
        resolve(s.prox, a, b, forgetting, lam, s.x1)
        for i in chunks(len(a)):
            s.x1[i] = s.prox.y[i]
            s.x[i] = 0.5 * (s.x1[i] + s.x2[i])
