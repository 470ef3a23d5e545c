"""Overrides, config files, and the mistakes that people make in them."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from experiments.config.yaml_files import CONF


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run scenario=traking", "did you mean 'tracking'"),
        ("run params=tunde", "did you mean 'tuned'"),
        ("run only=[hrsla]", "did you mean 'hrlsa'"),
        ("run only=[]", "no method"),
        ("run only=rls,sda", "--multirun"),
        ("run methods.hrsla.lam=1", "did you mean 'hrlsa'"),
        ("run methods.hrlsa.lamda=1", "did you mean 'lam'"),
        ("run methods.hrlsa.alpha=1", "[0.5, 1)"),
        ("run methods.hrlsa.lam=big", "'big'"),
        ("run methods.hrlsa.x0=[1,2]", "x0 has shape"),
        ("run methods.hrlsa=3", "methods.KEY.PARAMETER"),
        ("run trails=3", "did you mean 'trials'"),
        ("run +trails=3", "did you mean 'trials'"),
        ("run scenario.snr=3", "did you mean 'scenario.snr_db'"),
        ("run dim=3", "did you mean 'scenario.dim'"),
        ("run trials=0", "trials must be a whole number, from 1"),
        ("run trials=2.5", "whole number"),
        ("run trials=true", "whole number"),
        ("run trials", "key=value"),
        ("run trials=(", "cannot read"),
        ("run --trials 3", "unrecognized arguments"),
        ("run seed=-1", "seed"),
        ("run jobs=0", "jobs"),
        ("run jobs=100000", "GB of memory"),
        ("run scenario.sparsity=10", "for 10% write 0.1"),
        ("run scenario.sparsity=10%", "for 10% write 0.1"),
        ("run scenario.sparsity=0", "above 0"),
        ("run scenario.snr_db=nan", "snr_db"),
        ("run scenario=ar_noiseless scenario.ar_coefficient=1.0", "unstable"),
        ("run scenario=tracking scenario.change_at=6000", "must come before the end"),
        ("figures scenario.steps=1000", "tracking: the change point"),
        ("run scenario=rank_deficient scenario.dim=20", "scenario.rank=50"),
        ("run scenario=echo scenario.input_file=gone.wav", "gone.wav: no such file"),
        ("run scenario.name=../up", "cannot name a folder"),
        ("run scenario.dim=3000000", "GB of memory"),
        ("run backend=dsak", "did you mean 'dask'"),
        ("run backend=dask", "address"),
        ("run add=gone.yaml", "cannot read gone.yaml"),
        ("run out=file/below", "cannot write to out=file/below"),
        ("run out=results/more", "published"),
        ("run --multirun trials=1,0", "from 1"),
        ("run --multirun jobs=1,2", "cannot be swept"),
        ("plot out=empty", "no results"),
        ("tune tune.budget=0", "tune.budget"),
        ("rnu", "did you mean 'run'"),
    ],
)
def test_a_mistake_gets_one_line_before_any_work(sfm, monkeypatch, line, cause):
    monkeypatch.delenv("DASK_SCHEDULER_ADDRESS", raising=False)
    Path("file").touch()
    Path("results").mkdir()
    Path("results/.published").touch()
    (message,) = sfm(line, code=2, draw=True).err.splitlines()
    assert cause in message
    assert sorted(map(str, Path().rglob("*"))) == ["file", "results", "results/.published"]


def config(sfm, *arguments):
    return yaml.safe_load(sfm(["run", "--cfg", "job", *arguments]).out)


def test_overrides_win_over_the_parameter_set(sfm):
    found = config(sfm, "scenario=ar_20db_10pct", "methods.hrlsa.lam=60", "scenario.steps=1e4", "out=é (1)")
    assert (found["methods"]["hrlsa"]["lam"], found["methods"]["hrlsa"]["alpha"]) == (60, 0.6)
    assert (found["scenario"]["steps"], found["out"], len(found["methods"])) == (10_000, "é (1)", 13)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_a_scenario_file_in_any_encoding(sfm, encoding, newline):
    text = "defaults:\n  - ar_10db_1pct\n# Fejér\nsnr_db: 5\nmethods:\n  rls: {delta: 1e-3}\n"
    Path("mine.yaml").write_text(text, encoding=encoding, newline=newline)
    found = config(sfm, "scenario=mine.yaml")
    assert [found["scenario"][key] for key in ("name", "input", "snr_db")] == ["mine", "ar", 5]
    assert (found["methods"]["rls"]["delta"], found["methods"]["hrlsa"]["lam"]) == (0.001, 499.99)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dim: 3\n\tsteps: 4", "line 2"),
        ("dim: 3\ndim: 4", "duplicate key"),
        ("", "key: value"),
        ("- 3", "key: value"),
        ("sparsty: 0.1", "did you mean 'sparsity'"),
        ("defaults: [gone]", "gone"),
        ("methods: {hrsla: {lam: 1}}", "did you mean 'hrlsa'"),
        ("methods: [rls]", "indented"),
    ],
)
def test_a_faulty_scenario_file(sfm, text, cause):
    Path("mine.yaml").write_text(text)
    (message,) = sfm("run scenario=mine.yaml", code=2).err.splitlines()
    assert cause in message and "mine.yaml" in message


def test_a_users_conf_folder_adds_to_ours(sfm):
    Path("conf/scenario").mkdir(parents=True)
    Path("conf/config.yaml").write_text("something: else")
    Path("conf/scenario/small.yaml").write_text("dim: 5\nsteps: 50")
    done = sfm("run scenario=small trials=1 only=[rls]")
    assert "takes those of iid_20db_10pct" in done.err and Path("outputs/small/curves.csv").exists()


def test_a_changed_scenario_gets_a_note_and_the_stored_one_none(sfm):
    run = "run scenario=tracking trials=1 only=[rls]"
    assert "note" not in sfm(f"{run} scenario.snr_db=20").err
    assert "chosen for another scenario.snr_db" in sfm(f"{run} scenario.snr_db=5").err


def test_the_authors_parameters_are_those_released(measured_data):
    released = measured_data.parent / "reference" / "author-parameters.yaml"
    assert yaml.safe_load((CONF / "params/author.yaml").read_text()) == yaml.safe_load(released.read_text())


@pytest.mark.parametrize("command", ["", "run", "figures", "plot", "tune", "verify"])
def test_help_has_examples_and_imports_nothing_heavy(command):
    program = "import sys; from experiments.cli import main; main()"
    line = [sys.executable, "-X", "importtime", "-c", program, *command.split(), "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert f"examples:\n  sfm {command}" in done.stdout
    assert "experiments.usage" in done.stderr and "numpy" not in done.stderr and "hydra" not in done.stderr
