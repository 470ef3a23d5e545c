import numpy as np
import pytest
from sklearn.datasets import make_regression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler, scale
from sklearn.utils.estimator_checks import parametrize_with_checks

from sfm import CRegLS, HRLSa, HRLSb
from tests.estimators.cases import ALL


@parametrize_with_checks([cls() for cls in ALL])
def test_estimator_checks(estimator, check, monkeypatch):
    if isinstance(estimator, HRLSa | HRLSb | CRegLS) and check.func.__name__ == "check_regressors_train":
        # The check takes alpha for a penalty and sets it to 0.01, outside [0.5, 1). Here that has no effect.
        fixed = property(lambda _: 0.5, lambda _, value: None)
        monkeypatch.setattr(type(estimator), "alpha", fixed, raising=False)
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or else one check skips
    check(estimator)


@pytest.mark.parametrize("cls", ALL)
def test_learns_in_a_pipeline(cls):
    X, y = make_regression(n_samples=200, n_features=10, n_informative=1, noise=20, random_state=42)
    assert make_pipeline(StandardScaler(), cls()).fit(X, scale(y)).score(X, scale(y)) > 0.5


@pytest.mark.parametrize("cls", ALL)
def test_a_column_of_ones_gives_a_constant_term(cls):
    X = np.random.default_rng(0).normal(3.0, 2.0, size=(3000, 3))
    y = 0.5 * X[:, 0] + 1.0
    assert make_pipeline(StandardScaler(), cls()).fit(X, y).score(X, y) < 0
    assert make_pipeline(StandardScaler(), PolynomialFeatures(1), cls()).fit(X, y).score(X, y) > 0.99
