"""`+experiment=NAME`, the features of Hydra's that we lack, and the table of methods by scenarios."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import experiments
from tests.harness.building import write

OWN = """
def step(x, a, b, mu=0.01):
    return x + mu * (b - a @ x) * a

def data(rng, steps=80, order=3):
    X = rng.standard_normal((steps, order))
    return X, X[:, 0] + 0.1 * rng.standard_normal(steps)
"""
MINE = """# @package _global_
defaults:
  - override /scenario: tracking
  - override /params: tuned
  - _self_
trials: 3
out: saved/${scenario.name}
only: [rls, mine]
scenario: {dim: 8, steps: 200, change_at: 100, start: zeros}
methods:
  rls: {delta: 3}
  mine: {_target_: "own.py:step", mu: 0.001, _search_: {mu: {low: 1e-3, high: 0.1, log: true}}}
tune: {budget: 4}
plot: {db: true}
"""
LINE = (
    "scenario=tracking params=tuned trials=3 out=saved/tracking only=[rls,mine] scenario.dim=8 "
    "scenario.steps=200 scenario.change_at=100 scenario.start=zeros methods.rls.delta=3 "
    "methods.mine._target_=own.py:step methods.mine.mu=0.001"
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write({"own.py": OWN, "conf/experiment/mine.yaml": MINE})


def config(sfm, line):
    return yaml.safe_load(sfm(f"run {line} --cfg job").out)


def test_an_experiment_is_its_command_line_in_every_command(sfm):
    assert sfm(f"run {LINE}").computed == 9
    assert sfm("run +experiment=mine", draw=True).computed == 0
    assert "6 curves of 2 trials agree" in sfm("verify +experiment=mine").out
    sfm("plot +experiment=mine plot.file=mine.svg")
    assert "NRMSD (dB)" in Path("mine.svg").read_text("utf-8")
    sfm("tune +experiment=mine")
    sfm("run +experiment=mine params=saved/tracking/tuned.yaml")
    record = json.loads(Path("saved/tracking/tracking/run.json").read_text())
    assert record["methods"]["mine"]["parameters"]["mu"] > 0.001


def test_the_command_line_wins(sfm):
    line = "+experiment=mine trials=7 scenario=ar_20db_1pct scenario.dim=9"
    found = config(sfm, line + " methods.mine={mu:0.5} methods.rls.delta=4")
    assert (found["trials"], found["params"], found["out"]) == (7, "tuned", "saved/ar_20db_1pct")
    assert [found["scenario"][key] for key in ("input", "dim", "steps")] == ["ar", 9, 200]
    assert (found["methods"]["mine"]["mu"], found["methods"]["rls"]["delta"]) == (0.5, 4)
    assert "mine" not in config(sfm, "+experiment=mine ~methods.mine only=null")["methods"]


def test_one_experiment_may_start_from_another_and_both_may_be_swept(sfm):
    write({"conf/experiment/longer.yaml": "defaults: [mine]\nscenario: {steps: 400}"})
    sfm("run -m +experiment=mine,longer out=both")
    swept = experiments.load("both")
    assert [each.curves.n.max() for each in swept.results] == [200, 400]
    assert swept.table.experiment.unique().tolist() == ["mine", "longer"]


def test_python_takes_an_experiment(monkeypatch):
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    result = experiments.run(experiment="mine", trials=2, jobs=1, methods={"more": lambda x, a, b: x})
    assert set(result.ranking.method) == {"rls", "mine", "more", "oracle"}
    assert (result.path, result.ranking.trials[0]) == (Path("saved/tracking/tracking"), 2)


SHORT = "trials=2 scenario.dim=8 scenario.steps=60"


@pytest.mark.parametrize(
    "line",
    [
        SHORT,
        f"{SHORT} scenario=tracking params=tuned methods.hrlsa.lam=7 ~methods.sda methods.tnwl={{}} seed=3",
        f"{SHORT} scenario=ar_10db_1pct scenario.name=other scenario.noise_var=0.1 only=[rls,hrlsa]",
        f"{SHORT} scenario.noise=impulsive only=[plain] methods.plain={{_like_:za_lms,rho:0}} metric=mse",
        f"{SHORT} params=sets/tuned.yaml only=[rls]",
        "trials=2 scenario.data=own.py:data scenario.start=random scenario.order=5 only=[rls]",
        "trials=2 scenario=given",
        f"{SHORT} scenarios=[tracking,ar_20db_1pct] only=[rls,hrlsa]",
        "+experiment=mine",
    ],
)
def test_a_printed_config_serves_as_an_experiment(sfm, line):
    write({"sets/tuned.yaml": "iid_20db_10pct: {rls: {delta: 9}}", "conf/scenario/near.py": OWN})
    write(
        {"conf/scenario/given.yaml": "data: near.py:data\nonly: [m]\nmethods: {m: {_target_: near.py:step}}"}
    )
    first = sfm(f"run {line}")
    write({"conf/experiment/printed.yaml": sfm(f"run {line} --cfg job").out})
    again = sfm("run +experiment=printed")
    assert again.computed == 0 and "has no effect" not in again.err.replace("borrow_params has no effect", "")
    if not any(word in line for word in ("sets/", "=other", "_like_")):  # whose names a config does not keep
        assert again.out == first.out


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("trials: 2", "+experiment=mien", "did you mean 'mine'"),
        ("trails: 2", "+experiment=bad", "bad.yaml: unknown key 'trails'"),
        ("defaults: [bad]", "+experiment=bad", "circle"),
        ("# @package scenario\ndim: 8", "+experiment=bad", "@package _global_"),
        ("defaults:\n- override /model: big", "+experiment=bad", "may name scenario, params"),
        ("defaults:\n- override /hydra/launcher: joblib", "+experiment=bad", "jobs=N"),
        ("hydra: {sweeper: {params: {seed: '1,2'}}}", "+experiment=bad", "--multirun"),
        ("", "-m hydra/launcher=submitit_slurm", "backend=dask"),
        ("", "hydra/sweeper=optuna", "sfm tune"),
        ("", "hydra.run.dir=here", "out=FOLDER"),
        ("", "--config-name=mine", "+experiment=NAME"),
        ("", "-cp here", "--config-dir"),
    ],
)
def test_a_mistake_or_a_feature_that_we_lack_gets_its_remedy(sfm, text, line, cause):
    write({"conf/experiment/bad.yaml": text})
    (message,) = sfm(f"run {line}", code=2).err.splitlines()
    assert cause in message


@pytest.mark.parametrize(
    "which", ["scenarios=[iid_20db_1pct,ar_10db_1pct]", "-m scenario=iid_20db_1pct,ar_10db_1pct"]
)
def test_several_scenarios_get_one_table(sfm, which):
    line = "trials=4 scenario.dim=8 scenario.steps=300 only=[rls,lms] methods.lms.step=50"
    line += " methods.rls._label_=R&D"
    assert "scenarios.csv" in sfm(f"run {which} {line}", draw=True).out
    table = pd.read_csv("outputs/scenarios.csv").set_index("method")
    assert (
        table.index.tolist() == ["rls", "lms", "oracle"] and "4/4 diverged in ar_10db" in table.remarks["lms"]
    )
    latex = Path("outputs/scenarios.tex").read_text("utf-8")
    for name in "iid_20db_1pct", "ar_10db_1pct":
        trials = pd.read_csv(next(Path("outputs").rglob(f"{name}/trials.csv.gz"))).query("method == 'rls'")
        assert table[name]["rls"] == pytest.approx(trials.final.mean(), rel=1e-5)
        assert rf"\textbf{{$-${-20 * np.log10(trials.final.mean()):.1f}}}" in latex
    assert latex.count(r"\textbf") == 2 and r"R\&D &" in latex and latex.count(r"\begin{tabular}") == 1
