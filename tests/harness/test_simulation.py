"""The generated data has the stated statistics, and a trial measures what it should."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from baselines import ACSA, OCCD
from experiments.simulation.data import Data, Draw
from experiments.simulation.scenario import recorded
from experiments.simulation.trial import run_trial
from tests import literal
from tests.harness.building import FIRST, experiment, samples, scenario


def snr_db(A, b, theta):
    return 10 * np.log10(np.mean((A @ theta) ** 2) / np.mean((b - A @ theta) ** 2))


@pytest.mark.parametrize("kind", ["iid", "ar"])
@pytest.mark.parametrize(("snr", "percent"), [(20, 1), (20, 10), (10, 1), (10, 10)])
def test_the_papers_data_has_its_power_correlation_sparsity_and_snr(kind, snr, percent):
    A, b, theta = samples(experiment(f"{kind}_{snr}db_{percent}pct", only=["rls"]).scenario)
    power = np.mean(A**2)
    assert A.shape == (50_000, 100)
    assert 10 * np.log10(power) == pytest.approx(5 if kind == "ar" else 0, abs=0.03)
    assert np.mean(A[1:] * A[:-1]) / power == pytest.approx(0.8269 if kind == "ar" else 0, abs=0.002)
    assert abs(np.mean(A[1:, 1:] * A[:-1, :-1])) / power < 0.005  # not a delay line
    assert sorted(np.abs(theta)) == [0] * (100 - percent) + [1] * percent
    assert snr_db(A, b, theta) == pytest.approx(snr, abs=0.25)


@pytest.mark.parametrize(("sparsity", "count"), [(0.07, 7), (0.071, 8), (1e-12, 1), (1.0, 100)])
def test_the_number_of_taps_is_rounded_up(sparsity, count):
    assert np.count_nonzero(samples(scenario(steps=1, sparsity=sparsity))[2]) == count


def test_without_noise_the_output_is_exact():
    A, b, theta = samples(scenario(steps=100, snr_db=None))
    np.testing.assert_allclose(b, A @ theta, rtol=0, atol=1e-14)


def test_the_system_and_the_noise_change_together():
    tracking = experiment("tracking", only=["rls"]).scenario
    A, b, after = samples(tracking)
    before = next(Data(tracking, FIRST).blocks()).theta
    assert (np.count_nonzero(before), np.count_nonzero(after)) == (1, 10)
    assert snr_db(A[:2500], b[:2500], before) == pytest.approx(20, abs=0.6)
    assert snr_db(A[2500:], b[2500:], after) == pytest.approx(20, abs=0.6)


def test_rank_deficient_inputs_span_a_subspace():
    A, b, theta = samples(experiment("rank_deficient", only=["rls"]).scenario)
    assert np.linalg.matrix_rank(A) == 50
    assert np.mean(A**2) == pytest.approx(1, abs=0.02)
    assert snr_db(A, b, theta) == pytest.approx(20, abs=0.25)


def test_the_echo_is_a_late_decaying_path_behind_a_coloured_line():
    A, b, theta = samples(experiment("echo", only=["rls"], **{"scenario.steps": 40_000}).scenario)
    signal = A[:, 0]
    np.testing.assert_allclose(A @ theta, lfilter(theta, 1, signal), atol=1e-12)
    assert np.corrcoef(signal[1:], signal[:-1])[0, 1] == pytest.approx(0.9, abs=0.01)
    assert not theta[:64].any() and np.sum(theta[64:88] ** 2) > 0.95
    assert snr_db(A, b, theta) == pytest.approx(20, abs=0.5)


def test_the_echo_takes_a_users_files(tmp_path):
    signal = np.random.default_rng(0).laplace(size=3000)
    np.save(tmp_path / "far.npy", signal)
    (tmp_path / "path.csv").write_text("tap\n3\n0\n-4\n")
    given = {"input_file": str(tmp_path / "far.npy"), "response_file": str(tmp_path / "path.csv")}
    overrides = {f"scenario.{key}": value for key, value in given.items()}
    A, b, theta = samples(experiment("echo", only=["rls"], **overrides).scenario)
    np.testing.assert_allclose(theta[64:67], [0.6, 0, -0.8])
    np.testing.assert_allclose(A[:, 0], np.resize(signal, 10_000) / np.sqrt(np.mean(signal**2)))
    assert snr_db(A, b, theta) == pytest.approx(20, abs=0.3)


@pytest.mark.parametrize("kind", ["iid", "ar", "delay_line"])
def test_a_shorter_run_is_the_start_of_a_longer_one(kind):
    short, long = (samples(scenario(input=kind, steps=steps)) for steps in (1234, 2500))
    assert np.array_equal(short[0], long[0][:1234]) and np.array_equal(short[1], long[1][:1234])


def test_seed_trial_stream_and_scenario_each_give_other_data():
    s = scenario(steps=1)
    cases = [(s, FIRST), (s, Draw(1, 0)), (s, Draw(0, 1)), (s, Draw(0, 0, 1)), (replace(s, name="t"), FIRST)]
    assert len({samples(*case)[0][0, 0] for case in cases}) == len(cases)


def test_rls_and_the_oracle_have_their_closed_forms():
    e = experiment("iid_20db_10pct", only=["rls"], **{"scenario.steps": 1000})
    final = [
        [c.nrmsd[-1] for c in run_trial(e.scenario, e.methods, Draw(0, i), e.metrics)] for i in range(100)
    ]
    expected = [np.sqrt(0.01 * size / (1000 - size - 1)) for size in (100, 10)]
    np.testing.assert_allclose(np.sqrt(np.mean(np.square(final), axis=0)), expected, rtol=0.06)


def test_a_trial_tells_methods_the_truth_again_after_a_change():
    e = experiment("tracking", only=["occd", "acsa"])
    occd, acsa, oracle = run_trial(e.scenario, e.methods, FIRST, e.metrics)
    A, b, theta = samples(e.scenario)
    x0 = Data(e.scenario, FIRST).x0
    by_hand = [
        (occd, OCCD(noise_var=0.01, forgetting=0.9925, x0=x0), {"noise_var": 0.1}),
        (acsa, ACSA(step=4.950495e-05, rho=0.005, radius=1, forgetting=0.9925), {"radius": np.sqrt(10)}),
    ]
    for curve, model, told in by_hand:
        model.fit(A[:2500], b[:2500]).set_params(**told).partial_fit(A[2500:], b[2500:])
        assert curve.nrmsd[-1] == pytest.approx(np.linalg.norm(model.coef_ - theta) / np.sqrt(10), rel=1e-9)
    best = np.linalg.lstsq(A[2500:, theta != 0], b[2500:])[0]
    assert oracle.nrmsd[-1] == pytest.approx(np.linalg.norm(best - theta[theta != 0]) / np.sqrt(10))


@pytest.mark.parametrize(("steps", "change_at"), [(1, None), (2, 1), (50_000, None), (5000, 2500)])
def test_the_recorded_samples(steps, change_at):
    n = recorded(scenario(steps=steps, change_at=change_at))
    assert n[0] == 1 and n[-1] == steps and len(n) < 400
    assert np.all(np.diff(n) > 0) and np.all(np.diff(n) <= 0.08 * n[:-1] + 1)
    assert not change_at or set(range(change_at, min(change_at + 15, steps + 1))) <= set(n)


def test_memory_does_not_grow_with_the_steps():
    e = experiment("iid_20db_10pct", only=["rls"])
    peaks = []
    for steps in (10, 5000, 50_000):  # the first loads the kernel
        tracemalloc.start()
        run_trial(replace(e.scenario, steps=steps), e.methods, FIRST, e.metrics)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@pytest.mark.parametrize("name", ["tracking", "iid_10db_1pct", "ar_20db_10pct", "ar_noiseless"])
def test_no_guard_acts_in_the_papers_scenarios(name):
    """ℓ0-RLS is chaotic at the author's β, so it is left out; ℓ1-RLS has the same guard."""
    guarded = ["hrlsa", "hrlsb", "cregls", "rls", "l1_rls", "acsa", "asvb_mpl"]
    e = experiment(name, only=guarded, **{"scenario.steps": 5000 if name == "tracking" else 600})
    A, b, _ = samples(e.scenario)
    x0 = Data(e.scenario, FIRST).x0
    for method in e.methods[:-1]:
        told = {"x0": x0} if "x0" in method.told else {}
        *_, expected = getattr(literal, method.code.name.lower())(A, b, x0, **method.parameters)
        model = method.code.load()(**method.parameters, **told).fit(A, b)
        np.testing.assert_allclose(model.coef_, expected, rtol=0, atol=1e-7, err_msg=method.key)
