"""The paper's recasting of its problem (1), with several terms g(Gx − q), as (P) on a product space.

`SFMHSDM` needs the proximal map of the whole non-smooth part, which such a sum seldom has in closed form.
With a variable for each term, the terms' own maps are enough.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg, factorized

from sfm._validation import finite_copy, require_real_problem
from sfm.maps import convex_combination
from sfm.solver import SFMHSDM, Array, Map, Prox, apply_map, apply_prox


@dataclass(frozen=True, eq=False)
class Term:
    """The term g(Gx − q) of an objective.

    `prox` is g's proximal map: a callable `prox(v, lam)` or a PyProximal operator. `G` acts on the
    flattened x. It is a dense or sparse matrix, or a SciPy or PyLops linear operator, and the identity
    by default. `q` is a vector, zero by default.

    Examples:
        The total variation of a vector with three entries:

        >>> from pyproximal import L1
        >>> from sfm import Term
        >>> variation = Term(L1(), G=[[-1, 1, 0], [0, -1, 1]])
    """

    prox: Prox
    G: Any = None
    q: ArrayLike | None = None


class SplitSFMHSDM:
    """`SFMHSDM` for min f(x) + g(x) + Σⱼ gⱼ(Gⱼx − qⱼ), optionally over an affine set: the paper's (1).

    Each term gets a variable yⱼ of its own. Algorithm 1 then runs on (x, y₁, …, y_J), where the proximal
    map separates, with the projection on {yⱼ = Gⱼx − qⱼ for all j} as its map. The yⱼ stay inside:
    the caller sees only x. `lam`, `alpha` and `lipschitz` are as in `SFMHSDM`; the range of `lam` does
    not depend on the Gⱼ.

    Examples:
        Minimise ½‖x − y‖² + |x₂ − x₁|, which draws the two entries of y together by 1 each:

        >>> import numpy as np
        >>> from pyproximal import L1
        >>> from sfm import SplitSFMHSDM, Term
        >>> y = np.array([1.0, 5.0])
        >>> solver = SplitSFMHSDM(y, [Term(L1(), G=[[-1.0, 1.0]])], lam=0.5, lipschitz=1.0)
        >>> for _ in range(200):
        ...     x = solver.step(grad=lambda x: x - y)
        >>> x.round(6).tolist()
        [2.0, 4.0]
    """

    def __init__(
        self,
        x0: ArrayLike,
        terms: Sequence[Term],
        *,
        lam: float = 0.1,
        alpha: float = 0.5,
        lipschitz: float | None = None,
    ) -> None:
        start = finite_copy(x0, "x0")
        self._shape, self._dim = start.shape, start.size
        self._space = _ProductSpace(terms, start.size)
        self._solver = SFMHSDM(self._space.lift(start.ravel()), lam=lam, alpha=alpha, lipschitz=lipschitz)

    @property
    def x(self) -> Array:
        """A copy of the current estimate."""
        return self._head(self._solver.x)

    def step(
        self,
        T: Map | None = None,
        grad: Map | None = None,
        prox: Prox | None = None,
        *,
        terms: Sequence[Term] | None = None,
    ) -> Array:
        """Take one step and return x. `T`, `grad` and `prox` act on x alone, as in `SFMHSDM.step`.

        `terms` replaces the terms from this step on with new estimates of them, of the same sizes.
        """
        dim = self._dim
        space = self._space if terms is None else _ProductSpace(terms, dim)
        if space.sizes != self._space.sizes:
            raise ValueError(f"the terms must keep their sizes {self._space.sizes}, got {space.sizes}")

        def lifted_map(z: Array) -> Array:
            return z if T is None else np.append(apply_map(T, self._head(z), "T"), z[dim:])

        def lifted_grad(z: Array) -> Array:
            gradient = np.zeros_like(z)
            if grad is not None:
                gradient[:dim] = apply_map(grad, self._head(z), "grad").ravel()
            return gradient

        def lifted_prox(z: Array, lam: float) -> Array:
            x = self._head(z) if prox is None else apply_prox(prox, self._head(z), lam, "prox")
            return np.append(x, space.prox_of_terms(z, lam))

        constraint = space.project if T is None else convex_combination([space.project, lifted_map])
        self._solver.step(T=constraint, grad=lifted_grad, prox=lifted_prox)
        self._space = space
        return self.x

    def _head(self, z: Array) -> Array:
        return z[: self._dim].reshape(self._shape)


class _ProductSpace:
    """The points z = (x, y₁, …, y_J), each stored as one vector."""

    def __init__(self, terms: Sequence[Term], dim: int) -> None:
        if isinstance(terms, Term) or not terms or not all(isinstance(term, Term) for term in terms):
            raise TypeError("terms must be a list of one or more Term(prox, G, q)")
        self.proxes = [term.prox for term in terms]
        self.G = [_linear_map(term.G, dim, f"terms[{j}].G") for j, term in enumerate(terms)]
        self.sizes = [int(G.shape[0]) for G in self.G]
        self.q = [_offset(term.q, self.sizes[j], f"terms[{j}].q") for j, term in enumerate(terms)]
        self._cuts = np.cumsum([dim, *self.sizes[:-1]])
        self._transposes = [G.T for G in self.G]
        self._solve = _gram_solver(self.G, dim)

    def lift(self, x: Array) -> Array:
        return np.concatenate([x, *(G @ x - q for G, q in zip(self.G, self.q, strict=True))])

    def project(self, z: Array) -> Array:
        """The nearest point with yⱼ = Gⱼx − qⱼ: its x solves (I + ΣGⱼᵀGⱼ)x' = x + ΣGⱼᵀ(yⱼ + qⱼ)."""
        x, *ys = np.split(z, self._cuts)
        pulled_back = sum(Gt @ (y + q) for Gt, y, q in zip(self._transposes, ys, self.q, strict=True))
        return self.lift(self._solve(x + pulled_back))

    def prox_of_terms(self, z: Array, lam: float) -> Array:
        _, *ys = np.split(z, self._cuts)
        return np.concatenate(
            [apply_prox(self.proxes[j], y, lam, f"terms[{j}].prox") for j, y in enumerate(ys)]
        )


def _linear_map(G: Any, dim: int, name: str) -> Any:
    if G is None:
        return sparse.eye_array(dim, format="csr")
    if sparse.issparse(G):
        G = sparse.csr_array(G, copy=True)
        G.data = finite_copy(G.data, name)
    elif hasattr(G, "matvec"):
        require_real_problem(np.empty(0, G.dtype), name)
        G = LinearOperator(G.shape, matvec=G.matvec, rmatvec=G.rmatvec, dtype=np.float64)
    else:
        G = finite_copy(G, name)
    if len(G.shape) != 2 or G.shape[1] != dim:
        raise ValueError(f"{name} must have a column for each of the {dim} entries of x, got shape {G.shape}")
    return G


def _offset(q: ArrayLike | None, size: int, name: str) -> Array:
    vector = np.zeros(size) if q is None else finite_copy(q, name)
    if vector.shape != (size,):
        raise ValueError(f"{name} must have shape {(size,)}, like G @ x, got shape {vector.shape}")
    return vector


def _gram_solver(Gs: list[Any], dim: int) -> Map:
    """v ↦ (I + ΣGⱼᵀGⱼ)⁻¹v: factorised once for matrices, by conjugate gradients for operators."""
    if not any(isinstance(G, LinearOperator) for G in Gs):
        matrix = sum((G.T @ G for G in Gs), start=sparse.eye_array(dim))
        if sparse.issparse(matrix):
            return factorized(sparse.csc_array(matrix))
        factor = linalg.cho_factor(matrix)
        return lambda v: linalg.cho_solve(factor, v, check_finite=False)

    gram = LinearOperator((dim, dim), matvec=lambda v: v + sum(G.T @ (G @ v) for G in Gs), dtype=np.float64)

    def solve(v: Array) -> Array:
        x, failed = cg(gram, v, rtol=1e-13)
        if failed and np.isfinite(x).all():  # an overflow is the solver's to report
            raise ValueError(
                "conjugate gradients did not converge on I + G.T @ G: check that each operator's rmatvec "
                "is the adjoint of its matvec, or pass G as a matrix"
            )
        return x

    return solve
