"""The study's table follows from its runs, `sfm verify` covers it, and it has the manual's figures."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import catalogue, cli, workflow
from experiments.config import scenarios
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.errors import UserError
from experiments.paper import study, study_figures
from experiments.reporting import settings_table

ROOT = Path(__file__).parents[2]


@pytest.fixture
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(workflow, "draw", lambda *_, **__: None)
    line = f"run scenarios=[{','.join(study.SCENARIOS)}] scenario.dim=30 scenario.steps=1500 trials=3 jobs=1"
    assert cli.main([*line.split(), "only=[rls,nlms,lms]", "methods.lms.step=1"]) == 0
    return Path("outputs")


def test_the_table_and_the_picture_give_each_methods_gap_to_the_best(runs, capsys):
    table = settings_table.read(study.write(runs, Path("study")))
    trials = pd.read_csv(runs / "study_gaussian" / "metric_trials.csv.gz").query("metric == 'nrmsd'")
    level = 20 * np.log10(trials.groupby("method")["steady"].mean())
    rows = table.rows.query("scenario == 'study_gaussian'").set_index("method")
    assert rows["error_db"].to_dict() == pytest.approx(level.drop("oracle").to_dict(), abs=1e-3)
    gap = level["nlms"] - level["rls"]
    assert rows["above_best_db"].to_dict() == pytest.approx({"rls": 0, "nlms": gap, "lms": np.inf}, abs=1e-3)

    axes = study_figures.draw_study(table).axes[0]
    names = [text.get_text() for text in axes.get_yticklabels()]
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    assert names == ["RLS", "NLMS", "LMS (step=1)"]
    assert [cells[1, row] for row in range(3)] == ["0.0", f"{gap:.1f}", "3 diverged"]
    assert cli.main(["verify", "out=study", "jobs=1"]) == 0 and "12 rows agree" in capsys.readouterr().out


def test_a_study_that_lacks_a_scenario_is_refused(runs):
    (runs / "study_drift" / "run.json").unlink()
    with pytest.raises(UserError, match="lacks study_drift"):
        study.write(runs, Path("study"))


@pytest.fixture(scope="module")
def published():
    return settings_table.read(ROOT / "results/study" / study.FILE) or pytest.skip(
        "a source distribution has no results"
    )


def test_the_published_study_is_that_of_todays_configs(published):
    assert list(published.scenarios) == list(study.SCENARIOS)
    for name, entry in published.scenarios.items():
        assert scenarios.is_built_in(entry["settings"]) and entry["trials"] >= 100 and not entry["dirty"]
        today = build(compose({"scenario": name, "params": "study"}, Path("nowhere"))).methods[:-1]
        measured = [method for method in today if method.key in entry["methods"]]  # a new one need not be
        assert {method.key for method in measured} == entry["methods"].keys() - {"auto_options"}
        for method in measured:  # a parameter that was added later has its default
            stored = method.code.build(json.loads(published.of(name, method.key)["parameters"].item()))
            assert stored.get_params() == method.code.build(method.parameters).get_params()


def test_the_findings_of_the_published_study(published):
    def column(name):
        return published.by_scenario(name).rename(columns=lambda scenario: scenario.removeprefix("study_"))

    gap, level, samples = map(column, ["above_best_db", "error_db", "samples"])
    cost, theirs = column("seconds_per_sample").median(axis=1), gap.drop(["auto_hrls", "auto_options"])
    oracle = {name.removeprefix("study_"): entry["oracle_db"] for name, entry in published.scenarios.items()}
    hrls, four, white = (
        ["hrlsa", "hrlsb"],
        ["hrlsa", "hrlsb", "l0_rls", "tnwl"],
        ["reference", "gaussian", "varying"],
    )
    above_oracle, leaders = level.loc[hrls] - pd.Series(oracle), theirs.idxmin()
    near_the_best = theirs.index[theirs["drift"] < theirs["drift"].min() + 1]
    cheap, linear = gap.loc[["rza_lms", "ipnlms"]], gap[gap.index.isin(catalogue.families()["lms_family"])]
    assert len(gap.drop("auto_options")) == 25 and column("above_best_ci_db").median(axis=None) < 0.5

    assert (theirs.drop(four).min() - theirs.loc[four].max())[white].min() >= 2.5
    assert above_oracle["reference"].max() < 0.2 and above_oracle[white[1:]].stack().between(1, 3).all()
    assert (gap.loc[hrls].min() - gap.loc["tnwl"])[white[1:]].min() > 1
    assert leaders["echo"] == "asvb_mpl" and gap.loc[hrls, "echo"].min() - gap.loc["asvb_mpl", "echo"] > 2.5
    assert leaders["impulsive"] == "correntropy_rls" and np.diff(theirs["impulsive"].nsmallest(2)).item() > 9
    assert len(near_the_best) == 10 and set(hrls) <= set(near_the_best)

    assert gap.loc["auto_options"].max() < 1
    assert (gap.loc["tnwl"] - theirs.min()).drop("impulsive").max() < 0.5
    assert set(theirs.drop("tnwl").idxmin()[["echo", "drift"]]) == {"asvb_mpl"}
    assert (gap.loc["hrlsa"] - gap.loc["l0_rls"])[white].abs().max() < 1
    assert (samples.loc["hrlsa"] / samples.loc["l0_rls"])[white].max() > 20
    assert linear[white].mean(axis=1).idxmin() == "rza_lms" and linear["echo"].idxmin() == "ipnlms"
    assert cost[cheap.index].max() < cost["rls"] / 5
    assert cheap["drift"].max() < 1 and cheap.drop(columns="drift").min(axis=None) >= 6
