"""The maps belong to the paper's family: Qx + π, with 0 ≤ Q ≤ I and the stated fixed points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, sparse

from sfm import maps

BUILDERS = {
    "gradient_step": lambda A, b: maps.gradient_step(A.T @ A, A.T @ b),
    "short_gradient_step": lambda A, b: maps.gradient_step(A.T @ A, A.T @ b, varpi=np.sum(A**2), mu=0.5),
    "resolvent": lambda A, b: maps.resolvent(A.T @ A, A.T @ b, kappa=3.0),
    "projection": maps.projection,
    "sparse_repeated_rows": lambda A, b: maps.projection(sparse.csr_array(np.vstack([A, A])), np.tile(b, 2)),
    "row_by_row": lambda A, b: maps.convex_combination(
        [maps.projection(A[[i]], b[[i]]) for i in range(len(b))]
    ),
}


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", BUILDERS)
def test_membership_of_the_family(name, seed):
    rng = np.random.default_rng(seed)
    dim = rng.integers(1, 9)
    A, solution = rng.standard_normal((rng.integers(1, dim + 1), dim)), rng.standard_normal(dim)
    T = BUILDERS[name](A, A @ solution)
    Q = np.column_stack([T(e) - T(np.zeros(dim)) for e in np.eye(dim)])
    assert_allclose(Q, Q.T, atol=1e-10)
    eigenvalues = np.linalg.eigvalsh(Q)
    assert eigenvalues[0] > -1e-10 and eigenvalues[-1] < 1 + 1e-10
    assert np.sum(eigenvalues > 1 - 1e-9) == dim - len(A)
    feasible = solution + linalg.null_space(A).sum(axis=1)
    assert_allclose(T(feasible), feasible, atol=1e-10)


def test_values_worked_out_on_paper():
    R, r, x = np.diag([4.0, 1.0]), [4.0, 2.0], np.array([3.0, 0.0])
    assert_allclose(maps.gradient_step(R, r)(x), [1, 0.5])
    assert_allclose(maps.gradient_step(R, r, varpi=8, mu=0.5)(x), [2.5, 0.125])
    assert_allclose(maps.gradient_step(0 * R, [0, 0])(x), x)
    assert_allclose(maps.resolvent(R, r, kappa=0.5)(x), [5 / 3, 2 / 3])
    assert_allclose(maps.projection([[1, 0], [1, 0]], [0, 2])(x), [1, 0])
    assert_allclose(maps.consensus()(np.array([[1.0, 2.0], [3.0, 6.0]])), [[2, 4], [2, 4]])
    assert_allclose(maps.convex_combination([maps.consensus(), lambda v: v], [0.2, 0.8])(x), [2.7, 0.3])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: maps.gradient_step(2 * np.eye(2), [0, 0], varpi=1), "at least the norm of R, 2"),
        (lambda: maps.gradient_step(np.eye(2), [0, 0], mu=1.5), r"mu must be in \(0, 1\]"),
        (lambda: maps.gradient_step([[1, 1], [0, 1]], [0, 0]), "symmetric"),
        (lambda: maps.resolvent(np.ones((2, 3)), [0, 0]), "square"),
        (lambda: maps.resolvent(np.diag([1, -1]), [0, 0]), "eigenvalue -1"),
        (lambda: maps.resolvent(np.eye(2), [0, 0], kappa=0), "kappa must be in"),
        (lambda: maps.projection(np.eye(2), [0, 0, 0]), r"\(2, 2\) and \(3,\)"),
        (lambda: maps.projection(np.eye(2), [0, 0])(np.eye(2)), r"shape \(2,\), got shape \(2, 2\)"),
        (lambda: maps.convex_combination([]), "empty"),
        (lambda: maps.convex_combination([abs, abs], [1, 1]), "add up to 1"),
        (lambda: maps.convex_combination([abs, abs], [1, 0]), "positive"),
        (lambda: maps.convex_combination([abs, abs], [1]), "2 maps"),
    ],
)
def test_what_is_outside_the_family_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
