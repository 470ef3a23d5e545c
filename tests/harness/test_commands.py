"""Whole commands: a smoke run of every scenario, sweeps, rounds and verification."""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from experiments import cli, files, workflow
from experiments.catalogue import CONF
from experiments.paper.setting import METHODS, SETTINGS
from experiments.reporting.results import load
from experiments.running import summary


def test_smoke_run_of_the_papers_scenarios(sfm):
    sfm("figures trials=2 scenario.steps=3000", draw=True)
    for name in SETTINGS:
        table = pd.read_csv(f"outputs/{name}/curves.csv")
        final = table[table.n == 3000].set_index("method")
        assert list(final.index) == [*METHODS, "oracle"] and (final.trials == 2).all()
        assert not final.diverged.any() and final["mean"]["oracle"] < final["mean"]["rls"] < 0.5
        assert Path(f"outputs/{name}/nrmsd.pdf").read_bytes().startswith(b"%PDF")
    drawn = {f"fig{i}{axis}.{kind}" for i in range(1, 7) for axis in ("", "_logn") for kind in ("png", "pdf")}
    assert {path.name for path in Path("outputs/figures").iterdir()} == drawn


@pytest.mark.parametrize("name", sorted({p.stem for p in (CONF / "scenario").iterdir()} - set(SETTINGS)))
def test_smoke_run_of_the_other_scenarios(sfm, name):
    only = "only=[rls,auto_hrls]" if name.startswith("study_") else ""  # the others list their methods
    sfm(f"run scenario={name} trials=2 scenario.steps=2000 {only}")
    final = pd.read_csv(f"outputs/{name}/curves.csv").query("n == 2000").set_index("method")
    assert not final.diverged.any() and final["mean"]["auto_hrls"] < final["mean"]["rls"]
    if name == "rank_deficient":
        assert final["mean"]["hrlsb"] < 0.05 < 0.5 < final["mean"]["rls"]


def test_every_scenario_has_curves_after_each_round(sfm, monkeypatch):
    seen = []

    def options(*_, **__):
        seen.append([json.loads(path.read_text())["trials"] for path in Path("outputs").glob("*/run.json")])

    monkeypatch.setattr(workflow, "draw", options)
    monkeypatch.setattr("experiments.running.runner._SMALLEST_ROUND", 1)
    sfm("figures trials=10 only=[rls] scenario.steps=50 scenario.change_at=25", draw=True)
    assert seen == [[2] * 11, [8] * 11, [10] * 11]


def test_a_round_takes_no_trials_from_a_scenario_that_has_more(sfm, monkeypatch):
    line = "figures trials=10 only=[rls] scenario.steps=50 scenario.dim=4"
    sfm(f"{line} scenario=iid_noiseless")
    sfm(f"{line} scenario=ar_noiseless trials=5")
    written, write = [], summary.write
    monkeypatch.setattr(summary, "write", lambda e, n: (written.append((e.scenario.name, n)), write(e, n)))
    monkeypatch.setattr("experiments.running.runner._SMALLEST_ROUND", 1)
    names = ["iid_noiseless", "ar_noiseless", "iid_10db_1pct"]
    sfm(f"{line} scenarios=[{','.join(names)}]")
    assert [[n for each, n in written if each == name] for name in names] == [[10], [5, 8, 10], [2, 8, 10]]


def test_a_run_is_not_written_into_a_stored_scenario(sfm):
    line = "run trials=1 only=[rls] scenario.steps=50 scenario.dim=4"
    sfm(line)
    assert "folder of a stored scenario" in sfm(f"{line} out=outputs/iid_20db_10pct", code=2).err


def test_a_fit_in_the_same_folder_hides_no_run(sfm):
    sfm("run trials=1 only=[rls] scenario.steps=50 scenario.dim=4")
    Path("data.csv").write_text("a,y\n1,2\n2,4.1\n3,5.9\n4,8")
    assert cli.main(["fit", "data.csv", "--target", "y", "--method", "rls", "--out", "outputs"]) == 0
    assert "files of the fit" in (printed := sfm("verify").out) and "2 curves of 1 trials agree" in printed
    assert "fit.png" in sfm("plot").out and Path("outputs/report.html").exists()
    sfm("plot plot.file=own.svg")
    assert Path("own.svg").exists()


def test_a_sweep_keeps_its_points_apart_and_shares_what_it_can(sfm):
    run = "run trials=3 only=[rls,hrlsa] scenario.dim=10 scenario.steps=400"
    assert sfm(f"{run} --multirun methods.hrlsa.lam=1,1e4", draw=True).computed == 12
    sweep = json.loads(Path("outputs/sweep.json").read_text())
    assert [point["values"] for point in sweep["points"]] == [{"methods.hrlsa.lam": v} for v in (1, 1e4)]
    assert Path("outputs/sweep.png").exists()
    assert sfm(f"{run} methods.hrlsa.lam=1").computed == 0
    alone, *points = (
        Path("outputs", folder, "iid_20db_10pct/curves.csv").read_text()
        for folder in ["", *(point["path"] for point in sweep["points"])]
    )
    assert alone == points[0] != points[1]


def test_a_run_prints_its_ranking_and_redraws_only_its_own_figures(sfm):
    def drawn():
        return [Path(f"outputs/figures/fig{number}.pdf").stat().st_mtime_ns for number in (1, 2)]

    run = "run trials=2 only=[rls,hrlsb] scenario.steps=100"
    sfm(run, draw=True)
    printed = sfm(f"{run} scenario=iid_10db_1pct", draw=True).out.splitlines()
    assert "Final (dB)" in printed[0] and printed[3].split()[1] == "Oracle"
    before = drawn()
    sfm(f"{run} trials=3", draw=True)
    assert drawn()[0] > before[0] and drawn()[1] == before[1]


def test_plot_needs_no_store(sfm):
    sfm("run trials=2 only=[rls] scenario.steps=100")
    shutil.rmtree("outputs/.store")
    sfm("plot", draw=True)
    assert Path("outputs/iid_20db_10pct/nrmsd.png").exists() and not Path("outputs/.store").exists()


def replace_in(path, old, new):
    unpack, pack = (gzip.decompress, gzip.compress) if path.suffix == ".gz" else (bytes, bytes)
    path.write_bytes(pack(unpack(path.read_bytes()).replace(old, new)))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("run.json", b'"delta": 0.1', b'"delta": 1.0'),
        ("run.json", b'"seed": 0', b'"seed": 1'),
        ("curves.csv", b"rls,300,0.", b"rls,300,1."),
        ("trials.csv.gz", b",,-", b",,-1"),
        ("metric_trials.csv.gz", b"emse,rls,0,0.", b"emse,rls,0,1."),
    ],
)
def test_verify_notices_stale_results(sfm, file, old, new):
    sfm("run trials=3 only=[rls] scenario.steps=300")
    assert "4 curves of 2 trials agree" in sfm("verify").out
    replace_in(Path("outputs/iid_20db_10pct", file), old, new)
    done = sfm("verify", code=2)
    assert "rls" in done.out + done.err


def write_again(folder):
    """With new checksums, as if another processor had given these values."""
    tables = {path.name: path.read_bytes() for path in folder.glob("*.csv*")}
    files.write_run(folder, tables, json.loads((folder / "run.json").read_bytes()))


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("curves.csv", b"rls,200,0.", b"rls,200,0.0"),
        ("metric_curves.csv.gz", b"emse,rls,200,", b"emse,rls,200,1"),
        ("metric_trials.csv.gz", b"support,rls,1,0.181818,0.1", b"support,rls,1,0.181818,0.9"),
        ("run.json", b'"origin": "params=author"', b'"origin": "params=tuned"'),
        ("run.json", b'"snr_db": 20.0', b'"snr_db": 10.0'),
    ],
)
def test_verify_notices_an_edit_that_no_recomputed_trial_shows(sfm, file, old, new):
    sfm("run trials=3 only=[rls] scenario.steps=300")
    path = Path("outputs/iid_20db_10pct", file)
    text = files.unzipped(file, path.read_bytes()).replace(b"\n", b"\r\n")
    for content, code in (text, 0), (text.replace(old, new, 1), 2):
        path.write_bytes(gzip.compress(content) if file.endswith(".gz") else content)
        done = sfm("verify", code=code)
    assert f"{path} changed after being written" in done.err and "agree" not in done.out


def test_verify_holds_the_parameters_that_are_shown_to_those_that_run(sfm):
    sfm("run trials=1 only=[rls] scenario.steps=20")
    path = Path("outputs/iid_20db_10pct/run.json")
    record = json.loads(path.read_bytes())
    del record["checksums"]  # as in release 1.1.0
    path.write_text(json.dumps(record))
    assert "have no checksums" in sfm("verify").err
    record["methods"]["rls"]["parameters"]["delta"] = 7
    path.write_text(json.dumps(record))
    assert "rls: delta is shown as 7, and runs as 0.1" in sfm("verify", code=2).out


@pytest.mark.parametrize(("shift", "code"), [(2e-14, 0), (2e-11, 2)])
def test_verify_tells_rounding_from_a_change_in_a_tiny_error(sfm, shift, code):
    sfm("run scenario=iid_noiseless trials=1 only=[oscd]")  # it ends at 1.4e-12
    folder = Path("outputs/iid_noiseless")
    final = float(load(folder).runs[0].trials["oscd"]["final"].iloc[0])
    for path in folder.glob("*.csv*"):
        replace_in(path, b"%.6g" % final, b"%.6g" % (final + shift))
    write_again(folder)
    assert ("the final NRMSD is stored as" in sfm("verify", code=code).out) == bool(code)


def test_a_finished_command_loads_no_estimator_and_draws_nothing(sfm):
    line = "run trials=2 only=[rls,sda] scenario.steps=400 methods.sda.step=1000"
    first = sfm(line, draw=True)
    heavy = "{'sklearn', 'numba', 'matplotlib'} & set(sys.modules)"
    program = f"import sys; from experiments.cli import main; sys.exit(main() or {heavy} or 0)"
    again = subprocess.run(
        [sys.executable, "-c", program, *line.split(), "jobs=1"], capture_output=True, encoding="utf-8"
    )
    assert again.returncode == 0 and again.stdout == first.out, again.stderr
    assert "0 curves to compute, 6 in the store" in again.stderr and "sda diverged" in again.stderr


@pytest.mark.parametrize(
    "pattern", ["*/curves.csv", "figures/fig1.pdf", "report.md", ".store/*/*/RLS-*/1.npy"]
)
def test_a_command_is_not_finished_once_one_of_its_files_is_gone(sfm, pattern):
    line = "run trials=2 only=[rls] scenario.steps=20"
    sfm(line, draw=True)
    (path,) = Path("outputs").glob(pattern)
    path.unlink()
    sfm(line, draw=True)
    assert path.exists()


def test_a_command_is_not_finished_once_its_figures_were_drawn_otherwise(sfm):
    line = "run trials=2 only=[rls,sda] scenario.steps=20"
    sfm(line, draw=True)
    before = Path("outputs/figures/fig1.png").read_bytes()
    sfm("plot only=[sda]")
    assert Path("outputs/figures/fig1.png").read_bytes() != before
    sfm(line, draw=True)
    assert Path("outputs/figures/fig1.png").read_bytes() == before


@pytest.mark.parametrize("field", ["config", "homes", "points"])
def test_verify_names_a_damaged_record(sfm, field):
    sfm("run trials=1 only=[rls] scenario.steps=20")
    path = Path("outputs/iid_20db_10pct/run.json")
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {field: None}))
    assert "run.json" in sfm("verify", code=2).err
