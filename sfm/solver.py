"""Algorithm 1 of Slavakis (2019), doi:10.1109/TSP.2019.2907257, in plain NumPy.

It takes any map, gradient and proximal map, so it serves problems that the compiled filters do not. The tests
also hold those filters to it.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sfm._validation import as_result, finite_copy
from sfm.base import DivergenceError
from sfm.pickling import Versioned
from sfm.ranges import ALPHA, NON_NEGATIVE, POSITIVE, Interval

Array = NDArray[np.float64]
Map = Callable[[Array], Array]


class ProxOperator(Protocol):
    """What is needed of a PyProximal operator."""

    def prox(self, x: Any, tau: float, /) -> Any: ...


Prox = Callable[[Array, float], Array] | ProxOperator


class SFMHSDM(Versioned):
    """The stochastic Fejér-monotone hybrid steepest descent method, Algorithm 1 of Slavakis 2019.

    It solves the paper's problem (P), the least f + h + g over an affine set. Each step is given an estimate
    T_n of a map whose fixed points are that set, an estimate ∇f_n of the gradient, and the proximal map of
    h_n + g. These are the lines of Algorithm 1, with T^α = α·T + (1 − α)·I:

        line 2      x_{1/2}   = T^α_0 x_0 − λ∇f_0(x_0)
        line 5      x_{n+1/2} = x_{n−1/2}
                                − [T^α_{n−1} x_{n−1} − λ∇f_{n−1}(x_{n−1})]
                                + [T_n x_n − λ∇f_n(x_n)]
        lines 3, 6  x_{n+1}   = prox_{λ(h_n + g)}(x_{n+1/2})

    The map must be of the family (3), as those in `maps` are. Under the assumptions of Section III, every
    cluster point of x_n then solves (P) almost surely (Theorem 1), and x_n converges to a solution if T is
    known exactly (Theorem 2).

    `step` is these lines in plain NumPy. We add nothing to them but checks, of the ranges of α and λ and for
    a NaN or an infinity.

    Args:
        x0: The start, a real array of any shape.
        lam: λ, in (0, 2(1 − α)/L). Any positive number will do when there is no f.
        alpha: α, in [0.5, 1).
        lipschitz: L, the Lipschitz constant of ∇f. Without it the upper limit of λ cannot be checked.

    Examples:
        The point of least ℓ1 norm on the line x₁ + 2x₂ = 2:

        >>> from pyproximal import L1
        >>> from sfm import SFMHSDM, maps
        >>> solver, T = SFMHSDM([0.0, 0.0], lam=0.1), maps.projection([[1.0, 2.0]], [2.0])
        >>> for _ in range(200):
        ...     x = solver.step(T=T, prox=L1())
        >>> x.round(6).tolist()
        [0.0, 1.0]
    """

    def __init__(
        self, x0: ArrayLike, *, lam: float = 0.1, alpha: float = 0.5, lipschitz: float | None = None
    ) -> None:
        _check_range(lam, alpha, lipschitz)
        self._lam, self._alpha = float(lam), float(alpha)
        self._x = finite_copy(x0, "x0")
        self._half = np.zeros_like(self._x)  # x_{n−1/2}
        self._bracket = np.zeros_like(self._x)  # T^α_{n−1} x_{n−1} − λ∇f_{n−1}(x_{n−1})
        self._n = 0

    @property
    def x(self) -> Array:
        """A copy of the current estimate."""
        return self._x.copy()

    def step(self, T: Map | None = None, grad: Map | None = None, prox: Prox | None = None) -> Array:
        """Take in T_n, ∇f_n and the proximal map of h_n + g, and return x_{n+1}.

        The first call is the algorithm's initialisation. Each callable is called once. One that is left
        out means no constraint, f = 0 or h + g = 0. `prox` is a callable `prox(v, lam)` or a PyProximal
        operator. A step that raises leaves the solver as it was.
        """
        x, lam, alpha = self._x, self._lam, self._alpha
        with np.errstate(over="ignore", invalid="ignore"):  # reported below, with the likely cause
            Tx = x if T is None else apply_map(T, x, "T")
            descent = 0.0 if grad is None else lam * apply_map(grad, x, "grad")  # λ∇f_n(x_n)
            bracket = alpha * Tx + (1 - alpha) * x - descent  # T^α_n x_n − λ∇f_n(x_n)

            half = bracket if self._n == 0 else self._half - self._bracket + (Tx - descent)  # line 2 or 5
            self._check_finite(half)
            x = half if prox is None else apply_prox(prox, half, lam, "prox")  # line 3 or 6
            self._check_finite(x)

        self._x, self._half, self._bracket, self._n = x, half, bracket, self._n + 1
        return self.x

    def _check_finite(self, values: Array) -> None:
        if not np.isfinite(values).all():
            raise DivergenceError(
                f"SFMHSDM met a NaN or an infinity in step {self._n + 1}. Either lam={self._lam:g} is not "
                "below 2(1 - alpha)/L (pass lipschitz=L to have it checked), T is not nonexpansive, "
                "or T, grad or prox returned one."
            )


def _check_range(lam: float, alpha: float, lipschitz: float | None) -> None:
    """Refuse parameters outside the range of the paper's Theorems 1 and 2."""
    ALPHA.require("alpha", alpha)
    if lipschitz is not None:
        NON_NEGATIVE.require("lipschitz", lipschitz)
    if lipschitz:
        Interval(0, 2 * (1 - alpha) / lipschitz, "()").require("lam", lam, " = (0, 2(1 - alpha)/lipschitz)")
    else:
        POSITIVE.require("lam", lam)


def apply_map(function: Map, x: Array, name: str) -> Array:
    """`function(x)`, checked. It is copied in and out, so a map may work in place or reuse a buffer."""
    if not callable(function):
        raise TypeError(f"{name} must be callable, got {type(function).__name__}")
    return as_result(function(x.copy()), x, name)


def apply_prox(prox: Prox, v: Array, lam: float, name: str) -> Array:
    """`prox(v, lam)`, checked."""
    # A PyProximal operator is callable too, but that gives the function's value. It works on vectors.
    if hasattr(prox, "prox"):
        vector = v.flatten()
        return as_result(prox.prox(vector, lam), vector, name).reshape(v.shape)
    if not callable(prox):
        raise TypeError(f"{name} must be callable or a PyProximal operator, got {type(prox).__name__}")
    return as_result(prox(v.copy(), lam), v, name)
