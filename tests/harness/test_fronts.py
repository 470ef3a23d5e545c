"""The search for fronts finds a known one, is honest about failures, and writes files that can be checked."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution

from experiments import catalogue, verify
from experiments.config import scenarios
from experiments.errors import UserError
from experiments.reporting import fronts, fronts_figure, settings_table
from experiments.reporting.options import PlotOptions
from experiments.simulation.scenario import Code, Method
from experiments.tuning.front import trace
from experiments.tuning.search import CHECK_STREAM, SEARCH_STREAM, Effort
from experiments.tuning.space import Axis
from tests.harness.test_tuning import answered

ROOT = Path(__file__).parents[2]
AXES = {
    "memory": Axis(FloatDistribution(1, 1e5, log=True)),
    "pull": Axis(FloatDistribution(1e-4, 1e4, log=True)),
    "rule": Axis(CategoricalDistribution(["bad", "good"])),
}
SMALL = "scenario=tracking scenario.dim=10 scenario.steps=600 scenario.change_at=300"
TUNE = f"tune {SMALL} tune.budget=2 tune.front=8 tune.trials=2 tune.checks=5"


def traced(levels, seed=0):
    """Search a made-up levels(memory, pull, rule), which gives the samples and the error in dB."""

    def answer(request):
        samples, error = levels(**request.method.parameters)
        return np.tile([samples, 10 ** (error / 20)], (request.trials, 1))

    start = Method("m", Code("", ""), {"memory": 200.0, "pull": 1.0, "rule": "bad"})
    return answered(trace([start], AXES, Effort(60, 4, 7), seed), answer)


def ridge(memory, pull, rule):
    """The front is −10·log₁₀(10·samples), from −20 dB at 10 samples to a cliff at 1,000."""
    loss = np.log10(pull / np.sqrt(memory)) ** 2 + (rule == "bad")
    return memory if memory <= 1000 else np.inf, -10 * np.log10(10 * min(memory, 1e6 / memory)) + loss


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_a_known_front_and_both_its_ends(seed):
    points, requests = traced(ridge, seed)
    speeds, errors = np.array([point.levels() for point in points if point.levels()[0] < np.inf]).T
    assert (errors + speeds + 10).max() < 1 and (errors + speeds + 10).mean() < 0.3
    assert np.diff(speeds).max() < 4
    assert speeds[0] < 12 and speeds[-1] > 28 and len(points) == 12  # within a tenth of its length
    assert sum(request.new for request in requests) == 180
    assert [(r.stream, r.trials) for r in requests[-12:]] == [(CHECK_STREAM, 7)] * 12
    assert {request.stream for request in requests[:-12]} == {SEARCH_STREAM}


def test_where_the_target_is_out_of_reach_the_front_is_the_most_accurate_setting():
    """A dip below −20 dB that does not last is no speed."""
    (point,), _ = traced(lambda memory, pull, rule: (memory, -15 + np.log10(memory / 50) ** 2))
    assert point.levels()[0] == np.inf and point.method.parameters["memory"] == pytest.approx(50, rel=0.2)


def test_a_row_has_students_intervals_and_hides_no_failure():
    row = settings_table.row("s", "m", {}, np.array([90.0, 100, 110]), np.array([0.009, 0.01, 0.011]))
    half = 4.302653 * 0.1 / np.sqrt(3)
    assert [row[f"samples{end}"] for end in ("", "_ci_low", "_ci_high")] == pytest.approx(
        100 * np.array([1, 1 - half, 1 + half])
    )
    assert [row[f"error_db{end}"] for end in ("", "_ci_low", "_ci_high")] == pytest.approx(
        -40 + 20 * np.log10([1, 1 - half, 1 + half])
    )
    row = settings_table.row("s", "m", {}, np.array([90.0, np.inf, np.inf]), np.array([0.01, 0.2, np.inf]))
    assert [row[name] for name in ("samples", "error_db", "never_reached", "diverged")] == [
        np.inf,
        np.inf,
        2,
        1,
    ]


def test_a_front_leaves_out_failed_and_beaten_points_and_is_interpolated():
    points = [(50, np.inf), (400, -40), (100, -30), (200, -29), (np.inf, -50)]
    rows = [settings_table.row("s", "m", {}, np.full(2, n), np.full(2, 10 ** (db / 20))) for n, db in points]
    front = fronts.front(settings_table.SettingsTable(pd.DataFrame(rows), {}), "s", "m")
    assert front["samples"].tolist() == [100, 400]
    errors = [fronts.error_at(front, samples)[0] for samples in (99, 100, 200, 1000)]
    assert errors == pytest.approx([np.inf, -30, -35, -40])


def test_the_command_gives_the_trade_off_of_rls_and_leaves_the_tuned_set_as_it_was(sfm):
    sfm(f"{TUNE} only=[rls] tune.checks=40")
    sfm(f"{TUNE} only=[rls] tune.checks=40 tune.front=0 out=plain")
    for name in ("tuned.yaml", "tuning.json"):
        assert Path("outputs", name).read_text() == Path("plain", name).read_text()
    assert not list(Path("plain").glob("fronts.*")) and Path("outputs/fronts.png").exists()
    front = fronts.front(fronts.read(Path("outputs")), "tracking", "rls")
    forgetting = np.array([json.loads(text)["forgetting"] for text in front["parameters"]])
    short = forgetting < 0.97  # so that the change is forgotten
    theory = -20 + 10 * np.log10(10 * (1 - forgetting) / (1 + forgetting))
    assert short.sum() >= 3 and np.abs(front["error_db"] - theory)[short].max() < 1.2
    assert (np.diff(forgetting) > 0).all() and front["samples"].iloc[-1] > 2 * front["samples"].iloc[0]


def test_a_users_method_joins_the_fronts_and_another_effort_replaces_them(sfm):
    Path("lms.py").write_text(
        "import numpy as np\n"
        "class LMS:\n"
        "    def __init__(self, step): self.step, self.coef_ = step, np.zeros(10)\n"
        "    def partial_fit(self, A, y):\n"
        "        for a, b in zip(A, y): self.coef_ += self.step * (b - a @ self.coef_) * a\n"
    )
    search = "{step: {low: 1e-3, high: 1, log: true}}"
    Path("mine.yaml").write_text(
        f"mine: {{_target_: lms.py:LMS, _label_: Mine, step: 0.02, _search_: {search}}}"
    )
    sfm(f"{TUNE} only=[rls]")
    assert "replaces fronts" not in sfm(f"{TUNE} add=mine.yaml only=[mine]").err
    table = fronts.read(Path("outputs"))
    assert [len(fronts.front(table, "tracking", key)) > 1 for key in ("rls", "mine")] == [True, True]
    legend = [text.get_text() for text in fronts_figure.draw(table).legends[0].get_texts()]
    assert legend == ["RLS", "Mine [starts from zero]"]
    assert table.scenarios["tracking"]["methods"]["mine"]["versions"]["optuna"] == optuna.__version__
    done = sfm("verify")
    assert "2 rows agree" in done.out and "mine cannot be checked" in done.err

    assert "replaces fronts" in sfm(f"{TUNE} only=[rls] tune.front=2").err
    assert set(fronts.read(Path("outputs")).rows["method"]) == {"rls"}
    (kept,) = Path("outputs/.replaced").glob("*/fronts.csv")
    assert set(fronts.read(kept.parent).rows["method"]) == {"rls", "mine"}


def test_a_scenario_in_which_no_method_gets_there_says_so(sfm):
    sfm(f"{TUNE} only=[rls] scenario.snr_db=-20")
    table = fronts.read(Path("outputs"))
    assert table.rows[["samples", "never_reached"]].to_numpy().tolist() == [[np.inf, 5]]
    (text,) = fronts_figure.draw(table).legends[0].get_texts()
    assert text.get_text() == "RLS [does not always reach −20 dB]"


def test_recoveries_and_starts_get_a_picture_each(sfm):
    def pictures():
        return sorted(path.name for path in Path("outputs").glob("fronts*.p*"))

    tune = "tune scenario.dim=10 scenario.steps=400 only=[rls] tune.budget=1 tune.front=1 tune.checks=2"
    sfm(f"{tune} scenarios=[iid_20db_10pct,ar_20db_10pct]")
    assert pictures() == ["fronts.pdf", "fronts.png"]
    assert "fronts.png and outputs/fronts_stationary.png" in sfm(f"{TUNE} only=[rls]").out
    assert pictures() == ["fronts.pdf", "fronts.png", "fronts_stationary.pdf", "fronts_stationary.png"]
    sfm(f"{tune} scenario=tracking scenario.change_at=null")
    assert pictures() == ["fronts.pdf", "fronts.png"]
    assert len(fronts_figure.draw(fronts.read(Path("outputs"))).axes) == 3


def test_damaged_or_stale_fronts_are_refused(sfm):
    sfm(f"{TUNE} only=[rls]")
    path = Path("outputs/fronts.csv")
    assert list(fronts_figure.save(path.parent).values()) == [[]]  # it is current
    rows = pd.read_csv(path)
    rows.assign(first_trial_db=rows["first_trial_db"] + 0.1).to_csv(path, index=False)
    assert "2 stored values" in sfm("verify", code=2).err
    rows.assign(error_db=rows["error_db"] - 3).to_csv(path, index=False)  # which no single trial shows
    assert "fronts.csv changed after being written" in sfm("verify", code=2).err
    for damaged, cause in [(rows[:-1], "not those"), (rows.drop(columns="samples"), "lacks the column")]:
        damaged.to_csv(path, index=False)
        with pytest.raises(UserError, match=cause):
            fronts.read(path.parent)
    assert "cannot read" in sfm(f"{TUNE} only=[rls]", code=2).err


@pytest.fixture(scope="module")
def published():
    return fronts.read(ROOT / "results") or pytest.skip("a source distribution has no results")


def test_the_published_fronts_are_of_the_papers_scenarios_and_methods(published):
    for entry in published.scenarios.values():
        assert scenarios.is_built_in(entry["settings"])
        assert sorted(entry["methods"]) == sorted([*catalogue.families()["paper"], "tnwl"])


def test_a_row_that_differs_is_tried_again_under_other_rounding(published, capsys):
    """The slowest point of this ℓ0-RLS is chaotic to the end of the run."""
    levels = defaultdict(list)

    def recheck(agreeing_at):
        def agree(method, stored, now):
            levels[method.key].append(now)
            return len(levels[method.key]) == agreeing_at

        levels.clear()
        selection = PlotOptions(only=["rls", "l0_rls"], scenarios=["ar_10db_1pct"])
        return verify.recheck(ROOT / "results" / fronts.FILE, 2, selection, {"jobs": 1}, agree)

    assert recheck(agreeing_at=2) == len(levels) and {len(tries) for tries in levels.values()} == {2}
    *named, total = capsys.readouterr().out.splitlines()
    assert len(named) == len(levels) and "rows agree" in total
    assert all("rls with {" in line and line.endswith("after 2 tries") for line in named)
    with pytest.raises(UserError, match="differ from what the code gives now"):
        recheck(agreeing_at=None)
    assert np.ptp(levels["rls_0"]) < 1e-6 and max(map(np.ptp, levels.values())) > 0.3
