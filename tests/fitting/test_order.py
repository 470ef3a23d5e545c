"""A table's answer: right where a sparse method is easily misled, and the same in any order."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import load_diabetes
from sklearn.preprocessing import PolynomialFeatures

from baselines import SDA


def save(X, y):
    pd.DataFrame(X).add_prefix("x").assign(y=y).to_csv("data.csv", index=False)


def best(result):
    return result.record["methods"][result.record["method"]]


@pytest.mark.parametrize("seed", range(5))
def test_two_columns_that_matter_only_by_their_difference(fit, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((100, 30))
    X[:, 17] = X[:, 4] + 0.05 * rng.standard_normal(100)
    save(X, 20 * (X[:, 4] - X[:, 17]) + rng.standard_normal(100))
    result = fit("data.csv --target y")
    assert_allclose([result.coefficients["x4"], result.coefficients["x17"]], [20, -20], atol=6)
    assert not result.notes


@pytest.mark.parametrize("seed", range(5))
def test_a_dense_model_with_few_rows_to_spare(fit, seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((120, 100))
    y = X @ rng.standard_normal(100) + 0.1 * rng.standard_normal(120)
    save(X, y)
    least = np.sqrt(np.linalg.lstsq(np.c_[X, np.ones(120)], y)[1][0] / 120)
    result = fit("data.csv --target y")
    assert best(result)["rmse"] < 2 * least and not result.notes


@pytest.mark.parametrize("place", [slice(-3, None), slice(3), slice(500, 501)])
def test_a_rare_flag_counts_wherever_it_stands(fit, place):
    rng = np.random.default_rng(0)
    X = np.c_[rng.standard_normal((1000, 3)), np.zeros(1000)]
    X[place, 3] = 1
    save(X, X[:, 0] + 2 * X[:, 3] + 0.1 * rng.standard_normal(1000))
    for flags in ("", "--keep-order"):
        assert fit(f"data.csv --target y {flags}").coefficients["x3"] == pytest.approx(2, abs=0.3)


def quadratic_diabetes():
    data = load_diabetes()
    return pd.DataFrame(PolynomialFeatures(include_bias=False).fit_transform(data.data)), data.target


def repeated_design():
    rng = np.random.default_rng(0)
    X = np.tile([[a, b, c] for a in (0, 1) for b in (0, 1) for c in (0, 1)], (30, 1))
    return pd.DataFrame(X), X[:, 0] + X[:, 1] + rng.integers(2, size=len(X))


@pytest.mark.parametrize(
    ("make", "method"),
    [(quadratic_diabetes, "auto_hrls"), (quadratic_diabetes, "oscd"), (repeated_design, "sda")],
)
def test_neither_the_order_of_rows_nor_that_of_columns_matters(fit, make, method):
    X, y = make()
    frame, results = X.add_prefix("x").assign(y=y), []
    for table in (frame, frame.sort_values("y"), frame.sample(frac=1, axis=1, random_state=0)[::-1]):
        table.to_csv("data.csv", index=False)
        results.append(fit(f"data.csv --target y --method {method}"))
    for result in results[1:]:
        assert result.coefficients == pytest.approx(results[0].coefficients, rel=1e-6)
        assert best(result)["held_out_rmse"] == pytest.approx(best(results[0])["held_out_rmse"])
    assert best(results[0])["r2"] > 0.45


def test_keep_order_gives_the_estimators_own_answer(fit):
    X = np.random.default_rng(0).standard_normal((300, 2)) + 1
    y = X @ [3, 1]
    save(X, y)
    scales, unit = np.sqrt(np.mean(X**2, axis=0)), np.sqrt(np.mean(y**2))
    expected = SDA().fit(X / scales, y / unit).coef_ * unit / scales
    assert_allclose(fit("data.csv --target y --method sda --no-intercept --keep-order").values, expected)


def test_the_held_out_error_is_that_on_new_rows(fit):
    """Least squares with p coefficients from n Gaussian rows errs by σ²(n − 1)/(n − p − 1) on new ones."""
    rng, squares = np.random.default_rng(0), []
    for _ in range(8):
        X = rng.standard_normal((100, 44))
        save(X, X.sum(axis=1) + rng.standard_normal(100))
        figures = best(fit("data.csv --target y --method rls --delta 1e-8"))
        squares.append([figures["rmse"] ** 2, figures["held_out_rmse"] ** 2])
    assert_allclose(np.mean(squares, axis=0), [55 / 100, 89 / 44], rtol=0.2)


def test_an_empty_model_does_not_come_first(fit):
    rng = np.random.default_rng(1)
    X = rng.standard_normal((60, 40))
    X[:, 1] = X[:, 0] + 0.01 * X[:, 1]
    save(X, 100 * (X[:, 0] - X[:, 1]) + 0.1 * rng.standard_normal(60))
    record = fit("data.csv --target y --method rls,occd --delta 1e-8 --penalty-scale 100").record
    empty, full = record["methods"]["occd"], record["methods"]["rls"]
    assert empty["nonzero"] == 0 and empty["online_rmse"] < full["online_rmse"]
    assert record["method"] == "rls"
