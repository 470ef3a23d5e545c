"""The search finds a known optimum, treats all methods alike, and can be repeated."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from optuna.distributions import CategoricalDistribution, FloatDistribution

from experiments.reporting.results import load
from experiments.simulation.scenario import Code, Method, Metric
from experiments.tuning.objective import Objective
from experiments.tuning.search import SEARCH_STREAM, Effort, search
from experiments.tuning.space import Axis

AXES = {"a": Axis(FloatDistribution(1e-3, 1e3, log=True)), "b": Axis(CategoricalDistribution(["x", "y"]))}
START = Method("m", Code("", ""), {"a": 0.002, "b": "x"})
NRMSD = Metric("nrmsd", Code("", ""), "NRMSD", 20, False, False, False, 1.0)
TUNE = "tune scenario=tracking scenario.dim=10 scenario.steps=600 scenario.change_at=300 tune.budget=4"


def tuned(objective, seed=0, measure="whole_run"):
    """Search a made-up objective(parameters, stream), and return the outcome and all requests."""
    searching = search(START, AXES, Effort(16, 3, 5), Objective(NRMSD, measure), seed)
    return answered(searching, lambda r: np.resize(objective(r.method.parameters, r.stream), r.trials))


def answered(searching, answer):
    requests = [next(searching)]
    try:
        while True:
            requests.append(searching.send(answer(requests[-1])))
    except StopIteration as end:
        return end.value, requests


def bowl(parameters, stream):
    return np.log(parameters["a"] / 7) ** 2 + (parameters["b"] == "x")


@pytest.mark.parametrize("seed", range(4))
def test_it_finds_a_known_optimum_within_its_budget(seed):
    outcome, requests = tuned(bowl, seed)
    assert outcome.parameters == {"a": pytest.approx(7, rel=0.25), "b": "y"} and not outcome.at_edge
    assert requests[0].method.parameters == {"a": 0.002, "b": "x"}
    assert sum(request.new for request in requests) == 32
    assert 0 not in {request.stream for request in requests}  # the stream of the reported trials


def test_divergent_candidates_lose_and_an_edge_is_flagged():
    assert 0.3 < tuned(lambda p, _: np.inf if p["a"] > 1 else -np.log(p["a"]))[0].parameters["a"] <= 1
    assert tuned(lambda p, _: -np.log(p["a"]))[0].at_edge == ["a"]
    assert tuned(lambda p, s: np.inf if p["a"] < 0.01 else bowl(p, s))[0].parameters["a"] > 4


def test_a_winner_that_fails_on_fresh_trials_gives_way():
    outcome, _ = tuned(lambda p, stream: bowl(p, stream) * (1 if stream == SEARCH_STREAM else -1))
    assert outcome.parameters == {"a": 0.002, "b": "x"} and outcome.tuned_db == outcome.first_db


def test_a_final_error_is_averaged_before_its_logarithm():
    """One failure in three costs little in the mean of the levels, and decides the mean that rankings use."""

    def risky(parameters, stream):
        return [-60.0, -60.0, -10.0] if parameters["b"] == "y" else [-30.0] * 3

    assert tuned(risky)[0].parameters["b"] == "y"
    assert tuned(risky, measure="final")[0].parameters["b"] == "x"
    assert Objective(NRMSD, "steady").mean(np.array([-20.0, -40.0])) == pytest.approx(20 * np.log10(0.055))


def test_a_winner_at_the_edge_of_a_cliff_retreats():
    """The search's own trials are stable up to a = 10, and all others only up to 2."""

    def cliff(parameters, stream):
        return (
            np.inf if parameters["a"] > (10 if stream == SEARCH_STREAM else 2) else -np.log(parameters["a"])
        )

    assert tuned(cliff)[0].parameters["a"] == 0.002
    outcome, requests = tuned(cliff, measure="steady")
    assert 1 < outcome.parameters["a"] <= 2 and sum(request.new for request in requests) == 32
    assert sum(request.stream == requests[-1].stream for request in requests) == 2  # the last check is fresh


def test_a_first_candidate_at_rounding_level_ends_the_search():
    outcome, requests = tuned(lambda *_: -260.0, measure="final")
    assert outcome.candidates == 1 and all(request.method == START for request in requests)
    assert tuned(lambda *_: -259.0, measure="final")[0].candidates == 32


def test_the_command_is_seeded_and_resumable_and_its_result_can_be_selected(sfm):
    sfm(f"{TUNE} only=[l0_rls]")
    stored = {path: path.stat().st_mtime_ns for path in Path("outputs").rglob("*.npy")}
    sfm(f"{TUNE} only=[l0_rls]")
    assert stored == {path: path.stat().st_mtime_ns for path in Path("outputs").rglob("*.npy")}
    sfm(f"{TUNE} only=[oscd]")
    sfm(f"{TUNE} only=[l0_rls,oscd] out=again")
    assert Path("outputs/tuned.yaml").read_text() == Path("again/tuned.yaml").read_text()

    found = json.loads(Path("outputs/tuning.json").read_text())["scenarios"]["tracking"]
    assert (found["l0_rls"]["candidates"], found["oscd"]["candidates"]) == (16, 12)
    assert found["l0_rls"]["tuned_db"] < found["l0_rls"]["first_db"] - 3  # it may forget now
    chosen = yaml.safe_load(sfm("run scenario=tracking params=outputs/tuned.yaml --cfg job").out)["methods"]
    assert found["l0_rls"]["parameters"].items() <= chosen["l0_rls"].items()
    assert chosen["hrlsa"]["lam"] == 4.99


@pytest.mark.parametrize(
    ("search_space", "cause"),
    [
        ("{dleta: {low: 1, high: 2}}", "did you mean 'delta'"),
        ("{delta: {low: 2, high: 1}}", "delta.high"),
        ("{delta: {low: 0, high: 1, log: true}}", "delta.low"),
        ("{delta: [1, 2]}", "low and high"),
    ],
)
def test_a_faulty_search_space(sfm, search_space, cause):
    Path("mine.yaml").write_text(f"mine: {{_target_: baselines.RLS, _search_: {search_space}}}")
    assert cause in sfm(f"{TUNE} add=mine.yaml only=[mine]", code=2).err


def test_a_joint_objective_weighs_the_scenarios_alike():
    scores = np.array([[-20.0, -60.0], [-40.0, -60.0]])  # trials by scenarios
    assert Objective(NRMSD, "steady").mean(scores) == pytest.approx((20 * np.log10(0.055) - 60) / 2)


@pytest.fixture
def pair(sfm):
    """A steady system and a drifting one, as the command's arguments."""
    for name, drift in {"still": 0, "moving": 1e-3}.items():
        Path(f"{name}.yaml").write_text(f"{{dim: 8, steps: 1500, sparsity: 1, drift: {drift}, start: zeros}}")
    return "scenarios=[still.yaml,moving.yaml]"


def test_one_setting_for_two_scenarios_is_the_best_compromise(sfm, pair):
    sfm(f"tune {pair} tune.together=true tune.budget=12 only=[rls] out=joint")
    found = yaml.safe_load(Path("joint/tuned.yaml").read_text())
    assert list(found) == ["_any_"]

    def level(change=""):
        sfm(f"run {pair} params=joint/tuned.yaml only=[rls] trials=12 {change}")
        runs = load(Path("outputs")).runs
        return np.mean([run.values()["rls"]["whole_run"].mean() for run in runs]), runs

    best, runs = level()
    assert [run.meta["methods"]["rls"]["parameters"] for run in runs] == 2 * [found["_any_"]["rls"]]
    grid = [level(f"methods.rls.forgetting={each}")[0] for each in (0.9, 0.97, 0.99, 0.997, 0.999, 1)]
    assert best < min(grid) + 0.3 and best < grid[0] - 1


def test_a_joint_search_leaves_a_null_alone_and_no_scenario_borrows_in_its_place(sfm, pair):
    sfm(f"tune {pair} tune.together=true tune.budget=4 only=[sda] methods.sda.step=null out=joint")
    sfm("run scenario=tracking params=joint/tuned.yaml only=[sda] trials=1")
    parameters = load(Path("outputs")).runs[0].meta["methods"]["sda"]["parameters"]
    found = yaml.safe_load(Path("joint/tuned.yaml").read_text())["_any_"]["sda"]
    assert found.pop("step") is None and parameters == found


def test_a_scenarios_own_entry_wins_over_that_for_any(sfm, pair):
    Path("set.yaml").write_text("{_any_: {rls: {delta: 2}, nlms: {step: 0.1}}, still: {rls: {delta: 3}}}")
    sfm(f"run {pair} params=set.yaml only=[rls,nlms] trials=1")
    used = {run.name: run.meta["methods"] for run in load(Path("outputs")).runs}
    assert {name: each["rls"]["parameters"]["delta"] for name, each in used.items()} == {
        "still": 3,
        "moving": 2,
    }
    assert used["still"]["nlms"]["parameters"]["step"] == 0.1


def test_what_cannot_be_tuned_together_is_refused(sfm, pair):
    assert "excludes tune.front" in sfm(f"tune {pair} tune.together=true tune.front=2", code=2).err
    assert "tune.together must be" in sfm(f"tune {pair} tune.together=3", code=2).err
    Path("still.yaml").write_text("{dim: 8, steps: 100, only: [rls]}")
    assert "need the same methods" in sfm(f"tune {pair} tune.together=true", code=2).err


ABLATION = (
    "scenario=iid_20db_10pct scenario.dim=20 scenario.steps=500 scenario.drift=1e-3 add=mine.yaml only=[mine]"
)


@pytest.mark.parametrize(
    ("entry", "held", "moved"),
    [
        ("_like_: l0_rls, rho: 0", {"rho": 0}, "forgetting"),
        ("_like_: l1_rls, forgetting: 0.5", {"forgetting": 0.5}, "rho"),
        ("_like_: za_lms, rho: 0, step: 1e-4, _search_: {step: {low: 1e-4, high: 0.05}}", {"rho": 0}, "step"),
        (
            "_target_: baselines.L1RLS, rho: 9, forgetting: 0.5, "
            "_search_: {forgetting: null, rho: {choices: [0]}}",
            {"forgetting": 0.5},
            "rho",
        ),
    ],
)
def test_what_an_entry_sets_is_held_unless_it_has_a_range(sfm, entry, held, moved):
    Path("mine.yaml").write_text(f"mine: {{{entry}}}")
    first = yaml.safe_load(sfm(f"run {ABLATION} --cfg job").out)["methods"]["mine"]
    for again in "", "params=outputs/tuned.yaml":
        sfm(f"tune {ABLATION} tune.budget=6 {again}")
        found = yaml.safe_load(Path("outputs/tuned.yaml").read_text())["iid_20db_10pct"]["mine"]
        assert held.items() <= found.items() and found[moved] != first.get(moved)
    sfm(f"run {ABLATION} --tune tune.budget=6 trials=1 out=each")
    assert held.items() <= load(Path("each")).runs[0].meta["methods"]["mine"]["parameters"].items()


def test_a_given_value_that_is_not_held_draws_a_note(sfm):
    line = "scenario=iid_20db_10pct scenario.steps=50 only=[za_lms] methods.za_lms.rho=0 tune.budget=1"
    assert "the search for za_lms only starts from rho=0" in sfm(f"tune {line}").err
    assert "only starts from" not in sfm(f"run --tune trials=1 {line}").err

    Path("mine.yaml").write_text("mine: {_like_: za_lms, rho: 0}")
    Path("set.yaml").write_text("iid_20db_10pct: {mine: {rho: 0.001}}")
    assert "gives mine rho=0.001, and not the 0" in sfm(f"run {ABLATION} trials=1 params=set.yaml").err
