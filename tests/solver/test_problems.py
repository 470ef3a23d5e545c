"""Whole problems, against independent solvers."""

import numpy as np
import pylops
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pyproximal import L1, L2, L21, Box
from scipy import sparse
from scipy.optimize import linprog, lsq_linear, minimize
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.linear_model import Lasso, MultiTaskLasso

from sfm import SFMHSDM, SplitSFMHSDM, Term, maps


def iterate(solver, steps, **oracle):
    for _ in range(steps):
        solver.step(**oracle)
    return solver.x


@pytest.mark.parametrize(
    "build",
    [
        maps.projection,
        lambda A, b: maps.gradient_step(A.T @ A, A.T @ b),
        lambda A, b: maps.resolvent(A.T @ A, A.T @ b),
        lambda A, b: maps.convex_combination([maps.projection(A[:7], b[:7]), maps.projection(A[7:], b[7:])]),
    ],
    ids=["projection", "gradient_step", "resolvent", "convex_combination"],
)
def test_basis_pursuit(build):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((15, 30))
    b = A[:, :3] @ [1.0, -2.0, 0.5]
    parts = linprog(np.ones(60), A_eq=np.hstack([A, -A]), b_eq=b).x
    x = iterate(SFMHSDM(rng.standard_normal(30), lam=0.1), 1000, T=build(A, b), prox=L1())
    assert_allclose(x, parts[:30] - parts[30:], atol=1e-8)


def test_lasso_by_consensus():
    rng = np.random.default_rng(1)
    A, b = rng.standard_normal((40, 6)), rng.standard_normal(40)
    R, r, l1 = A.T @ A / 40, A.T @ b / 40, L1(sigma=0.1)

    def prox(v, lam):
        return np.array([np.linalg.solve(np.eye(6) + lam * R, v[0] + lam * r), l1.prox(v[1], lam)])

    x = iterate(SFMHSDM(np.zeros((2, 6)), lam=1.0), 300, T=maps.consensus(), prox=prox)
    assert_allclose(x[1], Lasso(alpha=0.1, fit_intercept=False, tol=1e-14).fit(A, b).coef_, atol=1e-9)


class ConstrainedLasso:
    """min ½‖x − θ‖² + 0.1‖x‖₁ subject to Cx = d, solved by SLSQP."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.theta = np.array([1.0, -1.0, 0.5, 0, 0, 0, 0, 0])
        self.C, self.d, self.l1 = self.rng.standard_normal((2, 8)), np.array([1.0, -0.5]), L1(sigma=0.1)
        signs = np.hstack([np.eye(8), -np.eye(8)])
        parts = minimize(
            lambda p: np.sum((signs @ p - self.theta) ** 2) / 2 + 0.1 * p.sum(),
            np.zeros(16),
            method="SLSQP",
            bounds=[(0, None)] * 16,
            constraints={"type": "eq", "fun": lambda p: self.C @ signs @ p - self.d},
            tol=1e-14,
        ).x
        self.solution = signs @ parts

    def grad(self, x):
        return x - self.theta

    def error(self, solver):
        return np.abs(solver.x - self.solution).max()


@pytest.mark.parametrize("alpha", [0.5, 0.9])
def test_constrained_lasso_at_the_upper_limit_of_lam(alpha):
    problem = ConstrainedLasso(0)
    solver = SFMHSDM(np.zeros(8), lam=0.99 * 2 * (1 - alpha), alpha=alpha, lipschitz=1.0)
    iterate(solver, 600, T=maps.projection(problem.C, problem.d), grad=problem.grad, prox=problem.l1)
    assert problem.error(solver) < 1e-6


@pytest.mark.parametrize("seed", range(2))
def test_constrained_lasso_with_noisy_gradients_and_noisy_constraints(seed):
    problem = ConstrainedLasso(seed)
    rng, solver = problem.rng, SFMHSDM(np.zeros(8), lam=0.4, lipschitz=1.0)
    gradient_data, constraint_data = np.zeros((8, 9)), np.zeros((8, 9))  # running means of [R, r]
    for n in range(1, 1001):
        a = rng.standard_normal((50, 8))
        y = a @ problem.theta + 0.3 * rng.standard_normal(50)
        gradient_data += (a.T @ np.column_stack([a, y]) / 50 - gradient_data) / n
        # The constraint shows only through noisy readings of random mixtures of its rows.
        mix = rng.standard_normal((50, 2))
        rows, readings = mix @ problem.C, mix @ problem.d + 0.3 * rng.standard_normal(50)
        constraint_data += (rows.T @ np.column_stack([rows, readings]) / 50 - constraint_data) / n
        solver.step(
            T=maps.resolvent(constraint_data[:, :8], constraint_data[:, 8]),
            grad=lambda x, data=gradient_data: data @ np.append(x, -1),
            prox=problem.l1,
        )
    assert problem.error(solver) < 0.015


def test_a_noisy_constraint_matrix_biases_the_map_but_not_a_term():
    problem = ConstrainedLasso(0)
    as_map = SFMHSDM(np.zeros(8), lam=0.4)
    as_term = SplitSFMHSDM(np.zeros(8), [Term(L1())], lam=0.4)
    for n in range(400):
        T = maps.projection(problem.C + 0.9**n * problem.rng.standard_normal((2, 8)), problem.d)
        as_map.step(T=T, grad=problem.grad, prox=problem.l1)
        as_term.step(grad=problem.grad, prox=problem.l1, terms=[Term(lambda v, lam, T=T: T(v))])
    assert_allclose(problem.C @ as_map.x, problem.d, atol=1e-9)
    assert problem.error(as_map) > 0.01
    assert problem.error(as_term) < 1e-6
    restarted = SFMHSDM(as_map.x, lam=0.4)
    iterate(restarted, 200, T=T, grad=problem.grad, prox=problem.l1)
    assert problem.error(restarted) < 1e-6


def test_total_variation():
    y = np.repeat([0.0, 2.0, -1.0], 8) + 0.3 * np.random.default_rng(2).standard_normal(24)
    D = np.diff(np.eye(24), axis=0)
    solver = SplitSFMHSDM(np.zeros(24), [Term(L1(sigma=0.5), G=D)], lam=0.9, lipschitz=1.0)
    dual = lsq_linear(D.T, y, bounds=(-0.5, 0.5), method="bvls").x
    assert_allclose(iterate(solver, 1000, grad=lambda x: x - y), y - D.T @ dual, atol=1e-7)


def test_group_sparsity_of_a_matrix():
    rng = np.random.default_rng(3)
    A = rng.standard_normal((30, 5))
    B = A[:, :2] @ rng.standard_normal((2, 3)) + 0.1 * rng.standard_normal((30, 3))
    fit = Term(L2(sigma=1 / 30), G=sparse.kron(sparse.eye(3), A), q=B.T.ravel())
    x = iterate(SplitSFMHSDM(np.zeros((3, 5)), [fit, Term(L21(ndim=3, sigma=0.2))], lam=5.0), 800)
    expected = MultiTaskLasso(alpha=0.2, fit_intercept=False, tol=1e-14).fit(A, B).coef_
    assert not expected[:, 2:].any()
    assert_allclose(x, expected, atol=1e-7)


def test_terms_together_with_a_map_and_a_prox():
    # min ‖Ax − b‖₁ subject to Σx = 1 and 0 ≤ x ≤ 0.6, a linear programme in (x, |Ax − b|).
    rng = np.random.default_rng(4)
    A, b = rng.standard_normal((6, 3)), rng.standard_normal(6)
    expected = linprog(
        np.r_[np.zeros(3), np.ones(6)],
        A_ub=np.block([[A, -np.eye(6)], [-A, -np.eye(6)]]),
        b_ub=np.r_[b, -b],
        A_eq=[np.r_[np.ones(3), np.zeros(6)]],
        b_eq=[1],
        bounds=[(0, 0.6)] * 3 + [(0, None)] * 6,
    ).x[:3]
    solver = SplitSFMHSDM(np.zeros(3), [Term(L1(), G=A, q=b)], lam=0.1)
    x = iterate(solver, 1500, T=maps.projection(np.ones((1, 3)), [1]), prox=Box(0, 0.6))
    assert_allclose(x, expected, atol=1e-6)


@pytest.mark.parametrize("form", [sparse.coo_matrix, aslinearoperator, pylops.MatrixMult, np.ndarray.tolist])
def test_every_form_of_g_gives_the_same_iterates(form):
    rng = np.random.default_rng(5)
    G, q, x0 = rng.standard_normal((4, 6)), rng.standard_normal(4), rng.standard_normal(6)
    dense, other = (SplitSFMHSDM(x0, [Term(L1(), M, q), Term(L2())]) for M in (G, form(G)))
    assert_allclose(iterate(other, 10), iterate(dense, 10), atol=1e-10)


def test_new_terms_stay_in_force_and_refused_ones_do_not():
    solver = SplitSFMHSDM(np.zeros(2), [Term(L2(), q=[5, 5])], lam=1.0)
    before = solver.step(terms=[Term(L2(), q=[1, -2])])
    with pytest.raises(ValueError, match=r"keep their sizes \[2\], got \[3\]"):
        solver.step(terms=[Term(L2(), G=np.ones((3, 2)))])
    with pytest.raises(TypeError, match=r"terms\[0\].prox"):
        solver.step(terms=[Term("l1")])
    assert_array_equal(solver.x, before)
    assert_allclose(iterate(solver, 200), [1, -2], atol=1e-9)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([], "one or more Term"),
        ([L1()], "one or more Term"),
        (Term(L1()), "a list"),
        ([Term(L1()), Term(L1(), G=np.ones((2, 4)))], r"terms\[1\].G .* 3 entries of x, got shape \(2, 4\)"),
        ([Term(L1(), q=[1, 2])], r"terms\[0\].q must have shape \(3,\)"),
        ([Term(L1(), G=sparse.eye(3) * 1j)], "complex"),
        ([Term(L1(), G=aslinearoperator(np.eye(3) * 1j))], "complex"),
        ([Term(L1(), G=LinearOperator((3, 3), lambda v: 9 * v, lambda v: np.roll(v, 1)))], "adjoint"),
    ],
)
def test_bad_terms_are_named(terms, message):
    with pytest.raises((TypeError, ValueError), match=message):
        SplitSFMHSDM([1.0, 2.0, 4.0], terms).step()
