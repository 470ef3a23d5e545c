"""The comparison with TNWL follows from its runs, `sfm verify` covers it, and the manual follows from it."""

import json
import re
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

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


def says(statement, page="docs/findings/tnwl.md"):
    return statement in " ".join((ROOT / page).read_text("utf-8").split())


def table_rows(published):
    def span(table, column, key, form):
        if key not in table.by_scenario(column).index:
            return "–"
        values = table.by_scenario(column).loc[key]
        ends = dict.fromkeys(format(end, form).replace("-", "−") for end in (values.min(), values.max()))
        return " to ".join(ends)

    noisy, zero = comparison.in_noise(published), settings_table.read(ROOT / "results" / comparison.FROM_ZERO)
    for key, about in noisy.scenarios["iid_20db_10pct"]["methods"].items():
        cells = [about["label"], "yes" if "noise_var" in about["told"] else "no"]
        cells += [span(noisy, column, key, "z.1f") for column in ("above_oracle_db", "behind_tuned_tnwl_db")]
        yield f"| {' | '.join([*cells, *(span(each, 'samples', key, ',.0f') for each in (noisy, zero))])} |"


def test_the_manuals_table_and_the_headline_are_those_of_the_published_comparison(published):
    assert [row for row in table_rows(published) if not says(row)] == []
    readme = re.sub(r"\[(\w+)\]\(.*?\)", r"\1", " ".join((ROOT / "README.md").read_text("utf-8").split()))
    advice, tnwl, variance = finding = comparison.finding(ROOT / "results")
    assert f"**{advice}**" in readme and f"{tnwl} {variance}" in readme
    assert says(" ".join(finding), "results/report.md")
    assert says(re.search(r"starts (.* as fast)", tnwl)[1])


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


def test_the_manuals_statements_follow_from_the_published_comparison(published):
    noisy, hrls = comparison.in_noise(published).by_scenario, ["hrlsa_tuned", "hrlsb_tuned"]
    gap, samples, lag = map(noisy, ["above_oracle_db", "samples", "behind_tuned_tnwl_db"])
    untuned, low, every_lag = (
        gap.loc["tnwl_defaults"],
        gap.loc["tnwl_low_misled"],
        published.by_scenario("behind_tuned_tnwl_db"),
    )
    zero = settings_table.read(ROOT / "results" / comparison.FROM_ZERO).by_scenario("samples")
    sooner = zero.loc[hrls].min() / zero.loc["tnwl_tuned"]
    slower = (samples.loc["tnwl_high_misled"] / samples.loc["tnwl_defaults"]).max()
    oracle = {
        name: read_run(ROOT / "results/tuned" / name).trials["oracle"]["mean_db"].mean() for name in gap
    }
    papers = lag.filter(regex="^(hrls|l0|occd)", axis=0).filter(like="10pct")
    statements = {
        "does as well without being told": lag.loc["auto_hrls_tuned"].abs().max() < 0.1,
        "closest of the paper's methods with 10%": papers.idxmin().str.startswith("l0_rls").all(),
        "at least D samples": samples.filter(like="l0_rls", axis=0).min(axis=None) >= 100,
        "within 0.6 dB of the oracle with IID": untuned.filter(like="iid").max() < 0.6,
        f"up to {untuned.max():.1f} dB above it with AR": untuned.idxmax().startswith("ar"),
        "parameters then ends lower": (gap.loc[["hrlsa_author", "hrlsb_author"]].max() < untuned)
        .filter(like="ar")
        .all(),
        f"ends {low.min():.1f} to {low.max():.1f} dB above": True,
        f"within 0.2 dB, and needs up to {slower:.1f} times": gap.loc["tnwl_high_misled"].max() < 0.2,
        "TNWL and HRLSb are within 1 dB": every_lag.loc["hrlsb_tuned"].filter(like="noiseless").abs().max()
        < 1,
        "1.6 dB or more ahead of both HRLS": every_lag.loc[hrls, "tracking"].min() >= 1.6,
        f"{sooner.min():.1f} to {sooner.max():.1f} times sooner": sooner.min() > 1,
        "above 1 in every noisy": all(
            json.loads(each)["growth"] > 1 for each in noisy("parameters").loc["tnwl_tuned"]
        ),
        "within 0.3 dB of the oracle over": (
            noisy("whole_run_db").loc["tnwl_tuned"] - pd.Series(oracle)
        ).max()
        < 0.3,
    }
    assert [text for text, holds in statements.items() if not (holds and says(text))] == []
