"""S-FM-HSDM on the ℓ1-regularised least-squares task.

It is the paper's third filter, and shows what the hierarchy gains: the same algorithm as in `hrls`, with the
ℓ1 norm added to the loss instead of ranked below it.

It does not store uᵢ. With move = x − xᵢ, the bracket in line 8 is x′ − (1 − α)·move′, so that line telescopes
to what `half_step` computes from the second sample on:

    uᵢ = xᵢ + move + memoryᵢ,   then   memoryᵢ = memoryᵢ + (1 − α)·move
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
    x: Array  # the mean of x1 and x2
    x1: Array
    x2: Array
    memory1: Array  # what the next u₁ inherits from the past
    memory2: Array
    prox: Resolvent  # with the sums, and with line 9's result as its y


class CRegLS(AdaptiveFilter):
    """Convexly regularised least squares, Algorithm 3 of Slavakis 2019. It is an online lasso.

    It solves the paper's task (CRegLS), which minimises half the mean squared error plus ρ‖x‖₁. Equation (6)
    gives the error a variable x₁ and the norm a variable x₂, which must agree. Their mean x is the estimate.

    Each sample (a, b) takes the steps below, for i = 1 and 2. On the left are the paper's equations and the
    lines of Algorithm 3. uᵢ is the paper's x⁽ⁱ⁾_{n+1/2}, and a prime marks what the previous sample used.

        (4)      C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
                 R = C/W,   r = c/W
        line 3   uᵢ = α·x + (1 − α)·xᵢ                at the first sample
        line 8   uᵢ = uᵢ − [α·x′ + (1 − α)·xᵢ′] + x   at the later ones
        line 9   x₁ = (I + λR)⁻¹(u₁ + λr)
        line 10  x₂ = soft(u₂, λρ) = sign(u₂)·max(|u₂| − λρ, 0)
        line 11  x = (x₁ + x₂)/2

    Corollary 2 of the paper treats its convergence. The plain NumPy version is `cregls` in tests/literal.py.

    We add the following to the paper:

    - The sums start at zero, and the first sample stands for the arbitrary R₀ and r₀.
    - The forgetting factor f is ours. Equation (4) has f = 1.
    - `resolve` finds x₁, to rounding, in O(D²).
    - In line 9, λ counts as at most 1e12/tr(R), since the identity would drown in the rounding of a larger
      λR.

    Args:
        lam: λ, the step.
        rho: ρ, the weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        alpha: α, the averaging weight, in [0.5, 1).
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start of both x₁ and x₂; zeros by default.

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
            # Line 3 or 8, for each variable.
            u1 = half_step(s.memory1, i, x=s.x1[i], move=s.x[i] - s.x1[i], alpha=alpha, first=first)
            s.x1[i] = u1  # until line 9
            u2 = half_step(s.memory2, i, x=s.x2[i], move=s.x[i] - s.x2[i], alpha=alpha, first=first)
            s.x2[i] = soft(u2, lam * rho)  # line 10
        resolve(s.prox, a, b, forgetting, kappa=lam, v=s.x1)  # (4), then prox.y = (I + λR)⁻¹(u₁ + λr)
        for i in chunks(len(a)):
            s.x1[i] = s.prox.y[i]  # line 9
            s.x[i] = 0.5 * (s.x1[i] + s.x2[i])  # line 11
