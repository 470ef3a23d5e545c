"""The paper's maps T, whose fixed points are the affine set that `SFMHSDM` minimises over.

Each has the form T(x) = Qx + π with Q symmetric, positive semidefinite and of norm at most 1, as the
paper's family (3) asks. A map keeps its own copy of the arrays that it was built from.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from sfm._validation import finite_copy
from sfm.ranges import POSITIVE, Interval
from sfm.solver import Array, Map, apply_map

__all__ = ["consensus", "convex_combination", "gradient_step", "projection", "resolvent"]

_ROUNDING = 1e-6  # relative; wide enough for matrices that were accumulated in float32


def gradient_step(R: ArrayLike, r: ArrayLike, *, varpi: float | None = None, mu: float = 1.0) -> Map:
    """T(x) = x − (μ/ϖ)(Rx − r), which fixes {x : Rx = r}. It is HRLSa's map, equation (5a).

    R is symmetric positive semidefinite, `varpi` is at least ‖R‖ (the default), and `mu` is in (0, 1].

    Examples:
        >>> import numpy as np
        >>> from sfm.maps import gradient_step
        >>> gradient_step([[2.0, 0.0], [0.0, 1.0]], [2.0, 1.0])(np.zeros(2)).tolist()
        [1.0, 0.5]
    """
    matrix, vector, norm = _normal_equations(R, r)
    Interval(0, 1, "(]").require("mu", mu)
    if varpi is None:
        varpi = norm or 1.0
    if not (0 < varpi < np.inf and varpi >= norm * (1 - _ROUNDING)):
        raise ValueError(f"varpi must be positive, finite and at least the norm of R, {norm:g}; got {varpi}")
    size = mu / varpi
    return lambda x: x - size * (matrix @ _point(x, len(vector)) - vector)


def resolvent(R: ArrayLike, r: ArrayLike, *, kappa: float = 1.0) -> Map:
    """T(x) = (I + κR)⁻¹(x + κr), which fixes {x : Rx = r}. It is HRLSb's map, equation (5b).

    R is symmetric positive semidefinite and `kappa` is positive.

    Examples:
        >>> import numpy as np
        >>> from sfm.maps import resolvent
        >>> resolvent([[3.0, 0.0], [0.0, 1.0]], [3.0, 1.0])(np.zeros(2)).round(6).tolist()
        [0.75, 0.5]
    """
    matrix, vector, _ = _normal_equations(R, r)
    POSITIVE.require("kappa", kappa)
    factor = linalg.lu_factor(np.eye(len(vector)) + kappa * matrix)
    return lambda x: linalg.lu_solve(factor, _point(x, len(vector)) + kappa * vector, check_finite=False)


def projection(A: ArrayLike, b: ArrayLike) -> Map:
    """The orthogonal projection on {x : Ax = b}.

    The rows of A may be dependent. If Ax = b has no solution, the set is that of the least-squares ones.

    Examples:
        >>> import numpy as np
        >>> from sfm.maps import projection
        >>> projection([[1.0, 1.0]], [2.0])(np.zeros(2)).round(6).tolist()
        [1.0, 1.0]
    """
    matrix, vector = _equations(A, b, "A", "b")
    inverse = linalg.pinv(matrix)
    return lambda x: x - inverse @ (matrix @ _point(x, matrix.shape[1]) - vector)


def consensus() -> Map:
    """The projection on {x : x[0] = x[1] = …}: each block along axis 0 becomes their mean. CRegLS's map.

    Examples:
        >>> import numpy as np
        >>> from sfm.maps import consensus
        >>> consensus()(np.array([[1.0, 0.0], [3.0, 4.0]])).tolist()
        [[2.0, 2.0], [2.0, 2.0]]
    """
    return lambda x: np.repeat(np.mean(x, axis=0, keepdims=True), len(x), axis=0)


def convex_combination(maps: Sequence[Map], weights: ArrayLike | None = None) -> Map:
    """Σ wᵢTᵢ, which fixes the intersection of the maps' sets, provided that they meet.

    The weights are positive and add up to 1. They are equal by default.

    Examples:
        >>> import numpy as np
        >>> from sfm.maps import convex_combination, projection
        >>> lines = [projection([[1.0, 0.0]], [2.0]), projection([[0.0, 1.0]], [4.0])]
        >>> convex_combination(lines)(np.zeros(2)).round(6).tolist()
        [1.0, 2.0]
    """
    maps = list(maps)
    if not maps:
        raise ValueError("maps is empty; a convex combination needs at least one")
    shares = np.full(len(maps), 1 / len(maps)) if weights is None else finite_copy(weights, "weights")
    if shares.shape != (len(maps),):
        raise ValueError(f"there are {len(maps)} maps, but weights has shape {shares.shape}")
    if shares.min() <= 0 or abs(shares.sum() - 1) > _ROUNDING:
        raise ValueError(f"weights must be positive and add up to 1, got {shares.tolist()}")
    shares /= shares.sum()

    def combined(x: Array) -> Array:
        x = np.asarray(x)
        return np.sum([shares[i] * apply_map(T, x, f"maps[{i}]") for i, T in enumerate(maps)], axis=0)

    return combined


def _equations(left: ArrayLike, right: ArrayLike, left_name: str, right_name: str) -> tuple[Array, Array]:
    matrix = finite_copy(left.toarray() if hasattr(left, "toarray") else left, left_name)
    vector = finite_copy(right, right_name)
    if matrix.ndim != 2 or matrix.size == 0 or vector.shape != matrix.shape[:1]:
        raise ValueError(
            f"{left_name} must be a matrix with one row for each entry of the vector {right_name}, "
            f"got shapes {matrix.shape} and {vector.shape}"
        )
    return matrix, vector


def _normal_equations(R: ArrayLike, r: ArrayLike) -> tuple[Array, Array, float]:
    """R, r and ‖R‖, once R is known to be symmetric positive semidefinite."""
    matrix, vector = _equations(R, r, "R", "r")
    advice = "for general equations Ax = b, pass R = A.T @ A and r = A.T @ b"
    if len(matrix) != matrix.shape[1] or np.abs(matrix - matrix.T).max() > _ROUNDING * np.abs(matrix).max():
        raise ValueError(f"R must be square and symmetric; {advice}")
    lowest, highest = np.linalg.eigvalsh(matrix)[[0, -1]]
    if lowest < -_ROUNDING * highest:
        raise ValueError(f"R must be positive semidefinite, but has the eigenvalue {lowest:g}; {advice}")
    return matrix, vector, float(highest)


def _point(x: Array, dim: int) -> Array:
    if np.shape(x) != (dim,):
        raise ValueError(f"this map acts on vectors of shape {(dim,)}, got shape {np.shape(x)}")
    return np.asarray(x)
