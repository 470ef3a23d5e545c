"""One suite of checks that every estimator goes through, at its default parameters."""

import copy
import json
import pickle
import warnings
from itertools import cycle, product

import numpy as np
import pandas as pd
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import toeplitz
from scipy.signal import lfilter, resample_poly

from baselines import (
    ACSA,
    APA,
    IPNLMS,
    L0LMS,
    LMS,
    NLMS,
    OCCD,
    PNLMS,
    RZALMS,
    SDA,
    SPARLS,
    SVRGADMM,
    TNWL,
    ZALMS,
    ProxSVRG,
)
from sfm import AutoHRLS, CRegLS, DivergenceError, HRLSa, HRLSb
from tests.estimators.cases import ALL, make, path, sparse_problem

H = np.array([1, 0.5, 0, -0.25])
every_estimator = pytest.mark.parametrize("cls", ALL)


def every_estimator_also_at(forgetting):
    """Each estimator without forgetting, and with it if it has any. `memory` holds that parameter."""
    cases = [pytest.param(cls, {}, id=cls.__name__) for cls in ALL]
    cases += [
        pytest.param(cls, {"forgetting": forgetting}, id=f"{cls.__name__}-{forgetting}")
        for cls in ALL
        if "forgetting" in cls().get_params()
    ]
    return pytest.mark.parametrize(("cls", "memory"), cases)


def white(samples, seed=0, noise=0.01):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(samples, len(H)))
    return A, A @ H + noise * rng.normal(size=samples)


def delayed(signal, taps):
    return toeplitz(signal, np.zeros(taps))


@every_estimator
@pytest.mark.parametrize("before", [0, 200])
def test_silence_does_no_harm(cls, before):
    A, b = white(before + 300)
    hiss = 0.01 * np.random.default_rng(1).normal(size=8000)
    estimates = path(
        make(cls, forgetting=0.9),
        np.insert(A, before, np.zeros((8000, 4)), axis=0),
        np.insert(b, before, hiss),
    )
    assert np.isfinite(estimates).all()
    assert_array_equal(estimates[-1], make(cls, forgetting=0.9).fit(A, b).coef_)
    assert_allclose(estimates[-1], H, atol=0.1)


@every_estimator
@pytest.mark.parametrize("before", [0, 1000])
def test_a_long_sinusoid_winds_nothing_up(cls, before):
    rng = np.random.default_rng(0)
    signal = np.concatenate(
        [rng.normal(size=before), np.sin(0.3 * np.arange(100_000)), rng.normal(size=5000)]
    )
    A, b = delayed(signal, 16), lfilter(H, 1, signal) + 0.01 * rng.normal(size=len(signal))
    estimates = path(make(cls, forgetting=0.9, noise_var=1e-4), A, b)
    assert np.abs(estimates).max() < 100
    errors = b[1:] - np.sum(A[1:] * estimates[:-1], axis=1)
    assert errors[90_000:99_999].std() < 0.05
    assert_allclose(estimates[-1], np.pad(H, (0, 12)), atol=0.1)


@every_estimator
def test_the_error_stays_level_over_a_million_samples(cls):
    A, b = white(1_000_000, noise=0.1)
    errors = np.linalg.norm(
        make(cls, forgetting=0.98)._trace(A, b, np.arange(100, len(b) + 1, 100)) - H, axis=1
    )
    assert errors[-1000:].mean() < 1.25 * errors[200:1200].mean() < 0.2


def degenerate(kind):
    A, _ = white(20_000)
    if kind == "empty delay line":
        A = delayed(A[:, 0], 4)
    elif kind == "zero column":
        A[:, 1] = 0
    elif kind == "column that falls silent":
        A[100:, 1] = 0
    elif kind == "equal columns":
        A[:, 1] = A[:, 0]
    elif kind == "columns that cancel":
        A[:, 1], A[:, 3] = -A[:, 0], -A[:, 2]
    elif kind == "one column":
        A = A[:, :1]
    return A, A @ H[: A.shape[1]] + 0.01 * np.random.default_rng(1).normal(size=len(A))


@every_estimator_also_at(0.9)
@pytest.mark.parametrize("scale", [1.0, 32768.0])
@pytest.mark.parametrize(
    "kind",
    [
        "empty delay line",
        "zero column",
        "column that falls silent",
        "equal columns",
        "columns that cancel",
        "one column",
    ],
)
def test_degenerate_inputs_give_sensible_estimates(cls, kind, scale, memory):
    A, b = degenerate(kind)
    model = make(cls, width=2 * scale, **memory).fit(scale * A, scale * b)
    assert np.abs(model.coef_).max() < 20
    assert np.std(model.predict(A[-1000:]) - b[-1000:]) < 0.1


@every_estimator_also_at(0.9999)
def test_speech_through_an_echo_path_makes_no_burst(cls, memory, measured_data):
    speech = resample_poly(soundfile.read(measured_data / "speech.wav")[0], 80, 441)
    speech = (speech / speech.std())[:6000]
    echo = lfilter(
        [0] * 40 + json.loads((measured_data / "g168.json").read_text())["paths"]["D.2"]["taps"], 1, speech
    )
    heard = echo / echo.std() + 0.1 * np.random.default_rng(0).normal(size=len(echo))
    errors = heard - cls(**memory).adapt(delayed(speech, 256), heard)
    assert np.abs(errors).max() < 3 * np.abs(heard).max()
    assert np.std(errors[3000:]) < 0.7 * np.std(heard[3000:])


@every_estimator_also_at(0.999)
@pytest.mark.parametrize(("jump_db", "pole"), [(60, 0), (90, 0), (80, 0.9)])
def test_a_jump_in_level_makes_no_burst(cls, memory, jump_db, pole):
    rng, level = np.random.default_rng(0), np.repeat([10 ** (-jump_db / 20), 1], [4000, 3000])
    A = delayed(level * lfilter([np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=7000)), 64)
    b = A[:, [3, 10, 30, 50]] @ H + 0.01 * level * rng.normal(size=7000)
    # These two build up in their state a default step that follows the mean power, so they need a fixed one.
    steps = {"step": 0.25 / 64} if cls in (ACSA, SDA) else {}
    errors = b - make(cls, noise_var=1e-6, **steps, **memory).adapt(A, b)
    assert np.abs(errors[4000:]).max() < 5 * np.abs(b).max()
    assert np.std(errors[-500:]) < 0.5 * np.std(b[-500:])


@pytest.mark.parametrize("method", [OCCD, TNWL])
@pytest.mark.parametrize("forgetting", [1.0, 0.999, 0.99])
def test_a_burst_that_the_guard_lets_through_draws_a_warning_and_nothing_else_does(method, forgetting):
    peaks = []
    for seed, jump_db in product(range(4), [0, 30, 40, 60]):
        rng, level = np.random.default_rng(seed), np.repeat([10 ** (-jump_db / 20), 1], [8000, 600])
        A = delayed(level * lfilter([0.4], [1, -0.9], rng.normal(size=8600)), 128)
        b = A[:, [3, 10, 30, 50]] @ H + 0.01 * level * rng.normal(size=8600)
        with warnings.catch_warnings(record=True, action="always") as caught:
            predictions = method(noise_var=1e-10, forgetting=forgetting).adapt(A, b)
        peaks.append(np.max((np.abs(predictions) / np.maximum.accumulate(np.abs(b)))[512:]))
        assert ["has burst" in str(each.message) for each in caught] == ([True] if peaks[-1] > 10 else [])
    assert min(peaks) < 10 < max(peaks)


@every_estimator
def test_fewer_rows_than_columns(cls):
    A, b, _ = sparse_problem(5, 40)
    model = cls().fit(A, b)
    assert np.linalg.norm(model.predict(A) - b) <= np.linalg.norm(b)  # some rightly stay at zero so early
    model.partial_fit(np.tile(A, (400, 1)), np.tile(b, 400))
    assert np.linalg.norm(model.predict(A) - b) < 0.1 * np.linalg.norm(b)
    assert np.abs(model.coef_).max() < 5


@every_estimator
def test_the_container_and_type_of_the_data_change_nothing(cls):
    signal = np.random.default_rng(0).integers(-20_000, 20_000, 400)  # its squares overflow int16
    A, b = delayed(signal, 4).astype(np.int16), np.round(lfilter(H / 2, 1, signal)).astype(np.int16)
    expected = make(cls, width=1e5).fit(A.astype(float), b.astype(float)).coef_
    assert_allclose(expected, H / 2, atol=0.1)
    for convert in (
        np.array,
        lambda v: v.astype(np.float32),
        lambda v: v.astype(">f8"),
        lambda v: np.asfortranarray(v, dtype=float),
        lambda v: np.repeat(v.astype(float), 2, axis=0)[::2],
        lambda v: np.broadcast_to(v.astype(float), v.shape),  # read-only
        np.ndarray.tolist,
        lambda v: pd.DataFrame(v, columns=list("wxyz")) if v.ndim == 2 else pd.Series(v),
    ):
        X, y = convert(A), convert(b)
        model = make(cls, width=1e5).partial_fit(X[:100], y[:100]).partial_fit(X[100:], y[100:])
        assert_array_equal(model.coef_, expected)
        assert_array_equal(X, A)
        assert_array_equal(y, b)


@every_estimator
@pytest.mark.parametrize("call", ["partial_fit", "adapt", "fit"])
@pytest.mark.parametrize(("bad", "word"), [(np.nan, "NaN"), (-np.inf, "an infinity")])
def test_a_bad_value_is_named_and_leaves_the_state_alone(cls, call, bad, word):
    A, b = white(203)
    model = cls().fit(A, b)
    for which, message in enumerate([f"X has {word} in row 100, column 0", f"y has {word} in row 100"]):
        data = [A.copy(), b.copy()]
        data[which][100] = bad
        with pytest.raises(ValueError, match=message):
            getattr(model, call)(*data)
    assert model.n_samples_seen_ == 203
    assert_array_equal(model.partial_fit(A, b).coef_, cls().fit(A, b).partial_fit(A, b).coef_)
    assert_allclose(model.coef_, H, atol=0.1)


@every_estimator
@pytest.mark.parametrize("call", ["partial_fit", "adapt", "fit"])
def test_a_bad_first_call_leaves_the_model_new(cls, call):
    model = cls()
    with pytest.raises(ValueError, match="X has NaN in row 0, column 1"):
        getattr(model, call)(pd.DataFrame({"u": [1.0], "v": [np.nan]}), [1.0])
    assert not [name for name in vars(model) if name.endswith("_")]
    assert_allclose(model.partial_fit(*white(300)).coef_, H, atol=0.1)


@every_estimator
def test_complex_and_masked_data_are_refused(cls):
    A, b = white(10)
    for X, y in (A + 1j, b), (A, b + 1j), ((A + 1j).tolist(), b), (pd.DataFrame(A + 1j), b):
        with pytest.raises(ValueError, match="Complex data"):
            cls().fit(A, b).partial_fit(X, y)
    with pytest.raises(ValueError, match="row 3"):
        cls().fit(A, np.ma.masked_where(np.arange(10) == 3, b))


@every_estimator
def test_wrong_shapes_are_both_named(cls):
    A, b = white(10)
    model = cls().fit(A, b)
    for X, y, message in [
        (A, b[:9], r"\(10, 4\).*\(9,\)"),
        (A[:, :3], b, r"\(10, 3\).*\(10, 4\)"),
        (A, A[:, :2], r"\(10, 4\).*\(10, 2\)"),
        (b, b, r"\(10,\).*\(10,\)"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.partial_fit(X, y)


@every_estimator_also_at(0.95)
def test_blocks_and_pickles_change_no_bit(cls, memory):
    A, b, system = sparse_problem(400, 13)
    whole = cls(**memory)
    expected = whole.adapt(A, b)
    model, predictions = cls(**memory), []
    for size in cycle([0, 1, 2, 7]):
        rows = slice(len(predictions), len(predictions) + size)
        predictions.extend(model.adapt(A[rows], b[rows]))
        model = pickle.loads(pickle.dumps(model))
        if len(predictions) == len(b):
            break
    assert_array_equal(predictions, expected)
    assert_array_equal(model.coef_, whole.coef_)
    assert_allclose(model.coef_, system, atol=0.2)


@every_estimator
def test_adapt_predicts_before_it_updates(cls):
    A, b = white(200)
    model = cls().fit(A[:150], b[:150])
    predictions = copy.copy(model).adapt(A[150:], b[150:])
    for n, prediction in enumerate(predictions, start=150):
        assert prediction == pytest.approx(A[n] @ model.coef_, abs=1e-14)
        model.partial_fit(A[n], b[n])
    assert np.std(predictions - b[150:]) < 0.2 * np.std(b)


@every_estimator
@pytest.mark.parametrize("call", ["partial_fit", "adapt"])
@pytest.mark.parametrize("change", ["set", "set to a list", "edited in place", "set before any data"])
def test_learning_warns_that_it_ignores_a_changed_coef(cls, call, change):
    A, b = white(200)
    seen = 0 if change == "set before any data" else 100
    model = cls().fit(A[:seen], b[:seen]) if seen else cls()
    if change == "edited in place":
        model.coef_[3] = 7.0
    else:
        model.coef_ = [0, 0, 0, 7] if change == "set to a list" else np.array([0, 0, 0, 7.0])
    if seen:
        assert model.predict([[0, 0, 0, 1]]) == [7.0]
    with pytest.warns(UserWarning, match=f"{type(model).__name__} does not learn from a coef_.*x0") as caught:
        getattr(model, call)(A[seen:150], b[seen:150])
        model.partial_fit(A[150:], b[150:])
    assert [warning.filename for warning in caught] == [__file__]
    assert_array_equal(model.coef_, cls().fit(A, b).coef_)


def test_a_review_warns_of_a_changed_coef():
    model = AutoHRLS().fit(*white(100))
    model.coef_ *= 2
    with pytest.warns(UserWarning, match="coef_") as caught:
        model.review()
    assert [warning.filename for warning in caught] == [__file__]


def test_no_warning_for_a_coef_that_loses_nothing():
    A, b = white(100)
    model = LMS().fit(A, b)
    with warnings.catch_warnings(action="error"):
        model.coef_ = model.coef_.tolist()
        model.partial_fit(A, b).coef_[0] = 5.0
        assert_array_equal(model.fit(A, b).coef_, LMS().fit(A, b).coef_)


@pytest.mark.parametrize(
    ("model", "parameter"),
    [
        (SDA(step=10.0), "step"),
        (ProxSVRG(step=10.0), "step"),
        (ACSA(step=10.0), "step"),
        (SVRGADMM(penalty=0.01), "penalty"),
        (HRLSa(varpi=0.01), "varpi"),
        *((cls(step=10.0), "step") for cls in (LMS, ZALMS, RZALMS, L0LMS, NLMS, PNLMS, IPNLMS, APA, SPARLS)),
    ],
)
def test_overflow_names_the_method_and_the_parameter(model, parameter):
    with pytest.raises(DivergenceError, match=f"{type(model).__name__} diverged.*{parameter}"):
        model.fit(*white(2000))


@every_estimator
def test_every_parameter_is_checked_against_its_range(cls):
    A, b = white(10)
    defaults = cls().get_params()
    for name in defaults.keys() - {"x0"}:
        for value in -2.0, np.nan, "many", 1 if isinstance(defaults[name], bool) else True:
            with pytest.raises(ValueError, match=f"{cls.__name__}: {name} must be"):
                cls(**{name: value}).fit(A, b)


@pytest.mark.parametrize("cls", [cls for cls in ALL if "forgetting" in cls().get_params()])
def test_a_parameter_is_checked_again_when_it_changes(cls):
    A, b = white(10)
    with pytest.raises(ValueError, match=r"forgetting must be .*a number in \(0, 1\], not 0"):
        cls().fit(A, b).set_params(forgetting=0).partial_fit(A, b)


@pytest.mark.parametrize("cls", [HRLSa, HRLSb, CRegLS])
def test_the_ranges_of_the_paper(cls):
    with pytest.raises(ValueError, match=r"alpha must be a number in \[0.5, 1\), not 1"):
        cls(alpha=1).fit(*white(10))
    with pytest.raises(ValueError, match=r"x0 has shape \(3,\).*\(4,\)"):
        cls(x0=np.zeros(3)).fit(*white(10))
