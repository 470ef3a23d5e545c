"""What release 1.2.0 stored opens whole, and its commands write what they wrote."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import experiments
from experiments.cli import main
from tests.release.v1_1.test_folders import assert_holds_table
from tests.release.v1_2 import cases

HERE = Path(__file__).parent


@pytest.fixture(autouse=True)
def released(tmp_path, monkeypatch):
    shutil.copytree(HERE / "inputs", tmp_path, dirs_exist_ok=True)
    shutil.copytree(HERE.parent / "fit", tmp_path, dirs_exist_ok=True)
    with zipfile.ZipFile(HERE / "folders.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def sfm(line):
    assert main(line.split() + ([] if line.startswith("fit") else ["jobs=1"])) == 0


@pytest.mark.parametrize(("name", "version", "curves"), [("series", 3, 10), ("channel", 1, 6)])
def test_a_run_opens_whole_and_is_left_as_it_was(name, version, curves, capsys):
    out = Path("released", name)
    stored = {path: path.read_bytes() for path in out.glob("*/*")}
    assert json.loads(stored[out / name / "run.json"])["format_version"] == version
    shutil.copy(out / "metrics.csv", "then.csv")
    sfm(f"plot out={out}")
    sfm(f"verify out={out}")
    assert f"{curves} curves of" in capsys.readouterr().out
    assert {path: path.read_bytes() for path in stored} == stored
    assert_holds_table(out / "metrics.csv", "then.csv", ["scenario", "metric", "method"])
    assert experiments.load(out).taps()["rls"].notna().all(axis=None)


@pytest.mark.parametrize("name", cases.RUNS)
def test_a_users_data_and_methods_give_the_same_numbers(name):
    sfm(f"{cases.RUNS[name]} out=new")
    then, now = (experiments.load(out).path for out in (f"released/{name}", "new"))
    for table, last in {"metric_curves.csv.gz": "n", "metric_trials.csv.gz": "trial"}.items():
        assert_holds_table(now / table, then / table, ["metric", "method", last])


@pytest.mark.parametrize("name", cases.FITS)
def test_a_fit_is_checked_drawn_and_written_again(name):
    out = Path("released/fits", name)
    sfm(f"verify out={out}")
    sfm(f"plot out={out}")
    assert (out / "fit.png").is_file()

    sfm(f"{cases.FITS[name]} --out new")
    then, now = (json.loads((folder / "fit.json").read_text()) for folder in (out, Path("new")))
    assert then["format_version"] == 2 and then.keys() <= now.keys()
    assert all((Path("new") / path.name).exists() for path in out.iterdir() if path.is_file())
    then, now = (pd.read_csv(folder / "coefficients.csv") for folder in (out, Path("new")))
    assert list(now["name"]) == list(then["name"])
    assert_allclose(now["value"], then["value"], atol=0.02)
