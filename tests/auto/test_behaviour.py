"""What AutoHRLS promises, at small sizes and against batch least squares."""

import numpy as np
import pytest
from benchmarks.auto_scenarios import STEADY, curves
from benchmarks.common import experiment
from scipy.signal import lfilter

from experiments.simulation.data import Draw
from experiments.simulation.trial import run_trial
from sfm import AutoHRLS, DelayLine, DivergenceError


def sparse_system(rng, dim, count):
    system = np.zeros(dim)
    system[rng.choice(dim, count, replace=False)] = rng.choice([-1.0, 1.0], count)
    return system


def observe(rng, A, system, snr_db):
    clean = A @ system
    return clean + 10 ** (-snr_db / 20) * clean.std() * rng.normal(size=len(A))


def errors(A, b, system, columns=slice(None)):
    """Those of AutoHRLS, and of least squares on some columns."""
    batch = np.zeros_like(system)
    batch[columns] = np.linalg.lstsq(A[:, columns], b)[0]
    return np.linalg.norm([AutoHRLS().fit(A, b).coef_ - system, batch - system], axis=1)


def gap_db(pairs):
    ours, theirs = np.mean(pairs, axis=0)
    return 20 * np.log10(ours / theirs)


@pytest.mark.parametrize(("count", "snr_db"), [(1, 10), (10, 10), (10, 40)])
def test_a_sparse_system_is_found_as_well_as_by_the_oracle(count, snr_db):
    rng, pairs = np.random.default_rng(0), []
    for _ in range(10):
        system, A = sparse_system(rng, 100, count), rng.normal(size=(1000, 100))
        pairs.append(errors(A, observe(rng, A, system, snr_db), system, system != 0))
    assert gap_db(pairs) < 0.5


@pytest.mark.parametrize("decades", [0, 3])
@pytest.mark.parametrize("dim", [5, 40])
def test_a_dense_system_is_found_as_well_as_by_least_squares(dim, decades):
    rng, pairs = np.random.default_rng(1), []
    for _ in range(30):
        system = rng.choice([-1, 1], dim) * 10 ** rng.uniform(-decades, 0, dim)
        A = rng.normal(size=(10 * dim, dim))
        pairs.append(errors(A, observe(rng, A, system, 20), system))
    assert gap_db(pairs) < 1


def test_a_delayed_decaying_path_behind_coloured_input_beats_least_squares():
    rng, pairs = np.random.default_rng(2), []
    for _ in range(5):
        system = np.zeros(128)
        system[30:70] = rng.normal(size=40) * 0.9 ** np.arange(40)
        A = DelayLine(128).push(lfilter([1], [1, -0.9], rng.normal(size=1280)))
        pairs.append(errors(A, observe(rng, A, system, 20), system))
    assert gap_db(pairs) < -3


@pytest.mark.parametrize(("dim", "count", "rank"), [(4, 3, 4), (100, 10, 100), (100, 5, 50)])
def test_exact_data_give_the_exact_support_even_if_least_squares_has_many_solutions(dim, count, rank):
    rng = np.random.default_rng(3)
    system = sparse_system(rng, dim, count)
    A = rng.normal(size=(1000, rank)) @ np.linalg.qr(rng.normal(size=(dim, rank)))[0].T
    estimate = AutoHRLS().fit(A, A @ system).coef_
    np.testing.assert_array_equal(estimate != 0, system != 0)
    np.testing.assert_allclose(estimate, system, atol=1e-13)


def test_least_squares_takes_over_where_no_tap_helps_by_itself():
    rng = np.random.default_rng(4)
    A = rng.normal(size=(500, 60))
    A[:, 40] = A[:, 10] + 1e-3 * rng.normal(size=500)
    system = np.zeros(60)
    system[[10, 40]] = 1, -1
    np.testing.assert_allclose(AutoHRLS().fit(A, observe(rng, A, system, 30)).coef_, system, atol=0.01)


def test_forgetting_drops_an_old_support_for_a_new_one():
    rng, model = np.random.default_rng(5), AutoHRLS(forgetting=0.9925)
    for count in 10, 1, 10:
        system, A = sparse_system(rng, 100, count), rng.normal(size=(1500, 100))
        model.partial_fit(A, observe(rng, A, system, 20))
        assert np.linalg.norm(model.coef_ - system) < 0.04 * np.linalg.norm(system)


@pytest.mark.parametrize(("gain_in", "gain_out"), [(32768, 32768), (1e-6, 1e-6), (1e-100, 3), (1e100, 1e-20)])
def test_scaling_the_signals_only_scales_the_estimates(gain_in, gain_out):
    rng = np.random.default_rng(6)
    A = rng.choice([-1.0, 1.0], size=(400, 30))  # equal energies, to expose ties that rounding decides
    b, stops = observe(rng, A, sparse_system(rng, 30, 4), 15), np.arange(30, 401)
    scaled = AutoHRLS()._trace(gain_in * A, gain_out * b, stops) * gain_in / gain_out
    np.testing.assert_allclose(scaled, AutoHRLS()._trace(A, b, stops), atol=1e-9)


def test_a_silent_output_gives_zero_until_it_sounds():
    A = np.random.default_rng(7).normal(size=(1200, 8))
    model = AutoHRLS(forgetting=0.95).fit(A[:200], np.zeros(200))
    assert not model.coef_.any()
    np.testing.assert_allclose(model.partial_fit(A[200:], A[200:, 2]).coef_, np.eye(8)[2], atol=1e-9)


def test_sums_that_overflow_are_reported():
    with pytest.raises(DivergenceError, match="AutoHRLS"):
        AutoHRLS().fit(np.eye(3), [1e200, 0, 0])


@pytest.mark.parametrize("far_end_db", [-100, -60])
@pytest.mark.parametrize("talk", [slice(0, 2000), slice(1000, 3000)], ids=["first", "in a pause"])
def test_near_end_speech_over_a_quiet_far_end_does_not_count_as_noise(far_end_db, talk):
    rng = np.random.default_rng(8)
    far, near = lfilter([0.6], [1, -0.8], rng.normal(size=(2, 5000)))
    far[talk] *= 10 ** (far_end_db / 20)
    system = rng.normal(size=32) * 0.8 ** np.arange(32)
    A = DelayLine(32).push(far)
    b = A @ system + 0.003 * rng.normal(size=len(A))
    b[talk][40:] += near[talk][40:]
    assert gap_db([errors(A, b, system)]) < 1


@pytest.mark.parametrize("source", ["iid", "ar"])
def test_without_noise_only_rounding_remains(source):
    errors = curves(STEADY | {"snr_db": None, "input": source}, {"plain": {}}, 3).plain
    assert errors.loc[1000:].max(axis=None) < 1e-12


def test_after_the_papers_jump_it_ends_no_worse_than_the_authors_hrlsa():
    e = experiment("tracking", only=["hrlsa", "auto_hrls"], methods__auto_hrls__forgetting=0.9925)
    trials = [run_trial(e.scenario, e.methods, Draw(0, trial), e.metrics) for trial in range(20)]
    hrlsa, ours, _ = np.mean([[each.nrmsd[-1] for each in trial] for trial in trials], axis=0)
    assert ours < hrlsa
