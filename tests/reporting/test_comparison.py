"""The comparison with TNWL follows from its runs, `sfm verify` covers it, and it has the manual's figures."""

import json
import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from baselines import TNWL
from experiments import cli, workflow
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.errors import UserError
from experiments.paper import comparison, setting, trade_off
from experiments.rendering import render
from experiments.reporting import fronts, settings_table
from experiments.reporting.options import PlotOptions
from experiments.reporting.runs import read_run
from experiments.reporting.style import assign_styles
from tests.reporting.made_up import write_run

ROOT = Path(__file__).parents[2]
HRLS = ["hrlsa_tuned", "hrlsb_tuned"]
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
    rows = settings_table.read(comparison.write([runs], runs / comparison.FILE)).rows.set_index("method")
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
    assert "AutoHRLS" not in head  # which did not run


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
    return settings_table.read(ROOT / "results" / comparison.FILE) or pytest.skip(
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


def test_the_trade_off_heads_a_report_only_while_its_fronts_have_the_methods_that_it_names(
    published, tmp_path
):
    table = fronts.read(ROOT / "results").only(["iid_20db_10pct"])
    lines = {line.get_color(): line for line in trade_off.draw(table).axes[0].lines}
    tnwl = lines[assign_styles(["tnwl"])["tnwl"].colour].get_xydata()
    assert tnwl.tolist() == table.of("iid_20db_10pct", "tnwl")[["samples", "error_db"]].to_numpy().tolist()
    write_run(tmp_path, "tracking", only=["rls"])
    for has_tnwl in (True, False):
        if not has_tnwl:
            del table.scenarios["iid_20db_10pct"]["methods"]["tnwl"]
            table = replace(table, rows=table.rows.query("method != 'tnwl'"))
        settings_table.write(tmp_path / fronts.FILE, table)
        render(tmp_path, PlotOptions(), quick=True)
        head = (tmp_path / "report.md").read_text("utf-8").partition("## Verdicts")[0]
        assert ("(trade_off.png)" in head) == ("TNWL" in head) == has_tnwl
        assert (tmp_path / "trade_off.png").exists() == has_tnwl


def test_the_published_report_opens_with_the_computed_advice(published):
    finding = " ".join(comparison.finding(ROOT / "results"))
    assert re.findall(r"\d[\d.]*\b", finding) == ["8", "3.4", "7.3", "2.0", "3"]
    assert finding in " ".join((ROOT / "results/report.md").read_text("utf-8").split())


@pytest.mark.parametrize(
    ("method", "lag", "said"),
    [
        ("hrlsb_tuned", 0.2, {"0 of the 8", "AutoHRLS"}),
        ("auto_hrls_tuned", 0.6, {"all 8", "use TNWL"}),
    ],
)
def test_the_advice_is_given_only_where_the_table_bears_it_out(published, tmp_path, method, lag, said):
    rows = published.rows.copy()
    rows.loc[rows["method"] == method, "behind_tuned_tnwl_db"] = lag
    settings_table.write(tmp_path / comparison.FILE, replace(published, rows=rows))
    finding = " ".join(comparison.finding(tmp_path))
    phrases = ["0 of the 8", "all 8", "AutoHRLS", "use TNWL"]
    assert {phrase for phrase in phrases if phrase in finding} == said


def ends(values):
    return round(values.min(), 1), round(values.max(), 1)


def test_the_findings_of_the_published_comparison(published):
    noisy, every_lag = (
        comparison.in_noise(published).by_scenario,
        published.by_scenario("behind_tuned_tnwl_db"),
    )
    gap, samples, lag = map(noisy, ["above_oracle_db", "samples", "behind_tuned_tnwl_db"])
    assert round(lag.loc[HRLS].min(axis=None), 1) == 0.9 and (lag > noisy("behind_tuned_tnwl_ci_db")).loc[
        HRLS
    ].all(axis=None)
    assert ends(samples.loc[HRLS].min() / samples.loc["tnwl_tuned"]) == (3.4, 7.3)
    assert lag.loc["auto_hrls_tuned"].abs().max() < 0.1
    papers = lag.filter(regex="^(hrls|l0|occd)", axis=0).filter(like="10pct")
    assert papers.idxmin().str.startswith("l0_rls").all()
    assert samples.filter(like="l0_rls", axis=0).min(axis=None) >= 100

    untuned = gap.loc["tnwl_defaults"]
    assert untuned.filter(like="iid").max() < 0.6 and round(untuned.filter(like="ar").max(), 1) == 7.2
    assert (gap.loc[["hrlsa_author", "hrlsb_author"]].max() < untuned).filter(like="ar").all()
    assert every_lag.loc["hrlsb_tuned"].filter(like="noiseless").abs().max() < 1
    assert round(every_lag.loc[HRLS, "tracking"].min(), 1) == 1.2

    zero = settings_table.read(ROOT / "results" / comparison.FROM_ZERO).by_scenario("samples")
    assert ends(zero.loc[HRLS].min() / zero.loc["tnwl_tuned"]) == (4.4, 7.2)
    assert all(json.loads(each)["growth"] > 1 for each in noisy("parameters").loc["tnwl_tuned"])
    oracle = {
        name: read_run(ROOT / "results/tuned" / name).trials["oracle"]["mean_db"].mean() for name in gap
    }
    assert (noisy("whole_run_db").loc["tnwl_tuned"] - pd.Series(oracle)).max() < 0.3


def test_the_price_of_a_wrong_variance(published):
    lag = comparison.in_noise(published).by_scenario("behind_tuned_tnwl_db")
    worst = lag.max(axis=1).rename(lambda key: key.removeprefix("tnwl_").removesuffix("_misled"))
    assert round(worst[["tuned_third", "tuned_threefold"]].max(), 1) == 2.0
    assert round(worst["tuned_tenfold"]) == 24 and worst["tuned_tenth"] < 5
    assert (lag.loc["tnwl_tuned_tenfold_misled"] > lag.loc[HRLS].min() + 0.5).sum() == 4
    assert round(worst["untuned_threefold"], 1) == 1.5 and round(worst["untuned_third"]) == 17


def test_a_factor_on_the_penalty_is_a_wrong_variance(published):
    row, right = (
        json.loads(published.of("ar_20db_1pct", f"tnwl_tuned{end}")["parameters"].item())
        for end in ("_tenfold_misled", "")
    )
    rng = np.random.default_rng(0)
    X = rng.standard_normal((300, 20))
    y = X[:, 3] + 0.1 * X[:, 4] + 0.1 * rng.standard_normal(300)
    ran, meant, true = (
        TNWL(noise_var=told, **values).fit(X, y).coef_
        for told, values in [(0.01, row), (0.1, right), (0.01, right)]
    )
    assert np.allclose(ran, meant, atol=1e-12) and not np.allclose(ran, true, atol=1e-3)
