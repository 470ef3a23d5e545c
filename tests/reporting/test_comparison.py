"""The comparison with TNWL follows from its runs, `sfm verify` covers it, and the manual follows from it."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import cli, workflow
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.errors import UserError
from experiments.paper import setting
from experiments.reporting import measured
from experiments.study import comparison

ROOT = Path(__file__).parents[2]
RUN = "run scenario.dim=30 scenario.steps=1500 jobs=1"


@pytest.fixture
def runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(workflow, "draw", lambda *_, **__: None)
    for line in (
        "only=[tnwl] trials=3 out=tree/defaults",
        "only=[tnwl,hrlsa,hrlsb,rls] params=tuned trials=5 out=tree/tuned",
    ):
        assert cli.main(f"{RUN} {line}".split()) == 0
    return Path("tree")


def test_the_table_has_the_trials_that_the_runs_share_and_heads_the_report(runs, capsys):
    rows = measured.read(comparison.write([runs], runs / comparison.FILE)).rows.set_index("method")
    assert list(rows.index) == ["hrlsa_tuned", "hrlsb_tuned", "tnwl_defaults", "tnwl_tuned"]
    means = (
        pd.read_csv(runs / "tuned/iid_20db_10pct/trials.csv.gz").query("trial < 3").groupby("method").mean()
    )
    expected = {
        "samples": means["reach"]["hrlsb"],
        "above_oracle_db": 20 * np.log10(means["final"]["hrlsb"] / means["final"]["oracle"]),
        "behind_tuned_tnwl_db": means["mean_db"]["hrlsb"] - means["mean_db"]["tnwl"],
    }
    assert rows.loc["hrlsb_tuned", list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)
    assert cli.main(["verify", "out=tree", "jobs=1"]) == 0 and "4 rows agree" in capsys.readouterr().out
    assert cli.main(["plot", "out=tree", "jobs=1"]) == 0
    head, _, rest = (runs / "report.md").read_text("utf-8").partition("## Verdicts")
    assert "in 1 of the 1 noisy stationary scenarios" in head and "(comparison/comparison.png)" in rest


def test_runs_on_other_trials_are_refused(runs):
    assert cli.main(f"{RUN} only=[occd] trials=3 seed=1 out=tree/author".split()) == 0
    with pytest.raises(UserError, match="not of the same trials"):
        comparison.write([runs], runs / comparison.FILE)


def test_a_search_for_one_method_leaves_the_rest_of_a_parameter_set():
    merged = runpy.run_path(str(ROOT / "scripts/merge_params.py"))["merged"]
    old = "# head\na:\n  rls: {delta: 1}  # kept\n  sda: {step: 1}\nb:\n  rls: {delta: 2}\n"
    assert merged(old, "# head\na:\n  sda: {step: 3}\n  tnwl: {knee: 2}\n") == (
        "# head\na:\n  rls: {delta: 1}  # kept\n  sda: {step: 3}\n  tnwl: {knee: 2}\nb:\n  rls: {delta: 2}\n"
    )


@pytest.fixture(scope="module")
def published():
    return measured.read(ROOT / "results" / comparison.FILE) or pytest.skip(
        "a source distribution has no results"
    )


def test_the_published_comparison_is_that_of_todays_configs(published):
    assert published.scenarios.keys() == setting.SETTINGS.keys()
    assert set(published.rows.query("not method.str.endswith('misled')")["trials"]) == {100}
    for name in published.scenarios:
        for params in ["tuned", "tuned_final"][: 1 if name == "tracking" else 2]:
            today = build(compose({"scenario": name, "params": params, "only": ["tnwl"]}, Path("nowhere")))
            stored = published.of(name, "tnwl_tuned")["parameters"].item()
            assert json.loads(stored) == today.methods[0].parameters
