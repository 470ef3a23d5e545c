"""What the first release stored and promised: its folders, its data, its config and its manual's examples.

README.md beside this file says how the fixtures were made.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import experiments
from experiments import cli
from experiments.simulation.data import Data, Draw
from tests.harness.building import experiment, samples
from tests.manual import run_examples

HERE = Path(__file__).parent


@pytest.fixture
def sfm(tmp_path, monkeypatch, capsys):
    shutil.copytree(HERE / "folders", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = cli.main([*line.split(), "jobs=1"])
        captured = capsys.readouterr()
        assert code == 0, captured
        return captured

    return run


def test_a_run_opens_whole_and_is_left_as_it_was(sfm):
    stored = {path: path.read_bytes() for path in Path("run").rglob("*.*")}
    sfm("plot out=run")
    assert "32 curves of 2 trials agree" in sfm("verify out=run").out
    assert {path: path.read_bytes() for path in stored} == stored

    then, now = (pd.read_csv(path) for path in (HERE / "rankings.csv", "run/rankings.csv"))
    assert list(now)[: len(then.columns)] == list(then)
    same = [column for column in then if column != "rank"]  # ranks now follow the order of the errors
    then, now = (table[same].set_index("method").sort_index() for table in (then, now))
    pd.testing.assert_frame_equal(now, then, rtol=1e-4)
    assert all(label in Path("run/report.html").read_text("utf-8") for label in then.label)


def test_the_squared_deviation_follows_from_what_was_stored(sfm):
    sfm("run scenario.dim=8 scenario.steps=60 trials=3 only=[rls]")
    then, now = (
        experiments.load(out).curves.query("metric == 'nmsd' and method == 'rls'")
        for out in ("run", "outputs")
    )
    np.testing.assert_allclose(then[["n", "mean", "median"]], now[["n", "mean", "median"]], rtol=1e-4)


def test_its_overrides_are_named(sfm):
    sfm("plot out=changed")
    report = Path("changed/report.md").read_text("utf-8")
    assert "HRLSa (lam=100000)" in report and "sparsity_after=0.2" in report
    assert "agree" in sfm("verify out=changed").out


def test_the_report_says_that_its_hrlsa_ran_with_the_papers_rule(sfm):
    sfm("plot out=run")
    assert "HRLSa ran with the paper's rule for ϖ, although" in Path("run/report.md").read_text("utf-8")


def test_a_sweep_opens_whole(sfm):
    sfm("plot out=sweep")
    assert "8 curves of 4 trials agree" in sfm("verify out=sweep").out
    table = pd.read_csv("sweep/sweep.csv").query("metric == 'nrmsd' and method == 'hrlsa'")
    assert table["methods.hrlsa.lam"].tolist() == [0.1, 1] and Path("sweep/sweep.png").exists()


def test_a_run_into_its_folder_keeps_a_copy(sfm):
    assert "A copy is kept" in sfm("run scenario.steps=20 trials=1 only=[rls] out=run").err
    (copy,) = Path("run/.replaced").glob("*/*/curves.csv")
    assert copy.read_bytes() == (HERE / "folders/run/iid_20db_10pct/curves.csv").read_bytes()


def test_a_tuned_set_can_be_selected_and_added_to(sfm):
    then = yaml.safe_load(Path("tuned/tuned.yaml").read_text())["iid_20db_10pct"]
    chosen = yaml.safe_load(sfm("run params=tuned/tuned.yaml --cfg job").out)["methods"]
    assert all(values.items() <= chosen[key].items() for key, values in then.items())
    assert chosen["hrlsa"]["varpi_rule"] == "paper"  # for which it was tuned
    done = sfm(
        "tune scenario=iid_20db_10pct scenario.dim=8 scenario.steps=60 only=[sda] tune.budget=1 out=tuned"
    )
    now = yaml.safe_load(Path("tuned/tuned.yaml").read_text())["iid_20db_10pct"]
    assert now == then | {"sda": now["sda"]} and "replaces" not in done.err


@pytest.mark.parametrize(
    "case", json.loads((HERE / "data.json").read_text()), ids=lambda case: case["scenario"]
)
def test_a_seed_a_scenario_and_a_trial_give_the_same_data(case):
    scenario = experiment(case["scenario"], only=["rls"], **{"scenario.steps": 3000}).scenario
    data, (A, b, theta) = Data(scenario, Draw(*case["draw"])), samples(scenario, Draw(*case["draw"]))
    weights = np.arange(1, scenario.dim + 1)
    found = [data.random_state, *(np.array([data.x0, theta, A[0], A[-1]]) @ weights), b[0], b[-1], b @ b]
    np.testing.assert_allclose(found, case["values"], rtol=1e-11, atol=1e-11)


def leaves(node, path=""):
    if not isinstance(node, dict) or path.endswith("_search_."):
        return {path[:-1]: node}
    return {
        key: leaf for name, child in node.items() for key, leaf in leaves(child, f"{path}{name}.").items()
    }


def test_every_key_of_its_config_has_its_value_and_can_be_overridden(sfm):
    then = leaves(yaml.safe_load((HERE / "config.yaml").read_text("utf-8")))
    command = "run scenario=tracking params=tuned --cfg job --resolve"
    now = leaves(yaml.safe_load(sfm(command).out))
    assert then.keys() <= now.keys()
    plain = {key: value for key, value in then.items() if not key.startswith("methods.") and key != "jobs"}
    assert plain.items() <= now.items()

    given = {key: value for key, value in then.items() if not isinstance(value, dict)}
    overrides = {key: f"{key}={json.dumps(value, separators=',:')}" for key, value in given.items()}
    for command, idle in {"run": ("tune.", "scenarios"), "tune": ("trials", "scenarios")}.items():
        line = " ".join(text for key, text in overrides.items() if not key.startswith(idle))
        found = leaves(yaml.safe_load(sfm(f"{command} {line} scenario=tracking -m -c job").out))
        assert all(found[key] == value for key, value in given.items() if key != "jobs")


@pytest.mark.parametrize("page", sorted((HERE / "manual").iterdir()), ids=lambda page: page.stem)
def test_its_manuals_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(page, monkeypatch, draw=False) > 0
