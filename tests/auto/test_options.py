"""What `robust=True` and `forgetting="auto"` promise, in a few trials each."""

import numpy as np
import pytest
from benchmarks import disturbances, measured
from benchmarks.disturbances import CHANGE_AT, Noise
from scipy.signal import lfilter

from sfm import AutoHRLS, DelayLine
from sfm.internals import trace
from tests.estimators.cases import path

BOTH = {"forgetting": "auto", "robust": True}


def db(ratio):
    return 20 * np.log10(ratio)


def final_gap(streams, options, oracle=disturbances.Stream.oracle):
    ours, theirs = np.mean(
        [s.error([AutoHRLS(**options).fit(s.A, s.b).coef_, oracle(s)]) for s in streams], axis=0
    )
    return db(ours / theirs)


@pytest.mark.parametrize("taps", [4, 40])
@pytest.mark.parametrize(("rate", "most"), [(0, 0.3), (0.01, 1), (0.1, 1)])
def test_impulses_cost_next_to_nothing(taps, rate, most):
    rng = np.random.default_rng(0)
    streams = [disturbances.steady(rng, Noise(rate), 3000, taps, dim=40) for _ in range(20)]
    assert final_gap(streams, {"robust": True}) < most
    assert rate == 0 or final_gap(streams, {}) > 10


@pytest.mark.parametrize("alpha", [1.0, 1.5])
def test_heavy_tails_are_met_as_well_as_by_a_robust_fit_on_the_support(alpha):
    rng = np.random.default_rng(1)
    streams = [disturbances.steady(rng, Noise(alpha=alpha), 3000, 8, dim=40) for _ in range(10)]
    assert final_gap(streams, {"robust": True}, disturbances.Stream.robust_oracle) < 1


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("row", [0, 3, 20, 150, 399])
@pytest.mark.parametrize("value", [-9999.0, 9.9e37])
def test_one_wild_output_does_no_harm_wherever_it_is(ordered, row, value):
    s = disturbances.steady(np.random.default_rng(2), Noise(), 400, 3, dim=10)
    s.b[row] = value
    assert s.error(AutoHRLS(robust=True, ordered=ordered).fit(s.A, s.b).coef_) < 0.03


@pytest.mark.parametrize(
    ("options", "rate", "samples", "most"),
    [({"forgetting": "auto"}, 0, 120, 1), (BOTH, 0.01, 200, 2), (BOTH, 0.1, 200, 2)],
)
def test_a_jump_is_followed_at_once_and_leaves_no_trace(options, rate, samples, most):
    rng = np.random.default_rng(3)
    streams = [disturbances.tracking(rng, Noise(rate)) for _ in range(8)]
    rows = slice(CHANGE_AT + samples)
    assert np.mean([s.error(AutoHRLS(**options).fit(s.A[rows], s.b[rows]).coef_) for s in streams]) < 0.1
    assert final_gap(streams, options) < most


def test_robustness_does_not_keep_a_fixed_factor_from_following_a_jump():
    s = disturbances.tracking(np.random.default_rng(4), Noise(0.01))
    rows = slice(CHANGE_AT + 400)
    assert s.error(AutoHRLS(forgetting=0.995, robust=True).fit(s.A[rows], s.b[rows]).coef_) < 0.1


@pytest.mark.parametrize("taps", [1, 10])
def test_a_steady_system_forgets_nothing(taps):
    rng = np.random.default_rng(5)
    streams = [disturbances.steady(rng, Noise(), 10_000, taps, 10, dim=30) for _ in range(10)]
    assert final_gap(streams, {"forgetting": "auto"}) < 0.5


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize("variance", [1e-6, 1e-4])
def test_a_drift_is_followed_nearly_as_well_as_with_the_best_fixed_factor(variance, robust):
    rng, squares = np.random.default_rng(6), 0
    models = [AutoHRLS(forgetting=f) for f in (0.95, 0.98, 0.99, 0.995, 0.998, 0.999)]
    for _ in range(3):
        A, b, systems = disturbances.random_walk(rng, 6000, 20, 8, variance)
        rivals = [AutoHRLS(forgetting="auto", robust=robust), *(AutoHRLS(**m.get_params()) for m in models)]
        squares += np.array([np.mean((path(model, A, b) - systems)[3000:] ** 2) for model in rivals])
    assert 10 * np.log10(squares[0] / squares[1:].min()) < 2


@pytest.mark.parametrize("robust", [False, True])
def test_an_echo_on_a_fast_clock_is_cancelled(robust):
    rng = np.random.default_rng(7)
    A, b = disturbances.drifting_echo(rng, disturbances.low_passed(rng, 64_000), np.ones(1), 32)
    assert db(b.std() / (b - AutoHRLS(forgetting="auto", robust=robust).adapt(A, b)).std()) > 26


def worst_rise(s, options, start):
    errors = s.error(path(AutoHRLS(**options), s.A, s.b))
    return db(errors[start:].max() / errors[start - 1])


def test_a_burst_of_coloured_noise_does_not_throw_away_the_path():
    rng = np.random.default_rng(8)
    for _ in range(3):
        far, near = lfilter([0.44], [1, -0.9], rng.normal(size=(2, 7000)))
        s = disturbances.double_talk(rng, far, rng.normal(size=48) * 0.9 ** np.arange(48), near[:3000], 3000)
        assert worst_rise(s, BOTH, 3000) < 3
        assert worst_rise(s, {}, 3000) > 15


def test_near_end_speech_does_not_throw_away_the_path(measured_data):
    rng, speech = np.random.default_rng(9), measured.speech(measured_data)
    speech /= speech.std()
    for shift in 0, 5000, 10_000:
        far, near = np.roll(speech, shift)[:14_000], np.roll(speech[::-1], 2 * shift)[:4000]
        s = disturbances.double_talk(rng, far, measured.echo_path(measured_data, "D.2"), near, 8000)
        assert worst_rise(s, BOTH, 8000) < 6


@pytest.mark.parametrize("dim", [100, 300])
def test_a_restart_is_undone_when_the_old_system_predicts_better_again(dim):
    rng = np.random.default_rng(14)
    A, (system, impostor) = DelayLine(dim).push(rng.normal(size=8700)), np.zeros((2, dim))
    system[[3, 40, 41]], impostor[[7, 60]] = 1.0, -1.0
    b = np.r_[A[:8000] @ system, A[8000:8600] @ impostor, A[8600:] @ system] + 0.1 * rng.normal(size=8700)
    model = AutoHRLS(**BOTH)
    before = model.partial_fit(A[:8000], b[:8000]).coef_
    np.testing.assert_allclose(model.partial_fit(A[8000:8600], b[8000:8600]).coef_, impostor, atol=0.03)
    # The last 100 samples alone would leave errors of 0.01 in each tap.
    np.testing.assert_allclose(model.partial_fit(A[8600:], b[8600:]).coef_, before, atol=1e-3)


def test_the_path_is_back_soon_after_a_long_burst_early_in_a_call(measured_data):
    rng, speech, burst = np.random.default_rng(15), measured.speech(measured_data), range(2000, 10_000)
    for _ in range(40):
        s = disturbances.conversation(rng, speech, measured.echo_path(measured_data, "D.3"), burst, -6)
        before, after = s.error(trace(AutoHRLS(**BOTH), s.A, s.b, np.array([burst.start, burst.stop + 500])))
        assert db(after / before) < 10


@pytest.mark.parametrize(("variance", "factor"), [(1e-6, 0.99), (1e-4, 0.95)])
def test_one_drifting_tap_is_followed_about_as_well_as_with_the_best_factor(variance, factor):
    rng, stops, squares = np.random.default_rng(16), np.arange(3000, 6001, 20), np.zeros(2)
    for _ in range(8):
        A, b, systems = disturbances.random_walk(rng, 6000, 100, 1, variance)
        for i, forgetting in enumerate(["auto", factor]):
            squares[i] += np.sum(
                (trace(AutoHRLS(forgetting=forgetting), A, b, stops) - systems[stops - 1]) ** 2
            )
    assert 10 * np.log10(squares[0] / squares[1]) < 2


@pytest.mark.parametrize("white", [False, True])
def test_a_conversation_has_its_burst_where_and_as_loud_as_asked(white):
    rng, burst = np.random.default_rng(13), range(3000, 7000)
    s = disturbances.conversation(rng, rng.normal(size=5000), rng.normal(size=64), burst, -10, white)
    echo = s.A @ s.system
    assert s.A.shape == (9000, 128)
    assert np.flatnonzero(~s.usable).tolist() == list(burst)
    assert db((s.b - echo)[burst].std() / echo.std()) == pytest.approx(-10, abs=0.2)
    assert db((s.b - echo)[s.usable].std() / echo.std()) == pytest.approx(-30, abs=0.3)


def test_a_jump_just_after_a_burst_is_still_followed():
    s = disturbances.tracking(np.random.default_rng(10), Noise())
    s.b[1500:2300] += np.random.default_rng(11).normal(size=800)
    assert s.error(AutoHRLS(**BOTH).fit(s.A[:3000], s.b[:3000]).coef_) < 0.05


def test_the_onset_of_the_input_is_not_taken_for_outliers():
    rng = np.random.default_rng(12)
    A = DelayLine(32).push(rng.normal(size=3000) * np.repeat([1e-4, 1e-4, 1], 1000))
    b = A @ (rng.normal(size=32) * 0.8 ** np.arange(32)) + 0.003 * rng.normal(size=3000)
    assert (b - AutoHRLS(**BOTH).adapt(A, b))[2100:2300].std() < 0.01
