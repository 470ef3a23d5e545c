"""What release 1.0.0 of `sfm fit` took and wrote. The folders in fit/ are its own, less their pictures."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import soundfile
from matplotlib.image import imread
from numpy.testing import assert_allclose

from experiments.fitting.command import main
from experiments.fitting.redraw import check, redraw

RELEASED = Path(__file__).parent / "fit"
COMMANDS = {
    "compared": "table.csv --target y --method rls,hrlsb --lam 2",
    "echo": "far.wav mic.wav --taps 4 --delay 1 --method rls",
    "signal": "log.csv --input u --target y --taps 6",
}
PARAMETERS = {
    "auto_hrls": {"forgetting": 0.99},
    "hrlsa": {"lam": 2, "alpha": 0.6, "varpi": 9, "varpi_margin": 0.5},
    "hrlsb": {"lam": 2, "alpha": 0.6, "kappa": 3},
    "cregls": {"lam": 0.5, "alpha": 0.6, "rho": 0.01},
    "rls": {"delta": 0.5},
    "l1_rls": {"delta": 0.5, "rho": 0.01},
    "l0_rls": {"delta": 0.5, "rho": 0.001, "beta": 5},
    "oscd": {"noise_var": 0.1, "penalty_scale": 0.5, "selection": "sign"},
    "occd": {"noise_var": 0.1, "penalty_scale": 0.5},
    "prox_svrg": {"step": 0.01, "rho": 0.01, "window": 5},
    "svrg_admm": {"step": 0.01, "rho": 0.01, "window": 5, "penalty": 2, "inner_steps": 3},
    "acsa": {"step": 0.01, "rho": 0.01, "radius": 4},
    "asvb_mpl": {"prior": 0.001},
    "sda": {"step": 0.01, "rho": 0.01},
}


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "fit"))


def record(folder):
    return json.loads(Path(folder, "fit.json").read_text())


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_command_writes_the_released_files_columns_and_fields(name):
    assert main([*COMMANDS[name].split(), "--out", "new"]) == 0
    for path in (RELEASED / name).rglob("*.*"):
        new = "new" / path.relative_to(RELEASED / name)
        if path.suffix == ".wav":
            assert_allclose(soundfile.read(new)[0], soundfile.read(path)[0], atol=1e-7)
        elif path.suffix == ".csv":
            was, now = pd.read_csv(path), pd.read_csv(new)
            assert list(now) == list(was) and now.iloc[:, 0].equals(was.iloc[:, 0])
            assert_allclose(now.iloc[:, 1], was.iloc[:, 1], atol=0.01)
    assert Path("new/fit.png").is_file()

    was, now = record(name), record("new")
    for field in was.keys() - {"format_version", "version", "method", "methods"}:
        assert now[field] == was[field], field
    assert now["method"] in was["methods"]
    for key, figures in was["methods"].items():
        assert figures.keys() <= now["methods"][key].keys()
        assert figures["parameters"].keys() <= now["methods"][key]["parameters"].keys()
        if key == "rls":
            for figure in figures.keys() - {"parameters"}:
                assert now["methods"][key][figure] == pytest.approx(figures[figure], rel=1e-5), figure


def test_the_released_flags():
    flags = [
        word
        for key, parameters in PARAMETERS.items()
        for name, value in parameters.items()
        for word in (f"--{name.replace('_', '-')}", f"{key}={value}")
    ]
    columns = "--target y --input a,b,c --ignore b --no-intercept --skip-missing --encoding ascii --decimal ."
    assert main(["table.csv", *columns.split(), "--method", ",".join(PARAMETERS), *flags]) == 0
    found = record("outputs/fit")
    assert (found["inputs"], found["intercept"]) == (["a", "c"], False)
    for key, parameters in PARAMETERS.items():
        assert parameters.items() <= found["methods"][key]["parameters"].items()


@pytest.mark.parametrize("name", COMMANDS)
def test_a_released_folder_is_checked_and_drawn(name):
    assert record(name)["format_version"] == 1
    check(Path(name))
    assert imread(redraw(Path(name))).std() > 0.05
