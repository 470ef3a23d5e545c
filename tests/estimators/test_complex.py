"""`ComplexFilter` against the complex recursions of the textbooks, on a system that is not real."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from sklearn.base import clone
from sklearn.linear_model import SGDRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from baselines import L0RLS, LMS, NLMS, OCCD, RLS
from sfm import SFMHSDM, ComplexFilter, DelayLine, DivergenceError, HRLSb

rng = np.random.default_rng(0)


def complex_normal(*shape):
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


THETA, X0 = np.array([0, 1 - 2j, 0, 0, 0.5j]), complex_normal(5)
A = complex_normal(400, 5) @ (np.eye(5) + 0.4j * np.eye(5, k=1))
b = A @ THETA + 0.01 * complex_normal(400)


def lms(a, state):
    return 0.05 * a.conj()


def nlms(a, state):
    return 0.5 * a.conj() / (0.1 + np.vdot(a, a))


def rls(forgetting):
    def gain(a, state):
        P = state.get("P", np.eye(5) / 2)
        k = P @ a.conj() / (forgetting + a @ P @ a.conj())
        state["P"] = (P - np.outer(k, a @ P)) / forgetting
        return k

    return gain


@pytest.mark.parametrize(
    ("estimator", "gain"),
    [
        (LMS(step=0.05, x0=X0), lms),
        (NLMS(step=0.5, delta=0.1, x0=X0), nlms),
        (RLS(delta=2, x0=X0), rls(1)),
        (RLS(delta=2, forgetting=0.97, x0=X0), rls(0.97)),
    ],
)
def test_it_is_exactly_the_complex_recursion(estimator, gain):
    x, state, predictions = X0, {}, []
    for a, output in zip(A, b, strict=True):
        predictions.append(a @ x)
        x = x + gain(a, state) * (output - a @ x)
    model = ComplexFilter(estimator)
    assert_allclose(model.adapt(A, b), predictions, atol=1e-9)
    assert_allclose(model.coef_, x, atol=1e-9)
    assert_allclose(model.predict(A[:3]), A[:3] @ x, atol=1e-9)
    assert model.n_samples_seen_ == 400 and not hasattr(estimator, "coef_")


SGD = SGDRegressor(fit_intercept=False, shuffle=False, penalty=None, learning_rate="constant", eta0=0.05)


@pytest.mark.parametrize("estimator", [HRLSb(lam=0.5), L0RLS(forgetting=0.99), OCCD(noise_var=1e-4), SGD])
def test_any_estimator_predicts_before_both_updates_however_the_rows_are_cut(estimator):
    whole, single, predictions = ComplexFilter(estimator), ComplexFilter(estimator), [0]
    for a, output, following in zip(A, b, A[1:], strict=False):
        predictions.append(following @ single.partial_fit(a, output).coef_)
    assert_allclose(whole.adapt(A, b), predictions, atol=1e-10)
    assert_allclose(whole.coef_, THETA, atol=0.02)
    assert_array_equal(clone(whole).fit(A, b).coef_, whole.coef_)


def test_it_goes_on_after_pickling_and_takes_a_changed_parameter():
    model = ComplexFilter(RLS(forgetting=0.9)).fit(A[:200], b[:200])
    copy = pickle.loads(pickle.dumps(model))
    assert_array_equal(copy.adapt(A[200:300], b[200:300]), model.adapt(A[200:300], b[200:300]))
    model.set_params(estimator__forgetting=1.0).partial_fit(A[300:], b[300:])
    weights = 0.9 ** np.maximum(299 - np.arange(400), 0)
    assert_allclose(
        model.coef_, np.linalg.solve(A.conj().T * weights @ A, A.conj().T @ (weights * b)), atol=1e-9
    )


@pytest.mark.parametrize(
    ("X", "y", "cause"),
    [
        (A[:, :4], b, "4 features"),
        (A, b[:-1], "399"),
        (A, np.append(b[:-1], complex(0, np.nan)), "NaN"),
        ([["a"] * 5], [1], "could not convert"),
    ],
)
def test_bad_data_is_refused_and_nothing_is_lost(X, y, cause):
    model = ComplexFilter(NLMS()).fit(A, b)
    before = model.coef_
    with pytest.raises((ValueError, TypeError), match=cause):
        model.partial_fit(X, y)
    assert model.n_samples_seen_ == 400
    assert_array_equal(model.partial_fit(np.empty((0, 5)), []).coef_, before)


def test_other_mistakes_are_named():
    with pytest.raises(ValueError, match="ComplexFilter"):
        RLS().fit(A, b)
    with pytest.raises(TypeError, match=r"such as RLS\(\)"):
        ComplexFilter(RLS).fit(A, b)
    with pytest.raises(ValueError, match=r"forgetting .* not 1\.5"):
        ComplexFilter(RLS(forgetting=1.5)).fit(A, b)
    for call in "fit", "adapt":
        with pytest.raises(DivergenceError):
            getattr(ComplexFilter(LMS(step=100.0)), call)(A, b)


def test_it_works_in_a_pipeline_and_a_grid_search():
    pipeline = make_pipeline(FunctionTransformer(np.conj), ComplexFilter(RLS())).fit(A.conj(), b)
    errors, spread = b - A @ pipeline[-1].coef_, b - b.mean()
    assert pipeline.score(A.conj(), b) == pytest.approx(1 - np.vdot(errors, errors) / np.vdot(spread, spread))
    grid = {"estimator__delta": [1e4, 0.01, 1e3]}
    search = GridSearchCV(ComplexFilter(RLS()), grid, error_score="raise").fit(A, b)
    assert search.best_params_ == {"estimator__delta": 0.01}
    assert_allclose(search.best_estimator_.coef_, THETA, atol=0.01)


@pytest.mark.parametrize("estimator", [RLS(x0=X0), SGD])
def test_an_edited_estimate_draws_the_warning_and_changes_nothing(estimator):
    edited, plain = (ComplexFilter(estimator).fit(A[:50], b[:50]) for _ in range(2))
    edited.coef_[0] = 9
    with pytest.warns(UserWarning, match="does not learn from a coef_"):
        assert_array_equal(edited.adapt(A, b), plain.adapt(A, b))


def test_a_delay_line_takes_complex_signals():
    signal, line, model = A[:, 0], DelayLine(5), ComplexFilter(RLS(delta=1e-9))
    output = lfilter(THETA, 1, signal)
    predictions = [line.adapt(model, signal[part], output[part]) for part in (slice(7), slice(7, None))]
    assert_allclose(model.coef_, THETA, atol=1e-8)
    assert_allclose(np.concatenate(predictions)[20:], output[20:], atol=1e-7)
    assert DelayLine(2).push([1j, 2]).tolist() == [[1j, 0], [2, 1j]]


def test_the_solvers_advice_on_complex_data_works():
    with pytest.raises(ValueError, match="x0 is complex") as refusal:
        SFMHSDM(X0)
    vector, matrix = re.findall(r"as (np\..*?\]\))", str(refusal.value))
    real_A, real_b = eval(matrix, {"np": np, "A": A}), eval(vector, {"np": np, "x": A @ THETA})
    assert_allclose(np.linalg.lstsq(real_A, real_b)[0], eval(vector, {"np": np, "x": THETA}), atol=1e-12)
