"""results/ is complete, belongs to today's configs, and opens. `make verify` checks its numbers."""

from pathlib import Path

import pytest

from experiments.config.build import build
from experiments.config.compose import compose
from experiments.paper import claims, setting
from experiments.reporting.results import load

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def results():
    if not (ROOT / "results").is_dir():
        pytest.skip("a source distribution has no results")
    return load(ROOT / "results")


def runs(results, folder):
    return {run.name: run for run in results.folders[ROOT / "results" / folder]}


@pytest.mark.parametrize(("folder", "trials"), [("author", 500), ("tuned", 100), ("extra", 10)])
def test_the_published_runs_are_those_of_todays_configs(results, folder, trials):
    published = runs(results, folder)
    assert set(published) == (
        {"rank_deficient", "echo", "long_run"} if folder == "extra" else set(setting.SETTINGS)
    )
    for name, run in published.items():
        today = build(compose({"scenario": name, "params": run.params}, Path("nowhere")))
        assert run.scenario == today.composed.effective and run.count >= trials and not run.meta["dirty"]
        assert not run.changes and run.methods == [method.key for method in today.methods]
        for method in today.methods[:-1]:  # a parameter that was added later has its default
            stored = method.code.build(run.meta["methods"][method.key]["parameters"])
            assert stored.get_params() == method.code.build(method.parameters).get_params()


def test_tuning_made_no_method_worse_on_the_published_trials(results):
    author = runs(results, "author")
    for name, tuned in runs(results, "tuned").items():
        for key in setting.METHODS:
            change = tuned.trials[key]["mean_db"] - author[name].trials[key]["mean_db"]
            assert change.count() >= 100 and change.mean() < 0.3, (name, key)


def test_the_readme_gives_the_computed_verdicts(results):
    rows = [line for line in (ROOT / "README.md").read_text("utf-8").splitlines() if line.startswith("| ")]
    for claim in claims.judge(results):
        (row,) = (row for row in rows if row.startswith(f"| {claim.number} |"))
        stated = [cell.strip() for cell in row.split("|")[3:5]]
        assert stated == [claim.verdicts[name].word for name in ("author", "tuned")]
