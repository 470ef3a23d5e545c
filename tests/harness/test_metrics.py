"""The metrics have their definitions, and each gets curves, rankings, sweeps and tuning."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import f1_score

import experiments
from baselines import OCCD
from experiments.simulation.data import Data, Draw
from experiments.simulation.scenario import recorded
from experiments.simulation.trial import run_trial
from tests.harness.building import FIRST, experiment, samples, write

RUN = "run scenario.dim=10 scenario.steps=300 trials=4 only=[rls,occd]"
OWN = """
import numpy as np

def worst_tap(estimate, theta):
    return np.abs(estimate - theta).max()

worst_tap.label, worst_tap.decibels = "Worst tap", 20

def zeros(estimate, theta):
    return np.sum(estimate == 0)

zeros.higher_is_better = True
"""


def test_the_metrics_of_a_drifting_system_are_those_of_their_definitions():
    settings = {"scenario.steps": 1500, "scenario.drift": 1e-5, "methods.occd.noise_var": 0.3}
    e = experiment("ar_20db_10pct", only=["occd"], **settings)
    curves, _ = run_trial(e.scenario, e.methods, FIRST, e.metrics)
    data, n = Data(e.scenario, FIRST), recorded(e.scenario)
    taps, (A, b, _) = np.vstack([block.theta for block in data.blocks()]), samples(e.scenario)
    for i in (0, 50, len(n) - 30, len(n) - 1):
        x, theta = OCCD(noise_var=0.3, x0=data.x0).fit(A[: n[i]], b[: n[i]]).coef_, taps[n[i] - 1]
        expected = {
            "nrmsd": np.linalg.norm(x - theta) / np.linalg.norm(theta),
            "nmsd": np.sum((x - theta) ** 2) / np.sum(theta**2),
            "msd": np.sum((x - theta) ** 2),
            "emse": np.sum((x - theta) ** 2) * 10**0.5,
            "support": f1_score(theta != 0, x != 0),
        }
        assert {name: values[i] for name, values in curves.values.items()} == pytest.approx(
            expected, rel=1e-9
        )


def test_the_files_hold_the_means_and_intervals_of_the_trials(sfm):
    sfm(RUN)
    e = experiment("iid_20db_10pct", only=["occd"], **{"scenario.dim": 10, "scenario.steps": 300})
    trials = [run_trial(e.scenario, e.methods, Draw(0, trial), e.metrics)[0].values for trial in range(4)]
    result, late = experiments.load("outputs"), recorded(e.scenario) > 270
    for metric in ("nmsd", "emse", "support"):
        values = np.array([each[metric] for each in trials])
        rows = result.curves[(result.curves.metric == metric) & (result.curves.method == "occd")]
        np.testing.assert_allclose(rows["mean"], values.mean(axis=0), rtol=1e-5)
        half_width = stats.t.ppf(0.975, 3) * stats.sem(values, axis=0)
        np.testing.assert_allclose(rows.ci_high, values.mean(axis=0) + half_width, rtol=1e-5)
        row = result.ranking_by(metric).set_index("method").loc["occd"]
        assert row.steady == pytest.approx(values[:, late].mean(), rel=0.02)


def test_rls_with_forgetting_settles_at_its_closed_form(sfm):
    sfm(f"{RUN} only=[rls] trials=20 scenario.steps=20000 methods.rls.forgetting=0.99 metric=emse")
    row = experiments.load("outputs").ranking.iloc[0]
    assert row.steady_ci_low < row.steady == pytest.approx(0.01 * 0.01 * 10 / 1.99, rel=0.12)


def test_a_higher_score_ranks_first_and_a_diverged_method_last(sfm):
    done = sfm(f"{RUN} only=[rls,occd,sda] methods.sda.step=1000 metric=support", draw=True)
    assert [line.split()[1] for line in done.out.splitlines()[1:4]] == ["OCCD", "RLS", "SDA"]
    assert Path("outputs/iid_20db_10pct/support.pdf").exists()


def test_a_users_metrics_get_curves_rankings_and_a_sweep(sfm):
    write({"own.py": OWN})
    line = f"{RUN} metric=own.py:worst_tap metrics=[own.zeros] -m scenario.snr_db=0,40"
    sfm(f"{line} jobs=2", draw=True)
    table = pd.read_csv("outputs/sweep.csv").set_index(["scenario.snr_db", "metric", "method"])
    assert len(table) == 2 * 7 * 3
    assert table.final[0, "worst_tap", "oracle"] == pytest.approx(
        100 * table.final[40, "worst_tap", "oracle"], rel=1e-4
    )
    assert table.final[0, "zeros", "rls"] == 0 and table["rank"][0, "zeros", "occd"] == 1
    assert "Final Worst tap" in Path("outputs/report.html").read_text("utf-8")
    assert sfm(line).computed == 0
    write({"own.py": OWN.replace(".max()", ".max() / 2")})
    assert sfm(line).computed == 24


@pytest.mark.parametrize(
    ("returned", "cause"),
    [
        ("x - t", "one real number"),
        ("float('nan')", "returned nan"),
        ("-1", "no decibels"),
        ("x[99]", "line 1"),
    ],
)
def test_a_faulty_metric_is_named_before_any_work(sfm, returned, cause):
    write({"bad.py": f"def bad(x, t): return {returned}\nbad.decibels = 10"})
    (line,) = sfm(f"{RUN} metric=bad.py:bad", code=2).err.splitlines()
    assert "the metric bad" in line and cause in line and not Path("outputs").exists()


@pytest.mark.parametrize(
    ("attribute", "cause"),
    [
        ("higher_is_beter = True", "did you mean 'higher_is_better'"),
        ("decibel = 20", "did you mean 'decibels'"),
        ("ceiling = 'none'", "bad.ceiling must be a number"),
    ],
)
def test_a_faulty_attribute_of_a_metric_is_named(sfm, attribute, cause):
    write({"bad.py": f"def bad(x, t): return 1\nbad.calls = 0\nbad.{attribute}"})
    assert cause in sfm(f"{RUN} metric=bad.py:bad", code=2).err


def test_tuning_follows_the_metric(sfm):
    def tuned(metric):
        tune = "tune scenario=iid_20db_10pct scenario.dim=20 scenario.steps=300 only=[occd] tune.budget=8"
        sfm(f"{tune} metric={metric} tune.measure=steady methods.occd.penalty_scale=0.1 out={metric}")
        return json.loads(Path(metric, "tuning.json").read_text())["scenarios"]["iid_20db_10pct"]["occd"]

    support, nmsd = tuned("support"), tuned("nmsd")
    assert -support["tuned_db"] > 0.95 > 0.5 > -support["first_db"]
    assert support["parameters"]["penalty_scale"] > nmsd["parameters"]["penalty_scale"] > 0.1
