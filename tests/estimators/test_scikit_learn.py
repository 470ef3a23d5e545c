import pytest
from sklearn.datasets import make_regression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler, scale
from sklearn.utils.estimator_checks import parametrize_with_checks

from sfm import CRegLS, HRLSa, HRLSb
from tests.estimators.cases import ALL


def exceptions(estimator):
    if isinstance(estimator, HRLSa | HRLSb | CRegLS):
        return {
            "check_regressors_train": "it takes alpha for a penalty and sets it to 0.01, outside [0.5, 1)"
        }
    return {}


@parametrize_with_checks([cls() for cls in ALL], expected_failed_checks=exceptions)
def test_estimator_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or else one check skips
    check(estimator)


@pytest.mark.parametrize("cls", ALL)
def test_learns_in_a_pipeline(cls):
    """The substance of the one check that some estimators are excused from."""
    X, y = make_regression(n_samples=200, n_features=10, n_informative=1, noise=20, random_state=42)
    assert make_pipeline(StandardScaler(), cls()).fit(X, scale(y)).score(X, scale(y)) > 0.5
