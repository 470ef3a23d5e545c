"""One short pass through each command, for `make test`. The folders beside this file go into detail."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from experiments import cli

SHORT = ["scenario.dim=16", "scenario.steps=400", "only=[hrlsa,rls]", "jobs=1"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def final_errors(folder):
    return pd.read_csv(Path(folder) / "rankings.csv").set_index("method").final


def test_run_plot_and_verify(capsys):
    assert cli.main(["run", "trials=4", *SHORT]) == 0
    # At 20 dB, least squares ends near 0.1·√(D/n).
    assert final_errors("outputs")["rls"] == pytest.approx(0.1 * np.sqrt(16 / 400), rel=0.3)

    assert cli.main(["plot", "plot.file=mine.png"]) == 0
    assert Path("mine.png").read_bytes().startswith(b"\x89PNG")

    assert cli.main(["verify", "jobs=1"]) == 0
    table = next(Path("outputs").glob("*/curves.csv"))
    table.write_text(table.read_text().replace("0.0", "0.1", 1))
    assert cli.main(["verify", "jobs=1"]) != 0
    assert "curves.csv" in capsys.readouterr().err


def test_figures():
    assert cli.main(["figures", "trials=2", "scenarios=[iid_20db_10pct,iid_20db_1pct]", *SHORT]) == 0
    assert Path("outputs/figures/fig1.png").is_file()
    assert "HRLSa" in Path("outputs/report.html").read_text("utf-8")


def test_tune():
    line = ["tune", "scenario=iid_20db_10pct", "tune.budget=4", "tune.trials=2", "tune.checks=2", *SHORT]
    assert cli.main(line) == 0
    tuned = yaml.safe_load(Path("outputs/tuned.yaml").read_text("utf-8"))
    # With the author's λ, HRLSa would hardly leave zero in so short a run.
    assert tuned["iid_20db_10pct"]["hrlsa"]["lam"] < 20


def test_fit():
    u, v, noise = np.random.default_rng(0).standard_normal((3, 500))
    np.savetxt("data.csv", np.c_[u, v, 2 * u + 0.01 * noise], delimiter=",", header="u,v,y", comments="")
    assert cli.main(["fit", "data.csv", "--target", "y", "--method", "rls", "--out", "out"]) == 0
    found = pd.read_csv("out/coefficients.csv").set_index("name").value
    assert [found["u"], found["v"]] == pytest.approx([2, 0], abs=0.01)
