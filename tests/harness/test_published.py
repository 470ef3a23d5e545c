"""results/ is complete, belongs to today's configs, and opens. `make verify` checks its numbers."""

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
from experiments.reporting import fronts
from experiments.reporting.results import load
from experiments.reporting.settings_table import record_of
from experiments.reporting.stored import edited

ROOT = Path(__file__).parents[2]
TRADE_OFFS, CLAIMS = "docs/findings/trade-offs.md", "docs/findings/claims.md"
THREE = ["hrlsa", "hrlsb", "l0_rls"]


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
    line = ["verify", f"out={results.root}", "only=[tnwl]", "scenario=tracking", "trials=1", "jobs=1"]
    assert cli.main(line) == 0
    printed = capsys.readouterr().out
    assert "fronts.csv" in printed and "comparison.csv" in printed and "curves" not in printed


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
        methods = [method for method in today.methods if method.key != "tnwl"]  # which is published apart
        assert not run.changes and run.methods == [method.key for method in methods]
        for method in methods[:-1]:  # a parameter that was added later has its default
            stored = method.code.build(run.meta["methods"][method.key]["parameters"])
            assert stored.get_params() == method.code.build(method.parameters).get_params()


def test_tuning_made_no_method_worse_on_the_published_trials(results):
    def losses(folder, key):
        before = runs(results, folder)
        for name, tuned in runs(results, "tuned").items():
            change = tuned.trials[key]["mean_db"] - before[name].trials[key]["mean_db"]
            assert change.count() >= 100
            yield change.mean()

    for key in setting.METHODS:  # HRLSa was tuned under the paper's rule for ϖ
        assert max(losses("author_paper_rule" if key == "hrlsa" else "author", key)) < 0.3, key
    behind = max(losses("author", "hrlsa"))
    assert says(f"up to {behind:.1f} dB behind the author's HRLSa", TRADE_OFFS)


@pytest.fixture(scope="module")
def verdicts(results):
    return {claim.number: claim for claim in claims.judge(results)}


def says(statement, page="README.md"):
    return statement in " ".join((ROOT / page).read_text("utf-8").split())


def test_the_readme_and_the_report_give_the_computed_verdicts(verdicts):
    report = (ROOT / "results/report.md").read_text("utf-8")
    answer = wording.short_answer(list(verdicts.values()))
    assert all(says(sentence.removesuffix(".")) for sentence in answer) and " ".join(answer) in report
    for claim in verdicts.values():
        row = f"| **{claim.number}.** {claim.statement} |"
        for verdict in claim.verdicts.values():
            row += f" **{wording.short(verdict.word)}**{'†' if verdict.flips else ''} |"
        assert says(row) and row in report, row


def test_the_readme_says_what_the_verdicts_rest_on(results, verdicts):
    (author,), (tuned,) = (
        {run.count for run in runs(results, name).values()} for name in ("author", "tuned")
    )
    assert says(f"run on {author} trials") and says(f"were run on {tuned}.")
    for verdict in (verdicts[number].verdicts["tuned"] for number in "1245"):
        bases = verdict.basis, verdict.alternatives[WHOLE_RUN].basis
        assert bases == ("params=tuned_final", "params=tuned")

    every = [verdict for claim in verdicts.values() for verdict in claim.verdicts.values()]
    assert all(verdict.judged and not verdict.caveat and not verdict.unavailable for verdict in every)
    assert {setting.rule(run) for run in runs(results, "author").values()} == {"author"}
    assert not any(OTHER_RULE in verdict.flips for verdict in every)


def test_the_manuals_figures_are_those_of_the_trials(results):
    def means(folder, name, column):
        trials = runs(results, folder)[name].trials
        return {key: trials[key][column].mean(skipna=False) for key in setting.METHODS}

    def ratios(folder, figures, column, yardstick):
        for name in (name for figure in figures for name in setting.FIGURES[figure]):
            found = means(folder, name, column)
            yield from (found[key] / yardstick(found) for key in ("hrlsa", "hrlsb"))

    delay = max(ratios("author", [1, 2], "reach", lambda found: min(found.values())))
    assert says(f"the quickest of the paper's rivals can reach −20 dB {int(delay)} times sooner", CLAIMS)
    lead = max(ratios("tuned", [1, 2, 5, 6], "final", lambda found: found["l0_rls"]))
    assert says(f"ℓ₀-RLS ends up to {20 * log10(lead):.0f} dB ahead of HRLS", TRADE_OFFS)

    assert says("the six named methods reach rounding level, but so does ASVB-MPL and, tuned, RLS", CLAIMS)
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
    statement = "within 0.2 dB of the oracle, and 4.9 dB or more ahead of the paper's other ten methods"
    assert gap < 0.2 and 4.9 <= lead < 5 and says(statement, TRADE_OFFS)
    assert says("no method diverges, and none ends more than 0.4 dB above", TRADE_OFFS)
    assert all(
        (final - finals(other).reindex_like(final) < 0.4).all(axis=None) for other in ("author", "tuned")
    )


def test_the_manual_says_what_the_rule_for_varpi_changes(results):
    his, papers = (
        pd.DataFrame({name: run.trials["hrlsa"].mean() for name, run in runs(results, folder).items()}).T
        for folder in ("author", "author_paper_rule")
    )
    sooner, higher = papers["reach"] / his["reach"], 20 * log10((his["final"] / papers["final"]).max())
    page = "docs/findings/differences.md"
    assert says(f"{sooner.min():.1f} to {sooner.max():.1f} times sooner under his rule", page)
    assert says(f"ends up to {higher:.1f} dB higher. No verdict depends on the rule", page)


def test_the_manuals_figure_on_the_fronts_is_theirs(results):
    assert says(
        "the three named methods are within 1 dB of the paper's best rival, which is SDA or ℓ₀-RLS",
        TRADE_OFFS,
    )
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
    assert says("TNWL is level with the best of them, or slightly ahead", TRADE_OFFS)


@pytest.fixture(scope="module")
def stationary(results):
    """The fronts, by scenario and method."""
    table = fronts.read(results.root)
    names = [name for figure in (1, 2, 5, 6) for name in setting.FIGURES[figure]]
    return {name: {key: fronts.front(table, name, key) for key in setting.METHODS} for name in names}


def ends(found):
    """Each method's lowest error in dB."""
    return pd.Series({key: points["error_db"].min() for key, points in found.items()})


def samples_within(margin, found):
    """The samples that each method needs if it is to end within so many dB of the lowest error."""
    level = ends(found).min() + margin
    logs = {
        key: np.interp(-level, -points["error_db"], np.log(points["samples"]), right=np.inf)
        for key, points in found.items()
    }
    return np.exp(pd.Series(logs))


def test_the_samples_at_equal_accuracy_are_those_of_the_fronts(results, stationary):
    ratios, table = {}, fronts.read(results.root)
    for name, found in stationary.items():
        samples, errors = samples_within(3, found), ends(found)
        assert set(samples.index[samples < np.inf]) == set(THREE)
        cells = [f"{errors.min():.1f}".replace("-", "−"), *(f"{n:,.0f}" for n in samples[THREE])]
        row = f"| `{name}` | {' | '.join(cells)} | {errors.drop(THREE).min() - errors.min():.1f} |"
        ((quick, level),) = table.of(name, "tnwl")[["samples", "error_db"]].to_numpy()
        assert says(f"{row} {quick:,.0f} |", TRADE_OFFS), row
        assert quick < samples.min() and abs(level - errors.min()) < 0.3
        assert samples_within(1, found).idxmin() == "l0_rls"
        ratios[name] = samples[["hrlsa", "hrlsb"]] / samples["l0_rls"]

    def span(ending):
        values = pd.DataFrame(ratios).filter(like=ending).to_numpy()
        return f"{values.min():.1f} to {values.max():.1f} times as"

    assert says("a single point, within 0.3 dB of", TRADE_OFFS)
    assert says(f"{span('_10pct')} long as ℓ₀-RLS with 10%", TRADE_OFFS)
    assert says(f"{span('_1pct')} long with 1%", TRADE_OFFS)
    assert says("Within 1 dB of the lowest error, ℓ₀-RLS is the quickest of the 13 in all eight", TRADE_OFFS)


def test_what_is_said_of_the_ends_of_the_stationary_fronts(stationary):
    assert says("then ends at most 1.2 dB below plain RLS", TRADE_OFFS)
    assert says("OCCD ends within 0.4 dB of the best of the other ten methods everywhere", TRADE_OFFS)
    for name, found in stationary.items():
        errors = ends(found)
        assert errors["occd"] - errors.drop(THREE).min() < 0.4
        if name.endswith("_1pct"):
            first = min(found, key=lambda key: found[key]["samples"].min())
            assert first in ("hrlsa", "hrlsb") and errors["rls"] - found[first]["error_db"].max() < 1.2
            assert found["occd"]["samples"].max() < found["l0_rls"]["samples"].min()
    assert says("in `iid_20db_1pct` and HRLSb's in `iid_10db_1pct` end 2 dB above the lowest", TRADE_OFFS)
    for name, key in {"iid_20db_1pct": "hrlsa", "iid_10db_1pct": "hrlsb"}.items():
        assert round(ends(stationary[name])[key] - ends(stationary[name]).min()) == 2


def test_the_published_files_stay_few_and_small(results):
    assert all(not run.path.exists() for run in results.sweep_runs)
    ignored = (results.root / ".gitignore").read_text("utf-8").splitlines()
    drawn_on_demand = [line.lstrip("/") for line in ignored if line and not line.startswith("#")]
    kept = [path for path in results.root.rglob("*.*") if not any(map(path.match, drawn_on_demand))]
    assert sum(path.stat().st_size for path in kept) < 20e6
