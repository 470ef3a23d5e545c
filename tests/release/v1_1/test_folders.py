"""What release 1.1.0 stored opens whole, and its commands write what they wrote."""

import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import yaml
from numpy.testing import assert_allclose

import experiments
from experiments.cli import main
from tests.release.v1_1 import cases

HERE = Path(__file__).parent


@pytest.fixture
def sfm(tmp_path, monkeypatch, capsys):
    shutil.copytree(HERE / "inputs", tmp_path, dirs_exist_ok=True)
    for name in "table.csv", "log.csv", "far.wav", "mic.wav":
        shutil.copy(HERE.parent / "fit" / name, tmp_path)
    with zipfile.ZipFile(HERE / "folders.zip") as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = main(line.split() + ([] if line.startswith("fit") else ["jobs=1"]))
        captured = capsys.readouterr()
        assert code == 0, captured
        return captured

    return run


def assert_holds_table(new, released, keys):
    then, now = (pd.read_csv(path).set_index(keys).sort_index() for path in (released, new))
    then = then.drop(columns="seconds_per_sample", errors="ignore")
    pd.testing.assert_frame_equal(now.loc[then.index, then.columns], then, rtol=1e-3, atol=1e-9)


@pytest.mark.parametrize(("name", "curves"), [("own", 8), ("parts", 24), ("packed", 8)])
def test_a_folder_opens_whole_and_is_left_as_it_was(sfm, name, curves):
    out = Path("released", name)
    paths = [*out.glob("*/*"), *out.glob("*.json"), *out.glob("*.zip")]
    stored = {path: path.read_bytes() for path in paths}
    if name != "packed":
        shutil.copy(out / "metrics.csv", "then.csv")
    sfm(f"plot out={out}")
    assert f"{curves} curves of" in sfm(f"verify out={out}").out
    assert {path: path.read_bytes() for path in paths} == stored
    if name == "packed":
        assert pd.read_csv(out / "sweep.csv")["methods.hrlsa.lam"].unique().tolist() == [0.1, 1]
    else:
        assert_holds_table(out / "metrics.csv", "then.csv", ["scenario", "metric", "method"])


def test_a_run_with_a_users_parts_loads_and_is_computed_alike(sfm):
    sfm(f"{cases.SUMMARIES['own']} out=new")
    then, now = (experiments.load(out) for out in ("released/own", "new"))
    assert set(then.curves.metric) >= {"nrmsd", "nmsd", "emse", "support", "worst_tap"}
    assert set(then.ranking.label) >= {"Sign-error LMS"} and set(then.ranking.metric) == {"worst_tap"}
    assert then.plot().get_ylabel().count("Largest error of a tap") == 1
    for name, keys in {"curves.csv": ["method", "n"], "trials.csv.gz": ["method", "trial"]}.items():
        assert_holds_table(now.path / name, then.path / name, keys)
    for name, last in {"metric_curves.csv.gz": "n", "metric_trials.csv.gz": "trial"}.items():
        assert_holds_table(now.path / name, then.path / name, ["metric", "method", last])


def test_a_tuned_set_and_its_fronts_are_used_drawn_checked_and_added_to(sfm):
    out = Path("released/tuned")
    then = yaml.safe_load((out / "tuned.yaml").read_text())["tracking"]
    chosen = yaml.safe_load(sfm(f"run scenario=tracking params={out}/tuned.yaml --cfg job").out)["methods"]
    assert all(values.items() <= chosen[key].items() for key, values in then.items())
    assert "rows agree" in sfm(f"verify out={out}").out

    fronts = pd.read_csv(out / "fronts.csv")
    added = sfm(f"{cases.TUNE.replace('[hrlsa,nlms]', '[sda]')} out={out}")
    now = yaml.safe_load((out / "tuned.yaml").read_text())["tracking"]
    assert now == then | {"sda": now["sda"]} and "replaces" not in added.err
    kept = pd.read_csv(out / "fronts.csv").query("method != 'sda'")
    pd.testing.assert_frame_equal(kept[fronts.columns], fronts, check_dtype=False)
    assert (out / "fronts.png").is_file()


@pytest.mark.parametrize("name", cases.FITS)
def test_a_fit_is_checked_drawn_and_written_again(sfm, name):
    out = Path("released/fits", name)
    sfm(f"verify out={out}")
    sfm(f"plot out={out}")
    assert (out / "fit.png").is_file()

    sfm(f"{cases.FITS[name]} --out new")
    then, now = (json.loads((folder / "fit.json").read_text()) for folder in (out, Path("new")))
    assert then["format_version"] == 2 and then.keys() <= now.keys()
    assert all(figures.keys() <= now["methods"][key].keys() for key, figures in then["methods"].items())
    assert all((Path("new") / path.relative_to(out)).exists() for path in out.iterdir() if path.is_file())
    then, now = (pd.read_csv(folder / "coefficients.csv") for folder in (out, Path("new")))
    assert list(now) == list(then)
    assert_allclose(now.iloc[:, -1], then.iloc[:, -1], atol=0.02)
