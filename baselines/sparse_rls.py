"""The sparse RLS of Babadi, Kalouptsidis and Tarokh 2010: proximal gradient steps on the running lasso.

The paper does not compare with it. It is here as a rival that costs about as much per sample as HRLSa.
"""

from math import sqrt
from typing import ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.symmetric import multiply, traverse
from sfm.kernels.vector import TINY, Array, dot, soft, vector
from sfm.ranges import COUNT, NON_NEGATIVE, POSITIVE


class _SPARLSState(State):
    x: Array
    moments: Moments
    Cx: Array
    Ca: Array
    squares: float = 0.0  # the sum of the squared entries of C


class SPARLS(AdaptiveFilter):
    """Sparse RLS, after Babadi, Kalouptsidis and Tarokh 2010.

    Each sample (a, b) takes these steps, and the last one `sweeps` times:

        C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
        R = C/W,   r = c/W
        x = soft(x − step·(R x − r), step·rho)

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `sparls` in tests/literal.py. Its authors work on C and c in place of R and r. We add `step=None`.

    Args:
        step: The step size, at most 1/‖R‖. None takes 1 over the Frobenius norm of R, which always is.
        rho: The weight of the ℓ1 norm, as `alpha` is in scikit-learn's `Lasso`.
        sweeps: The number of steps per sample. Each costs O(D²).
        forgetting: f, the weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import SPARLS
        >>> X = np.random.default_rng(0).normal(size=(500, 50))
        >>> np.flatnonzero(SPARLS(rho=0.05).fit(X, X[:, 3] - 0.5 * X[:, 20]).coef_).tolist()
        [3, 20]
    """

    _ranges: ClassVar = {"step": POSITIVE.or_none(), "rho": NON_NEGATIVE, "sweeps": COUNT}
    _if_diverged = "lower step"

    def __init__(
        self,
        *,
        step: float | None = None,
        rho: float = 0.002,
        sweeps: int = 1,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.step = step
        self.rho = rho
        self.sweeps = sweeps
        self.forgetting = forgetting
        self.x0 = x0

    def _start(self, dim: int, x: Array) -> _SPARLSState:
        return _SPARLSState(x, moments(dim), vector(dim), vector(dim))

    @staticmethod
    def _step(
        s: _SPARLSState, a: Array, b: float, forgetting: float, step: float, rho: float, sweeps: float
    ) -> None:
        m = s.moments
        take_in(m, a, b, forgetting)  # c = f·c + b·a and W = f·W + 1
        # In one pass: C = f·C + a aᵀ, then Cx = C x and Ca = C a.
        traverse(m.C, keep=forgetting, sign=1.0, u=a, v=None, x=s.x, Mx=s.Cx, y=a, My=s.Ca)
        # ‖f·C + a aᵀ‖² in Frobenius's norm, written with the new C.
        s.squares = forgetting**2 * s.squares + 2.0 * dot(a, s.Ca) - dot(a, a) ** 2
        if step == 0.0:  # None. The trace bounds ‖C‖ too, and serves where the squares underflow
            step = m.W / (sqrt(s.squares) if s.squares > TINY else m.trace)

        for sweep in range(int(sweeps)):
            if sweep > 0:
                multiply(m.C, s.x, s.Cx)  # Cx = C x
            for i in chunks(len(a)):
                s.x[i] = soft(s.x[i] - step / m.W * (s.Cx[i] - m.c[i]), step * rho)
