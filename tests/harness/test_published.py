"""results/ is complete, belongs to today's configs, and opens. `make verify` checks its numbers."""

import shutil
from math import log10
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from experiments import cli, verify
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.paper import claims, setting, wording
from experiments.paper.verdicts import OTHER_RULE, USUAL, WHOLE_RUN
from experiments.reporting import fronts, report
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import load
from experiments.reporting.settings_table import record_of
from experiments.reporting.stored import edited
from experiments.running.folder import PUBLISHED
from scripts.findings import NOISY, THREE, lowest_errors, samples_within, stationary_fronts

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def results():
    if not (ROOT / "results").is_dir():
        pytest.skip("a source distribution has no results")
    return load(ROOT / "results")


def runs(results, folder):
    return {run.name: run for run in results.folders[ROOT / "results" / folder]}


def test_every_published_table_has_a_checksum_that_holds(results):
    records = [(run.stored, "run.json") for run in results.runs + results.sweep_runs]
    records += [(path.parent, record_of(path).name) for path in verify.tables_in(results.root)]
    assert len(records) > 100 and all(edited(*record) == [] for record in records)


def test_a_method_that_only_the_tables_have_can_be_verified_alone(results, capsys):
    line = ["verify", f"out={results.root}", "only=[ipnlms]", "scenario=unseen_fading", "trials=1", "jobs=1"]
    assert cli.main(line) == 0
    printed = capsys.readouterr().out
    assert "unseen.csv" in printed and "curves" not in printed


def test_verify_holds_the_published_rankings_to_their_runs(results, tmp_path, capsys):
    shutil.copytree(results.root / "extra/rank_deficient", tmp_path / "rank_deficient")
    (tmp_path / PUBLISHED).touch()
    report.write_tables(copy := load(tmp_path), copy.runs, PlotOptions())
    line = ["verify", f"out={tmp_path}", "trials=1", "jobs=1"]
    assert cli.main(line) == 0 and "2 tables of rankings follow" in capsys.readouterr().out
    rows = pd.read_csv(path := tmp_path / "rankings.csv")
    rows.assign(final=rows["final"].mask(rows["method"] == "hrlsa", 1e-3)).to_csv(path, index=False)
    assert cli.main(line) != 0 and f"other numbers than {path}" in capsys.readouterr().err
    rows.drop(columns="metric").assign(rank=1).to_csv(path, index=False)  # an older version ranked otherwise
    assert cli.main(line) == 0 and f"{path} is not checked" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("folder", "trials"), [("author", 500), ("tuned", 100), ("tuned_final", 100), ("extra", 10)]
)
def test_the_published_runs_are_those_of_todays_configs(results, folder, trials):
    published = runs(results, folder)
    others = {"extra": {"rank_deficient", "long_run"}, "tuned_final": setting.SETTINGS.keys() - {"tracking"}}
    assert set(published) == others.get(folder, set(setting.SETTINGS))
    for name, run in published.items():
        today = build(compose({"scenario": name, "params": run.params}, Path("nowhere")))
        assert run.scenario == today.composed.effective and run.count >= trials and not run.meta["dirty"]
        # TNWL's values in tuned_final are those in tuned, so it is published once.
        methods = [method for method in today.methods if (folder, method.key) != ("tuned_final", "tnwl")]
        assert not any(entry.get("dirty") for entry in run.meta["methods"].values())
        assert not run.changes and run.methods == [method.key for method in methods]
        for method in methods[:-1]:  # a parameter that was added later has its default
            stored = method.code.build(run.meta["methods"][method.key]["parameters"])
            assert stored.get_params() == method.code.build(method.parameters).get_params()


def test_what_tuning_gains_on_the_published_trials(results):
    def gain(name, key):
        before, after = (runs(results, folder)[name].trials[key]["mean_db"] for folder in ("author", "tuned"))
        assert (before - after).count() >= 100
        return (before - after).mean()

    gains = pd.DataFrame(
        {name: {key: gain(name, key) for key in setting.METHODS} for name in setting.SETTINGS}
    )
    median = gains.median().round(1)
    assert gains.min(axis=None) > -0.05 and ends(median[NOISY]) == (0.5, 2.6) and median["tracking"] == 3.3
    assert round(median[setting.FIGURES[4]].mean()) == 12
    rules = {name: setting.rule(run) for name, run in runs(results, "tuned").items()}
    assert [name for name, rule in rules.items() if rule != "author"] == ["ar_noiseless"]


def ends(values):
    return round(np.min(values), 1), round(np.max(values), 1)


@pytest.fixture(scope="module")
def verdicts(results):
    return {claim.number: claim for claim in claims.judge(results)}


def test_the_report_gives_the_computed_verdicts(verdicts):
    text = (ROOT / "results/report.md").read_text("utf-8")
    assert " ".join(wording.short_answer(list(verdicts.values()))) in text
    for claim in verdicts.values():
        words = (f"**{wording.short(v.word)}**{'†' if v.flips else ''}" for v in claim.verdicts.values())
        assert f" | {' | '.join(words)} |" in next(
            line for line in text.splitlines() if claim.statement in line
        )


def test_no_verdict_depends_on_a_method_that_the_paper_lacks(results, verdicts):
    assert all({"tnwl", "auto_hrls"} < set(run.methods) for run in runs(results, "tuned").values())
    checks = [check for claim in verdicts.values() for v in claim.verdicts.values() for check in v.checks]
    cells = " ".join(text for check in checks for text in check.cells.values())
    assert "ℓ₀-RLS" in cells and "TNWL" not in cells and "AutoHRLS" not in cells


def test_what_the_verdicts_rest_on(results, verdicts):
    assert [{run.count for run in runs(results, name).values()} for name in ("author", "tuned")] == [
        {500},
        {100},
    ]
    for verdict in (verdicts[number].verdicts["tuned"] for number in "1245"):
        bases = verdict.basis, verdict.alternatives[WHOLE_RUN].basis
        assert bases == ("params=tuned_final", "params=tuned")

    every = [verdict for claim in verdicts.values() for verdict in claim.verdicts.values()]
    assert all(verdict.judged and not verdict.caveat and not verdict.unavailable for verdict in every)
    assert {setting.rule(run) for run in runs(results, "author").values()} == {"author"}
    assert not any(OTHER_RULE in verdict.flips for verdict in every)


def test_the_starts_and_the_ends_of_the_published_trials(results):
    def means(folder, name, column):
        trials = runs(results, folder)[name].trials
        return {key: trials[key][column].mean(skipna=False) for key in setting.METHODS}

    def ratios(folder, figures, column, yardstick):
        for name in (name for figure in figures for name in setting.FIGURES[figure]):
            found = means(folder, name, column)
            yield from (found[key] / yardstick(found) for key in ("hrlsa", "hrlsb"))

    delay = max(ratios("author", [1, 2], "reach", lambda found: min(found.values())))
    assert int(delay) == 18
    lead = max(ratios("tuned", [1, 2, 5, 6], "final", lambda found: found["l0_rls"]))
    assert round(20 * log10(lead)) == 6

    level = ["cregls", "hrlsa", "hrlsb", "sda", "prox_svrg", "svrg_admm", "asvb_mpl"]
    for name in setting.FIGURES[4]:
        for folder, methods in {"author": level, "tuned": [*level, "rls"]}.items():
            assert all(means(folder, name, "final")[key] < 1.1e-13 for key in methods)


def test_what_is_said_of_the_set_for_the_final_error(results):
    def finals(folder):
        """In dB, by method and scenario, on the 100 trials that all sets share."""
        means = {
            name: {key: rows["final"].iloc[:100].mean(skipna=False) for key, rows in run.trials.items()}
            for name, run in runs(results, folder).items()
        }
        return 20 * np.log10(pd.DataFrame(means).clip(lower=USUAL.floor))

    final = finals("tuned_final")
    noisy = final.drop(columns=setting.FIGURES[4])
    last = noisy.loc[THREE].max()
    gap, lead = (last - noisy.loc["oracle"]).max(), (noisy.drop([*THREE, "oracle"]).min() - last).min()
    assert gap < 0.2 and 4.9 <= lead < 5
    assert all(
        (final - finals(other).reindex_like(final) < 0.4).all(axis=None) for other in ("author", "tuned")
    )


def test_what_the_rule_for_varpi_changes(results):
    his, papers = (
        pd.DataFrame({name: run.trials["hrlsa"].mean() for name, run in runs(results, folder).items()}).T
        for folder in ("author", "author_paper_rule")
    )
    sooner, higher = papers["reach"] / his["reach"], 20 * log10((his["final"] / papers["final"]).max())
    assert ends(sooner) == (1.4, 5.1) and round(higher, 1) == 0.9


def test_the_fronts_at_equal_recovery_times(results):
    table = fronts.read(results.root)
    for samples in USUAL.recoveries:
        errors = {
            key: fronts.error_at(fronts.front(table, "tracking", key), samples)[0] for key in setting.METHODS
        }
        named = [errors.pop(key) for key in ("hrlsa", "hrlsb", "asvb_mpl")]
        rival = min(errors, key=errors.get)
        assert rival in ("sda", "l0_rls") and named == pytest.approx([errors[rival]] * 3, abs=1)
        tnwl = fronts.error_at(fronts.front(table, "tracking", "tnwl"), samples)[0]
        assert 0 < min(named) - tnwl < 0.5


def test_the_samples_at_equal_accuracy(results):
    ratios, table = {}, fronts.read(results.root)
    for name in NOISY:
        found = stationary_fronts(name)
        samples, errors = samples_within(3, found), lowest_errors(found)
        assert set(samples.index[samples < np.inf]) == set(THREE)
        ((quick, level),) = table.of(name, "tnwl")[["samples", "error_db"]].to_numpy()
        assert quick < samples.min() and abs(level - errors.min()) < 0.3
        assert samples_within(1, found).idxmin() == "l0_rls"
        ratios[name] = samples[["hrlsa", "hrlsb"]] / samples["l0_rls"]
    spans = [ends(pd.DataFrame(ratios).filter(like=ending).to_numpy()) for ending in ("_10pct", "_1pct")]
    assert spans == [(2.5, 5.5), (1.2, 3.1)]


def test_the_ends_of_the_stationary_fronts(results):
    for name in NOISY:
        errors = lowest_errors(found := stationary_fronts(name))
        assert errors["occd"] - errors.drop(THREE).min() < 0.4
        if name.endswith("_1pct"):
            first = min(found, key=lambda key: found[key]["samples"].min())
            assert first in ("hrlsa", "hrlsb") and errors["rls"] - found[first]["error_db"].max() < 1.2
            assert found["occd"]["samples"].max() < found["l0_rls"]["samples"].min()
    errors = lowest_errors(stationary_fronts("iid_10db_1pct"))
    assert list((errors[["hrlsa", "hrlsb"]] - errors.min()).round()) == [1, 2]
    assert list(fronts.read(results.root).rows.query("diverged > 0")["method"]) == ["hrlsa"]


def test_the_published_files_stay_few_and_small(results):
    assert all(not run.path.exists() for run in results.sweep_runs)
    ignored = (results.root / ".gitignore").read_text("utf-8").splitlines()
    drawn_on_demand = [line.lstrip("/") for line in ignored if line and not line.startswith("#")]
    kept = [path for path in results.root.rglob("*.*") if not any(map(path.match, drawn_on_demand))]
    assert sum(path.stat().st_size for path in kept) < 20e6
