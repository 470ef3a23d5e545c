"""AutoHRLS on short and awkward tables, with and without `ordered`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.datasets import load_diabetes
from sklearn.exceptions import NotFittedError
from sklearn.preprocessing import PolynomialFeatures, scale

from sfm import AutoHRLS

either_prior = pytest.mark.parametrize("ordered", [True, False])


@either_prior
@pytest.mark.parametrize(("rows", "dim", "together"), [(100, 30, 2), (200, 30, 3), (300, 100, 2)])
def test_columns_that_help_only_together_are_found(ordered, rows, dim, together):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A, system = rng.normal(size=(rows, dim)), np.zeros(dim)
        last, *others = rng.choice(dim, together, replace=False)
        A[:, last] = A[:, others].sum(axis=1) + 0.05 * rng.normal(size=rows)
        system[others], system[last] = 20, -20
        estimate = AutoHRLS(ordered=ordered).fit(A, A @ system + rng.normal(size=rows)).coef_
        assert_allclose(estimate, system, atol=8)


@either_prior
@pytest.mark.parametrize(("rows", "dim"), [(120, 100), (112, 100), (60, 50)])
def test_a_dense_table_with_few_spare_rows_is_fitted_as_by_least_squares(ordered, rows, dim):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        A = rng.normal(size=(rows, dim))
        b = A @ rng.normal(size=dim) + 0.1 * rng.normal(size=rows)
        residual = AutoHRLS(ordered=ordered).fit(A, b).predict(A) - b
        assert residual @ residual < 3 * np.linalg.lstsq(A, b)[1][0]


def table(kind):
    rng = np.random.default_rng(0)
    if kind == "diabetes":  # one column has two values, so its square is a multiple of it
        X, y = load_diabetes(return_X_y=True)
        return scale(PolynomialFeatures(2, include_bias=False).fit_transform(X)), y - y.mean()
    if kind == "categories":  # the centred indicators of a category add up to zero
        A = np.hstack([np.eye(3)[rng.integers(3, size=200)] for _ in range(5)])
        return A - A.mean(axis=0), A[:, 0] - A[:, 1] + A[:, 5] - 1 / 3 + 0.3 * rng.normal(size=200)
    if kind == "small integers":  # many columns are equally correlated with the output
        A = rng.choice([-1.0, 1.0], size=(60, 20))
        return A, A[:, :6].sum(axis=1) + rng.integers(-3, 4, size=60)
    A = rng.normal(size=(50, 80))
    return A, A[:, :3].sum(axis=1) + 0.1 * rng.normal(size=50)


every_table = pytest.mark.parametrize("kind", ["diabetes", "categories", "small integers", "wide"])


@every_table
def test_the_order_of_unordered_columns_changes_nothing(kind):
    (A, b), rng = table(kind), np.random.default_rng(1)
    expected = AutoHRLS(ordered=False).fit(A, b).coef_
    assert np.std(b - A @ expected) < 0.8 * b.std()
    for _ in range(10):
        order = rng.permutation(A.shape[1])
        estimate = AutoHRLS(ordered=False).fit(A[:, order], b).coef_
        assert_allclose(estimate, expected[order], rtol=1e-6, atol=1e-10)
        assert_array_equal(estimate != 0, expected[order] != 0)


@every_table
def test_after_a_review_neither_the_order_of_the_rows_nor_the_units_matter(kind):
    (A, b), rng = table(kind), np.random.default_rng(2)
    expected = AutoHRLS(ordered=False).fit(A, b).review().coef_
    for rows in np.argsort(b), *(rng.permutation(len(b)) for _ in range(5)):
        units = 10 ** rng.uniform(-6, 6, A.shape[1])
        model = AutoHRLS(ordered=False).fit(A[rows] * units, b[rows]).review()
        assert_allclose(model.coef_ * units, expected, rtol=1e-6, atol=1e-10)
        assert model.n_samples_seen_ == len(b)


def test_a_review_needs_a_fit():
    with pytest.raises(NotFittedError):
        AutoHRLS().review()


@pytest.mark.parametrize("rows", [997, 1000, 1003, 1500])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_flag_that_is_on_in_three_rows_counts_wherever_they_are(rows, direction):
    rng = np.random.default_rng(3)
    A = np.column_stack([rng.normal(size=(rows, 8)), np.arange(rows) >= rows - 3])
    b = A[:, 0] + 2 * A[:, -1] + 0.1 * rng.normal(size=rows)
    estimate = AutoHRLS(ordered=False).fit(A[::direction], b[::direction]).coef_
    assert estimate[-1] == pytest.approx(2, abs=0.2)


def test_unordered_taps_get_no_help_from_their_neighbours():
    rng, errors = np.random.default_rng(4), []
    system = np.r_[np.zeros(40), np.full(15, 0.12), np.zeros(45)]
    for _ in range(10):
        A = rng.normal(size=(600, 100))
        b = A @ system + rng.normal(size=600)
        errors.append([np.linalg.norm(AutoHRLS(ordered=o).fit(A, b).coef_ - system) for o in (True, False)])
    ordered, unordered = np.mean(errors, axis=0)
    assert ordered < 0.75 * unordered


@pytest.mark.parametrize("options", [{}, {"ordered": False}, {"robust": True, "forgetting": "auto"}])
@pytest.mark.parametrize("unit", [1.0, 1e-6, 1e3])
def test_the_columns_units_do_not_spoil_the_fit(options, unit):
    rng = np.random.default_rng(0)
    x = rng.uniform(500, 50_000, 2000)
    y = 2 + 5e-4 * x - 4e-9 * x**2 + 0.05 * rng.normal(size=2000)
    A = np.vander(unit * x, 4, increasing=True)
    model = AutoHRLS(**options).fit(A, y)
    best = np.polynomial.Polynomial.fit(x, y, 3)(x)
    assert np.std(y - model.predict(A)) < 1.01 * np.std(y - best)
    assert model.coef_[0] == pytest.approx(2, abs=0.03)
