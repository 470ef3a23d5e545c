"""What `robust=True` and `forgetting="auto"` promise, in a few trials each."""

import warnings

import numpy as np
import pytest
from benchmarks import auto_scenarios
from benchmarks.auto_scenarios import AUTO, BOTH, JUMP, ROBUST, STEADY, conversation, curves, impulses, mean
from scipy.signal import lfilter

from experiments.statistics import decibels
from sfm import AutoHRLS, DelayLine
from tests.estimators.cases import path

SMALL = STEADY | {"dim": 40, "steps": 3000}


def final(scenario, methods, trials):
    return decibels(mean(curves(scenario, methods, trials)).iloc[-1])


def error(estimates, system):
    return np.linalg.norm(estimates - system, axis=-1) / np.linalg.norm(system)


@pytest.mark.parametrize("sparsity", [0.25, 1])
@pytest.mark.parametrize(("rate", "most"), [(0, 0.3), (0.01, 1), (0.1, 1)])
def test_impulses_cost_next_to_nothing(sparsity, rate, most):
    scenario = SMALL | {"sparsity": sparsity}
    oracle = final(scenario, {"plain": {}}, 30).oracle  # which sees the same data without the impulses
    found = final(scenario | impulses(rate), {"robust": ROBUST, "plain": {}}, 30) - oracle
    assert found.robust < most
    assert rate == 0 or found.plain > 10


@pytest.mark.parametrize("alpha", [1.0, 1.5])
def test_heavy_tails_are_met_as_well_as_by_a_robust_fit_on_the_support(alpha):
    scenario = SMALL | {"sparsity": 0.2, "noise": "alpha_stable", "stable_alpha": alpha}
    found = final(scenario, {"robust": ROBUST, "m": auto_scenarios.robust_oracle(3000)}, 10)
    assert abs(found.robust - found.m) < 1


@pytest.mark.parametrize("ordered", [True, False])
@pytest.mark.parametrize("row", [0, 3, 20, 150, 399])
@pytest.mark.parametrize("value", [-9999.0, 9.9e37])
def test_one_wild_output_does_no_harm_wherever_it_is(ordered, row, value):
    rng, system = np.random.default_rng(2), np.array([0, 1, 0, 0, -1, 0, 0, 0, 1, 0])
    A = rng.normal(size=(400, 10))
    b = A @ system + 0.17 * rng.normal(size=400)
    b[row] = value
    assert error(AutoHRLS(robust=True, ordered=ordered).fit(A, b).coef_, system) < 0.03


@pytest.mark.parametrize(
    ("options", "rate", "samples", "most"), [(AUTO, 0, 120, 1), (BOTH, 0.01, 200, 2), (BOTH, 0.1, 200, 2)]
)
def test_a_jump_is_followed_at_once_and_leaves_no_trace(options, rate, samples, most):
    errors = decibels(mean(curves(JUMP | impulses(rate), {"ours": options}, 8)).ours)
    assert errors.loc[: 2500 + samples].iloc[-1] < -20
    assert errors.iloc[-1] - final(JUMP, {"plain": {}}, 8).oracle < most


def test_robustness_does_not_keep_a_fixed_factor_from_following_a_jump():
    scenario = JUMP | impulses(0.01) | {"steps": 2900}
    assert final(scenario, {"ours": ROBUST | {"forgetting": 0.995}}, 2).ours < -20


@pytest.mark.parametrize("noise", [0.3, 0.03, 1e-4])
@pytest.mark.parametrize(("dim", "memory"), [(32, 1000), (8, 4000)])
def test_a_fixed_factor_restarts_once_the_large_errors_fill_half_of_its_memory(dim, memory, noise):
    rng, n = np.random.default_rng(15), np.arange(8000 + memory)
    A, system = rng.normal(size=(len(n), dim)), np.r_[np.zeros(dim - 3), 1, -0.5, 0.3]
    b = A @ system * np.where(n < 8000, 1, 2) + noise * rng.normal(size=len(n))
    errors = error(path(AutoHRLS(forgetting=1 - 1 / memory, robust=True), A, b)[8000:], 2 * system)
    assert errors[memory // 3] > 0.3  # so far it may be a burst
    assert errors[2 * memory // 3 :].max() < 0.1


@pytest.mark.parametrize("options", [AUTO, BOTH, BOTH | {"ordered": False}])
@pytest.mark.parametrize(("taps", "offset", "decay"), [(16, 0.3, 1200), (64, 0.03, 1200), (16, -1, 2000)])
def test_an_offset_that_dies_away_is_not_kept(options, taps, offset, decay):
    rng, n = np.random.default_rng(16), np.arange(32_000)
    A = np.c_[DelayLine(taps).push(0.05 * rng.normal(size=len(n))), np.ones(len(n))]
    b = 0.5 * A[:, 2] - 0.2 * A[:, 4] + offset * np.exp(-n / decay) + 1e-4 * rng.normal(size=len(n))
    errors = b - AutoHRLS(**options).adapt(A, b)
    assert decibels(np.linalg.norm(b[16_000:]) / np.linalg.norm(errors[16_000:])) > 30


@pytest.mark.parametrize("options", [BOTH, ROBUST | {"forgetting": 0.998}])
@pytest.mark.parametrize("pace", [0, 0.01], ids=["a constant", "a low tone"])
def test_a_jump_is_followed_though_the_errors_keep_their_sign(options, pace):
    rng, n = np.random.default_rng(17), np.arange(3600)
    A = np.c_[rng.normal(size=(len(n), 8)), np.cos(pace * n)]
    b = A[:, 2] + A[:, 8] * (n >= 3000) + 0.01 * rng.normal(size=len(n))
    np.testing.assert_allclose(AutoHRLS(**options).fit(A, b).coef_[[2, 8]], 1, atol=0.02)


@pytest.mark.parametrize("taps", [1, 10])
def test_a_steady_system_forgets_nothing(taps):
    scenario = STEADY | {"dim": 30, "steps": 10_000, "snr_db": 10, "sparsity": taps / 30}
    found = final(scenario, {"auto": AUTO}, 10)
    assert found.auto - found.oracle < 0.5


@pytest.mark.parametrize(("dim", "taps"), [(20, 8), (100, 1)])
@pytest.mark.parametrize("variance", [1e-6, 1e-4])
def test_a_drift_is_followed_nearly_as_well_as_with_the_best_fixed_factor(dim, taps, variance):
    scenario = STEADY | {"dim": dim, "steps": 6000, "sparsity": taps / dim, "drift": variance}
    fixed = {f"fixed_{i}": {"forgetting": f} for i, f in enumerate([0.95, 0.98, 0.99, 0.995, 0.998, 0.999])}
    msd = mean(curves(scenario, {"auto": AUTO, "both": BOTH, **fixed}, 4, metric="msd")).loc[3000:].mean()
    assert 10 * np.log10(max(msd.auto, msd.both) / msd[list(fixed)].min()) < 2


@pytest.mark.parametrize("options", [AUTO, BOTH])
def test_an_echo_on_a_fast_clock_is_cancelled(options):
    A, b = auto_scenarios.fast_clock(np.random.default_rng(7), 64_000, 32, "low-passed", [])
    assert decibels(b.std() / (b - AutoHRLS(**options).adapt(A, b)).std()) > 26


def test_a_burst_of_coloured_noise_does_not_throw_away_the_path():
    rng = np.random.default_rng(8)
    for _ in range(3):
        far, near = lfilter([0.44], [1, -0.9], rng.normal(size=(2, 7000)))
        A, system = DelayLine(48).push(far), rng.normal(size=48) * 0.9 ** np.arange(48)
        b = A @ system
        b += b.std() * (0.03 * rng.normal(size=7000) + near * (np.arange(7000) // 3000 == 1))
        both, plain = (error(path(AutoHRLS(**options), A, b), system)[2999:] for options in (BOTH, {}))
        assert decibels(both.max() / both[0]) < 3
        assert decibels(plain.max() / plain[0]) > 15


@pytest.mark.parametrize(("start", "length"), [(8000, 4000), (2000, 8000)])
def test_near_end_speech_does_not_throw_away_the_path(start, length, measured_data):
    measured_data.need("speech.wav", "g168.json")
    table = curves(conversation("speech", ["D.2", "D.3"], start, length, [-6, 0]), {"both": BOTH}, 20).both
    rises = decibels(table.loc[start:] / table.loc[:start].iloc[-1])
    assert rises.max().median() < 1
    assert rises.loc[start + length + 500 :].max(axis=None) < 10


@pytest.mark.parametrize("source", ["white", "speech"])
def test_a_conversation_has_its_burst_where_and_as_loud_as_asked(source, measured_data):
    measured_data.need("speech.wav", "g168.json")
    rng = np.random.default_rng(13)
    A, b, system = auto_scenarios.double_talk(rng, 9000, source, ["D.2"], [3000, 7000], [-10, -10])
    rest, burst = (b - A @ system) / (A @ system).std(), slice(3000, 7000)
    assert decibels(rest[burst].std()) == pytest.approx(-10, abs=0.2)
    assert decibels(np.delete(rest, burst).std()) == pytest.approx(-30, abs=0.3)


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
    np.testing.assert_allclose(model.partial_fit(A[8600:], b[8600:]).coef_, before, atol=3e-3)


def test_a_jump_just_after_a_burst_is_still_followed():
    rng, n = np.random.default_rng(10), np.arange(3000)
    A, (old, new) = rng.normal(size=(3000, 100)), np.zeros((2, 100))
    old[5], new[::10] = 1.0, 1.0
    b = np.where(n < 2500, A @ old, A @ new) + np.where(abs(n - 1900) < 400, 1, 0.1) * rng.normal(size=3000)
    assert error(AutoHRLS(**BOTH).fit(A, b).coef_, new) < 0.05


def test_the_onset_of_the_input_is_not_taken_for_outliers():
    rng = np.random.default_rng(12)
    A = DelayLine(32).push(rng.normal(size=3000) * np.repeat([1e-4, 1e-4, 1], 1000))
    b = A @ (rng.normal(size=32) * 0.8 ** np.arange(32)) + 0.003 * rng.normal(size=3000)
    assert (b - AutoHRLS(**BOTH).adapt(A, b))[2100:2300].std() < 0.01


@pytest.mark.parametrize("seed", range(4))
def test_robust_weights_that_hold_back_a_drift_warn_and_impulses_or_a_jump_do_not(seed):
    rng, n = np.random.default_rng(seed), np.arange(6000)
    A, noise = rng.normal(size=(6000, 8)), 0.03 * rng.normal(size=6000)
    model = AutoHRLS(forgetting=0.999, robust=True)
    with pytest.warns(RuntimeWarning, match="If the system drifts"):
        model.fit(A, A[:, 0] * (1 + 2e-4 * np.maximum(n - 3000, 0)) + noise)
    with warnings.catch_warnings(action="error"):
        model.fit(A, A[:, 0] + noise * np.where(rng.random(6000) < 0.1, 30, 1))
        model.fit(A, A[:, 0] * np.where(n < 3000, 1, 2) + noise)
