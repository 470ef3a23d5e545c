"""Data from a function, metrics of errors, other forms of a method, complex data, sweeps and tuning."""

import json
import tracemalloc
from pathlib import Path

import joblib
import matplotlib
import numpy as np
import padasip
import pandas as pd
import pytest
import yaml
from matplotlib import pyplot
from numpy.testing import assert_allclose

import experiments
from baselines import LMS, NLMS, OCCD, RLS
from experiments.simulation.data import Data
from experiments.simulation.trial import run_trial
from sfm import ComplexFilter
from tests.harness.building import FIRST, experiment, samples, scenario, write

THETA = np.array([1.0, 0, -0.5, 0])
WHITE = {"dim": 8, "steps": 2000, "system": "gaussian", "sparsity": 1, "noise_var": 0.01, "start": "zeros"}


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`experiments.run`, or another of its kind, without drawing. The result has what went to stderr."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    matplotlib.use("agg")

    def call(*arguments, function=experiments.run, **keys):
        result = function(*arguments, **{"trials": 2, "jobs": 1, "only": ["lms"]} | keys)
        result.err = capsys.readouterr().err
        return result

    yield call
    pyplot.close("all")


def curve(result, method, metric):
    return result.curves.query("method == @method and metric == @metric").set_index("n")["mean"]


def fixed_data(steps=30_000, kind=float):
    rng = np.random.default_rng(1)
    X, noise = rng.standard_normal((steps, 4)), 0.1 * rng.standard_normal(steps)
    if kind is complex:
        X, noise = X + 1j * rng.standard_normal(X.shape), noise * np.exp(1j * np.arange(steps))
    theta = THETA * (1 - 2j if kind is complex else 1)
    return X, X @ theta + noise, theta


class OwnLMS:
    def __init__(self, x0):
        self.w = x0

    def partial_fit(self, X, y):
        for a, b in zip(X, y, strict=True):
            self.coef_ = self.w = step(self.w, a, b)


def step(x, a, b, mu=0.01):
    return x + mu * (b - a @ x) * a.conj()


@pytest.mark.parametrize("kind", [float, complex])
def test_the_metrics_of_errors_are_those_of_each_prediction(run, kind):
    X, d, theta = fixed_data(kind=kind)  # longer than a block
    x, errors = np.zeros(4), np.empty(len(d), kind)
    for i, (a, b) in enumerate(zip(X, d, strict=True)):
        errors[i], x = b - a @ x, step(x, a, b)
    methods = {"ours": LMS(step=0.01), "class": {"_target_": OwnLMS, "_told_": ["x0"]}, "function": step}
    result = run(
        {"data": lambda rng: (X, d, theta)}, methods=methods, metric="erle", metrics="measured_emse", trials=1
    )
    assert "same data in every trial" in result.err and not result.ranking.caveats.any()
    squares = {"mse": abs(errors) ** 2, "measured_emse": abs(errors - d + X @ theta) ** 2}
    for key in methods:
        for metric, values in squares.items():
            found = curve(result, key, metric)
            assert_allclose(found, [each.mean() for each in np.split(values, found.index[:-1])], rtol=1e-5)
        erle = result.ranking.set_index("method").loc[key]
        for measure, count in {"final": 600, "steady": 3000}.items():
            ratio = np.sum(abs(d[-count:]) ** 2) / squares["mse"][-count:].sum()
            assert erle[measure] == pytest.approx(ratio, rel=1e-5)
        assert curve(result, key, "msd").iloc[-1] == pytest.approx(np.sum(abs(x - theta) ** 2), rel=1e-5)
        fresh = np.mean(abs(X @ (x - theta)) ** 2)
        assert curve(result, key, "emse").iloc[-1] == pytest.approx(fresh, rel=0.03)
    least_squares = np.linalg.lstsq(X[:, [0, 2]], d)[0]
    assert_allclose(result.taps()["oracle"].iloc[-1, [0, 2]], least_squares)
    assert_allclose(result.taps()["function"].iloc[-1], x)


def test_the_errors_of_lms_and_of_the_oracle_have_their_closed_forms(run):
    result = run(WHITE, overrides={"methods.lms.step": 0.02}, metrics=["mse", "measured_emse"], trials=100)
    excess = 0.02 * 0.01 * 8 / (2 - 0.02 * 10)
    for metric, value in {"msd": excess, "measured_emse": excess, "mse": 0.01 + excess}.items():
        assert result.ranking_by(metric).set_index("method").steady["lms"] == pytest.approx(value, rel=0.06)
    oracle = result.ranking_by("measured_emse").set_index("method").steady["oracle"]
    assert oracle == pytest.approx(0.01 * 8 / 1900, rel=0.15)
    assert "noise variance 0.01" in result.plot().get_title()


def test_the_level_of_pure_noise_over_the_whole_run_is_its_power(run):
    def noise(rng, steps):
        return np.zeros((steps, 2)), 0.1 * rng.standard_normal(steps)

    result = run({"data": noise, "steps": 2000}, trials=100)
    assert result.ranking_by("mse").whole_run[0] == pytest.approx(-20, abs=0.3)


def test_errors_are_recorded_only_when_asked_for_and_change_nothing_else(run):
    plain, asking = run(WHITE), run(WHITE, metrics=["mse"], out="asking")
    assert set(plain.curves.metric) == {"nrmsd", "nmsd", "msd", "emse", "support"}
    pd.testing.assert_frame_equal(asking.curves.query("metric != 'mse'"), plain.curves)
    with pytest.raises(experiments.UserError, match="repeat its command with metric=mse"):
        plain.plot("mse")


def test_a_markov_drift_has_its_pole_across_blocks():
    drifting = scenario(dim=100, steps=2500, sparsity=1, drift=0.01, drift_pole=0.9)
    taps = np.vstack([block.theta for block in Data(drifting, FIRST).blocks()])
    steps = taps[1:] - 0.9 * taps[:-1]
    assert np.abs(steps.std(axis=1) - 0.1).max() < 0.04 and taps[100:].var() == pytest.approx(
        0.01 / 0.19, rel=0.05
    )


def test_the_noises_variance_takes_the_place_of_the_snr(sfm):
    A, b, theta = samples(
        scenario(dim=4, steps=20_000, noise_var=0.3, noise="coloured", noise_coefficient=0.1)
    )
    assert np.var(b - A @ theta) == pytest.approx(0.3, rel=0.05)
    for line in "scenario.noise_var=1 scenario.snr_db=3", "scenario.drift_pole=0.5":
        assert "has no effect" in sfm(f"run trials=1 only=[rls] {line}", code=2).err


DATA = """
import numpy as np
def predict(rng, steps, order=2):
    u = np.convolve(rng.standard_normal(steps + order + 1), [1, 0.5], "valid")
    return np.lib.stride_tricks.sliding_window_view(u[:-1], order), u[order:]
def step(x, a, b, mu=0.01):
    return x + mu * (b - a @ x) * a
"""


def test_a_run_without_a_system_works_in_every_command(sfm):
    write({"own/data.py": DATA, "own/ma.yaml": "data: data.py:predict\nsteps: 400\nonly: [rls, lms, occd]"})
    write({"mine.yaml": "mine: {_target_: own/data.py:step, _search_: {mu: {low: 1e-3, high: 0.1}}}"})
    line = "scenario=own/ma.yaml add=mine.yaml"
    done = sfm(f"run {line} trials=3 jobs=2", draw=True)
    assert (
        done.computed == 12 and "MSE in ma" in done.out and "Oracle" not in done.out and "−20" not in done.out
    )
    assert "occd cannot be told noise_var" in done.err and "borrowed" not in done.out
    assert sfm(f"run {line} trials=4").computed == 4
    assert "8 curves of 2 trials agree" in sfm("verify").out
    sfm("plot metric=erle")
    sfm("plot plot.kind=taps plot.trial=1 only=[rls,mine] plot.file=taps.png")
    assert "Data from predict, order 2, D = 2" in Path("outputs/report.md").read_text("utf-8")
    assert Path("outputs/ma/erle.png").exists() and Path("taps.png").exists()
    assert "nmsd needs the true system" in sfm("plot metric=nmsd", code=2).err

    sfm(
        f"run {line} -m --tune tune.budget=2 trials=2 scenario.order=1,3 plot.measure=steady out=tuned",
        draw=True,
    )
    table = pd.read_csv("tuned/sweep.csv").query("metric == 'mse'")
    assert len(table) == 8 and set(table.params) == {"tuned.yaml"} and Path("tuned/sweep.png").exists()
    assert "16 curves of 4 trials agree" in sfm("verify out=tuned").out
    assert "needs the true system" in sfm(f"tune {line} tune.front=2", code=2).err

    done = sfm(
        "run scenario.data=own/data.py:predict scenario.steps=50 trials=4 only=[rls] out=bare", draw=True
    )
    assert "not judged" in Path("bare/report.md").read_text("utf-8") and not Path("bare/figures").exists()


X4, D4, _ = fixed_data(50)


@pytest.mark.parametrize(
    ("settings", "keys", "cause"),
    [
        ({"data": lambda rng: X4}, {}, "must return X, d"),
        ({"data": lambda rng: (X4[:, 0], D4)}, {}, r"shape \(steps, dim\)"),
        ({"data": lambda rng: (X4, D4[1:])}, {}, "each of the 50 rows"),
        ({"data": lambda rng: (X4, D4, np.ones(3))}, {}, "theta must have the shape"),
        ({"data": lambda rng: (X4, D4, np.zeros(4))}, {}, "all zeros"),
        ({"data": lambda rng: (X4, np.append(D4[1:], np.nan))}, {}, "d has a NaN or an infinity at index 49"),
        ({"data": lambda rng: (X4.astype(str), D4)}, {}, "array of numbers"),
        ({"data": lambda rng: (X4, D4 + np.random.default_rng().random())}, {}, "for the same rng"),
        (
            {"data": lambda rng, steps: (X4, D4), "steps": 60},
            {},
            "returned 50 real rows .* scenario.steps=60",
        ),
        ({"data": lambda rng: (X4, D4), "dim": 5}, {}, "scenario.dim=5: leave it out"),
        ({"data": lambda rng, width: (X4, D4)}, {}, "needs scenario.width"),
        ({"data": lambda steps: (X4, D4)}, {}, "first argument is rng"),
        ({"data": (X4, D4)}, {}, "must be a function"),
        ({"data": lambda rng: 1 / 0}, {}, "ZeroDivisionError"),
        ({"data": lambda rng: (X4, D4), "snr_db": 3}, {}, "snr_db has no effect"),
        ({"data": lambda rng: (X4, D4)}, {"metric": "nrmsd"}, "needs the true system"),
        ({"data": lambda rng: (X4, D4)}, {"metrics": ["measured_emse"]}, "needs the true system"),
        ({"data": lambda rng: (X4, D4)}, {"metric": lambda x, theta: 0}, "needs the true system"),
        ({"data": lambda rng: (X4, D4)}, {"only": ["oracle"]}, "no oracle"),
        (WHITE, {"methods": {"mine": lambda x, a, b: None}}, "must return the new x"),
        (WHITE, {"methods": {"mine": {"_target_": step, "nu": 1}}}, "did you mean 'mu'"),
        (WHITE, {"methods": {"mine": padasip.filters.FilterLMS(3, 0.1)}}, "n=3"),
        (
            {"data": lambda rng: (1j * X4, D4)},
            {"methods": {"mine": padasip.filters.FilterLMS(4, 0.1)}},
            "conjugate",
        ),
        (
            WHITE,
            {"methods": {"mine": {"_target_": "padasip.filters.AdaptiveFilter", "mu": 1}}},
            "filter's class",
        ),
        (WHITE | {"steps": 1e11}, {}, "scenario.steps must be"),
        (WHITE, {"metric": lambda x, theta: np.nan, "methods": {"mine": step}}, "lambda of mine"),
        (WHITE, {"plot": {"measure": "steady"}}, "needs a sweep"),
    ],
)
def test_a_mistake_is_refused_before_any_work(run, settings, keys, cause):
    with pytest.raises(experiments.UserError, match=cause):
        run(settings, **keys)
    assert not Path("outputs").exists()


def test_a_trial_of_another_size_is_named(run):
    def uneven(rng):
        count = 50 if rng.bit_generator.seed_seq.spawn_key[2:3] != (1,) else 40
        return X4[:count], D4[:count] + rng.random()

    with pytest.raises(experiments.UserError, match=r"trial 1 .* 40 real rows .* first trial 50"):
        run({"data": uneven})


def test_a_trial_takes_no_copy_of_a_view(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"data.py": DATA})
    settings = {"scenario.data": "data.py:predict", "scenario.order": 500, "scenario.steps": 50_000}
    e = experiment("iid_20db_10pct", only=["nlms"], **settings)
    run_trial(e.scenario, e.methods, FIRST, e.metrics)
    tracemalloc.start()
    run_trial(e.scenario, e.methods, FIRST, e.metrics)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.05 * 8 * 500 * 50_000


@pytest.mark.parametrize("start", ["random", "zeros"])
def test_a_function_and_padasips_filters_get_the_curves_of_ours(run, start):
    pairs = {
        "function": (step, LMS(step=0.01)),
        "entry": ({"_target_": step, "mu": 0.03}, LMS(step=0.03)),
        "object": (padasip.filters.FilterNLMS(8, mu=0.3, eps=0.1), NLMS(step=0.3, delta=0.1)),
        "class": (
            {"_target_": "padasip.filters.FilterRLS", "mu": 0.99, "eps": 2},
            RLS(forgetting=0.99, delta=2),
        ),
    }
    methods = {f"{key}{i}": each for key, pair in pairs.items() for i, each in enumerate(pair)}
    result = run(WHITE | {"start": start, "steps": 300}, methods=methods, metrics=["mse"])
    for key in pairs:
        for metric in "nrmsd", "mse":
            assert_allclose(curve(result, f"{key}0", metric), curve(result, f"{key}1", metric), rtol=1e-4)
    assert not result.ranking.caveats.any()
    methods["object0"] = padasip.filters.FilterNLMS(8, mu=0.3, eps=0.1)  # with another random start
    assert (
        "0 curves to compute"
        in run(WHITE | {"start": start, "steps": 300}, methods=methods, metrics=["mse"]).err
    )


def test_on_complex_data_every_kind_of_method_has_the_same_start_and_is_told_its_share_of_noise(run):
    X, d, theta = fixed_data(300, complex)
    methods = {"function": step, "ours": LMS(step=0.01), "wrapped": ComplexFilter(LMS(step=0.01))}
    result = run({"data": lambda rng: (X, d, theta), "start": "random"}, only=["occd"], methods=methods)
    for key in "ours", "wrapped":
        assert_allclose(curve(result, key, "nrmsd"), curve(result, "function", "nrmsd"), rtol=1e-5)
    alone = ComplexFilter(OCCD(noise_var=np.mean(abs(d - X @ theta) ** 2) / 2)).fit(X, d)
    assert_allclose(result.taps()["occd"].iloc[-1], alone.coef_, atol=1e-9)


def test_the_taps_follow_a_change_and_can_be_had_from_a_stored_run(run):
    result = run(WHITE | {"change_at": 1000, "noise_var": 0}, only=["nlms"])
    taps = experiments.load(result.path).taps(trial=1)
    assert taps.equals(result.taps(1)) and not taps.equals(result.taps(0))
    assert_allclose(taps["nlms"].loc[[1000, 2000]], taps["system"].loc[[1000, 2000]], atol=1e-9)
    assert not np.allclose(taps["system"].loc[1000], taps["system"].loc[1001])
    assert len(result.plot(kind="taps").lines) == 16
    with pytest.raises(experiments.UserError, match="from 0 to 1"):
        result.taps(2)


def test_a_sweep_shares_the_commands_store_and_draws_each_measure(run, sfm):
    sfm("run -m scenario.dim=8 scenario.steps=300 trials=4 only=[lms] methods.lms.step=0.01,0.05")
    keys = {"function": experiments.sweep, "trials": 4, "overrides": ["scenario.dim=8", "scenario.steps=300"]}
    swept = run(None, {"methods.lms.step": np.array([0.01, 0.05])}, metric="msd", **keys)
    assert "0 curves to compute" in swept.err and len(swept.table) == 4
    assert experiments.load("outputs").table.equals(swept.table)
    rows = swept.table.query("method == 'lms'")
    for measure in "final", "steady", "whole_run":
        (line,) = swept.plot(measure=measure, db=measure == "whole_run", oracle=False).lines
        assert_allclose(line.get_xydata(), rows[["methods.lms.step", measure]])
        assert ("not settled at 0.01" in line.get_label()) == (measure == "steady")
    for over, cause in [
        ({"seed": 3}, "list of values"),
        ({"trials": [1, 2]}, "also be given"),
        ({}, "dict like"),
    ]:
        with pytest.raises(experiments.UserError, match=cause):
            run(None, over, **keys)


def test_tuning_from_python_reaches_a_users_function_and_its_result_stays(run):
    mine = {
        "mine": {"_target_": step, "mu": 0.1, "_search_": {"mu": {"low": 1e-3, "high": 0.1, "log": True}}}
    }
    keys = {"only": ["lms"], "methods": mine | {"fixed": step}, "jobs": 1}
    short = WHITE | {"steps": 400}
    best = experiments.tune(short, tune={"budget": 6, "measure": "steady"}, **keys)
    tuned = yaml.safe_load(best.read_text())["custom"]
    experiments.tune(short | {"noise_var": 1}, tune={"budget": 2}, **keys)
    result = run(short, params=best, **keys)
    assert "fixed has no _search_" in result.err and "chosen for another" not in result.err
    ran = json.loads((result.path / "run.json").read_bytes())["methods"]
    assert ran["mine"]["parameters"] == tuned["mine"] and tuned["mine"]["mu"] < 0.06
    assert ran["lms"]["parameters"] == tuned["lms"]


def test_a_tuned_sweep_tunes_each_point_and_holds_the_swept_parameter(run):
    over = {"scenario.noise_var": [1e-8, 1.0], "methods.za_lms.rho": [1e-9]}
    keys = {"function": experiments.sweep, "only": ["za_lms"], "tune": {"budget": 8, "measure": "steady"}}
    swept = run(WHITE | {"steps": 400, "methods": {"za_lms": {"step": 0.02}}}, over, **keys)
    quiet, noisy = (
        json.loads((r.path / "run.json").read_bytes())["methods"]["za_lms"] for r in swept.results
    )
    assert quiet["parameters"]["step"] > 2 * noisy["parameters"]["step"]
    assert quiet["parameters"]["rho"] == noisy["parameters"]["rho"] == 1e-9


def test_the_new_names_give_way_to_a_users_own_of_release_1_1(sfm):
    noise = "class Own:\n def __init__(self, noise_var=4, data='a.csv'): self.v = noise_var\n"
    noise += " def draw(self, rng, count): return rng.standard_normal(count)\n"
    write({"own.py": noise + "def mse(x, theta): return 7\ndef msd(x, theta): return 8"})
    line = "run scenario.dim=8 scenario.steps=200 trials=1 only=[rls]"
    sfm(f"{line} out=usual")
    sfm(f"{line} scenario.noise=own.py:Own scenario.noise_var=9 metrics=[own.py:mse,own.py:msd]")
    usual, result = experiments.load("usual"), experiments.load("outputs")
    assert curve(result, "rls", "nrmsd").equals(curve(usual, "rls", "nrmsd"))
    assert (curve(result, "rls", "mse") == 7).all() and (curve(result, "rls", "msd") == 8).all()
    assert "SNR 20 dB" in result.plot().get_title() and "agree" in sfm("verify").out
    pyplot.close("all")


def test_one_trial_ranks_by_value_and_a_run_without_a_system_has_its_rankings(sfm):
    write({"data.py": DATA})
    line = (
        "run scenario.data=data.py:predict scenario.steps=500 trials=1 only=[rls,lms] methods.lms.step=1e-6"
    )
    done = sfm(line, draw=True)
    table = pd.read_csv("outputs/rankings.csv")
    assert table[["rank", "tied", "metric"]].values.tolist() == [[1, 0, "mse"], [2, 0, "mse"]]
    assert table.final.tolist() == experiments.load("outputs").ranking.final.round(9).tolist()
    assert "1=" not in done.out and "a tie" not in done.out and "values of one trial" in done.out
    assert "(2 methods," in sfm(f"{line} seed=1").err


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("step", [3, 0.9])  # the estimate overflows, or only the square of its error
@pytest.mark.parametrize("metric", ["mse", "erle"])
def test_a_divergence_under_a_metric_of_errors_leaks_no_warning(sfm, metric, step):
    write({"data.py": DATA})
    line = f"scenario.data=data.py:predict scenario.steps=700 only=[rls,lms] methods.lms.step={step}"
    line += f" metric={metric} scenario.order=4"
    sfm(f"run {line} trials=4", draw=True)
    assert pd.read_csv("outputs/rankings.csv").method.tolist() == ["rls", "lms"]
    sfm("verify")
    sfm(f"tune {line} scenario=iid_20db_10pct tune.budget=2 tune.measure=steady")


def test_a_band_follows_the_stored_interval_through_two_changes(run):
    result = run({"dim": 20, "steps": 1500, "change_at": [500, 1000]}, only=["rls"], trials=8)
    stored = result.curves.query("method == 'oracle' and metric == 'nrmsd'").set_index("n").ci_high
    outlines = [path.vertices for path in result.plot(only=["oracle"]).collections[0].get_paths()]
    upper = pd.DataFrame(np.vstack(outlines)).groupby(0)[1].max()
    around = pd.concat([stored.loc[400:501], stored.loc[900:1001]])
    assert_allclose(np.interp(around.index, upper.index, upper), around, rtol=0.1)


def test_a_callers_joblib_backend_does_not_matter(run):
    with joblib.parallel_config(backend="multiprocessing"):
        assert run(WHITE, jobs=2).curves.equals(run(WHITE, out="alone").curves)
