"""Stored trials, tuned sets and fronts belong to the data that they were made on, and not to its code."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import experiments
from experiments.simulation import checksum
from experiments.simulation.trial import checksum_of
from tests.harness.building import scenario, write

SOURCE = """
import os
import numpy as np

def level(name="level.txt"):
    return float(os.environ.get("LEVEL") or np.loadtxt(name))

def from_outside(rng):
    X = rng.standard_normal((2000, 2))
    return X, X[:, 0] + level() * rng.standard_normal(2000)

def other_file_in_trial_1(rng):
    X = rng.standard_normal((2000, 2))
    name = "other.txt" if rng.bit_generator.seed_seq.spawn_key[2:3] == (1,) else "level.txt"
    return X, X[:, 0] + level(name) * rng.standard_normal(2000)

class Noise:
    def draw(self, rng, count):
        return level() * rng.standard_normal(count)
"""
WITH_NOISE = {"dim": 2, "steps": 2000, "noise_var": 1, "noise": "own.py:Noise", "borrow_params": False}
H = [1.0, 0.0]


def from_a_global(rng):
    X = rng.standard_normal((200, 2))
    return X, X @ H + 0.01 * rng.standard_normal(200)


@pytest.fixture(autouse=True)
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("experiments.workflow.draw", lambda *_, **__: None)
    write({"own.py": SOURCE, "level.txt": "1", "other.txt": "1"})


def mse(settings, only, **keys):
    result = experiments.run(settings, only=only, **{"trials": 4, "jobs": 1, "metric": "mse"} | keys)
    return result.ranking.set_index("method").steady


@pytest.mark.parametrize("settings", [{"data": "own.py:from_outside"}, WITH_NOISE])
def test_a_changed_file_recomputes_the_trials_and_the_old_ones_stay(settings, capsys):
    assert mse(settings, ["rls"])["rls"] == pytest.approx(1, rel=0.15)
    write({"level.txt": "0.1"})
    assert mse(settings, ["rls", "lms"])["rls"] == pytest.approx(0.01, rel=0.15)
    write({"level.txt": "1"})
    capsys.readouterr()
    assert mse(settings, ["rls"])["rls"] == pytest.approx(1, rel=0.15)
    assert "\n0 curves to compute" in "\n" + capsys.readouterr().err


def test_workers_that_stayed_get_a_changed_variable_and_folder(monkeypatch):
    settings = {"data": f"{Path('own.py').absolute()}:from_outside"}
    write({"elsewhere/level.txt": "10"})
    found = [mse(settings, ["rls"], jobs=2)["rls"]]
    monkeypatch.chdir("elsewhere")
    found.append(mse(settings, ["rls"], jobs=2)["rls"])
    monkeypatch.setenv("LEVEL", "0.1")
    found.append(mse(settings, ["rls"], jobs=2)["rls"])
    assert found == pytest.approx([1, 100, 0.01], rel=0.15)


def test_methods_that_met_different_data_in_one_trial_are_not_ranked_together():
    settings = {"data": "own.py:other_file_in_trial_1"}
    mse(settings, ["rls"])
    write({"other.txt": "3"})
    with pytest.raises(experiments.UserError, match=r"different data in trial 1 .* recompute=all"):
        mse(settings, ["rls", "lms"])
    assert experiments.load("outputs").ranking.method.tolist() == ["rls"]
    assert mse(settings, ["rls", "lms"], recompute="all")["rls"] == pytest.approx((3 + 9) / 4, rel=0.15)


def test_the_taps_are_those_of_the_run_or_an_error(monkeypatch):
    result = experiments.run({"data": from_a_global}, only=["rls"], trials=2, jobs=1)
    assert_allclose(result.taps()["rls"].iloc[-1], [1, 0], atol=0.01)
    monkeypatch.setitem(globals(), "H", [0.0, 5.0])
    with pytest.raises(experiments.UserError, match="has changed since"):
        result.taps()


def test_verify_says_that_the_data_has_changed(sfm):
    sfm("run scenario.data=own.py:from_outside scenario.steps=2000 only=[rls] trials=2")
    assert "agree" in sfm("verify").out
    write({"level.txt": "2"})
    assert "the data of outputs/iid_20db_10pct has changed" in sfm("verify", code=2).err


@pytest.mark.parametrize("settings", [{"data": "own.py:from_outside"}, WITH_NOISE])
def test_a_tuned_set_knows_its_data(settings, capsys):
    best = experiments.tune(settings, only=["lms"], tune={"budget": 2}, jobs=1)
    mse(settings, ["lms"], params=best, seed=5)
    assert "were chosen for another" not in capsys.readouterr().err
    write({"level.txt": "0.001"})
    mse(settings, ["lms"], params=best)
    assert "parameters of lms were chosen for another scenario" in capsys.readouterr().err


def test_fronts_on_other_data_give_way():
    keys = {"tune": {"budget": 1, "front": 1, "trials": 1, "checks": 2}, "jobs": 1}
    experiments.tune(WITH_NOISE, only=["lms"], **keys)
    experiments.tune(WITH_NOISE, only=["rls"], **keys)
    assert set(pd.read_csv("outputs/fronts.csv").method) == {"lms", "rls"}
    write({"level.txt": "0.1"})
    experiments.tune(WITH_NOISE, only=["nlms"], **keys)
    assert set(pd.read_csv("outputs/fronts.csv").method) == {"nlms"}


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("seed", range(5))
def test_any_one_number_counts_and_rounding_does_not(kind, seed):
    rng = np.random.default_rng(seed)
    arrays = [rng.standard_normal(shape).astype(kind) for shape in ((3000, 100), 3000, 100)]

    def of(X, d, theta):
        return json.loads(json.dumps(checksum_of(scenario(data=lambda rng: (X, d, theta)))))

    before = of(*arrays)
    assert not checksum.differ(before, of(*(each * (1 + 2e-16) for each in arrays)))
    assert checksum.differ(before, of(arrays[0][::-1], arrays[1][::-1], arrays[2]))
    for i, array in enumerate(arrays):
        changed = array.copy()
        changed.flat[rng.integers(array.size)] += 1e-3j if kind is complex else 1e-3
        assert checksum.differ(before, of(*arrays[:i], changed, *arrays[i + 1 :]))
