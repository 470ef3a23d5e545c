"""Overrides, config files, and the mistakes that people make in them."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from experiments import catalogue
from experiments.catalogue import CONF
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.config.overrides import parse
from tests.harness.building import samples, write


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
        ("run methods=null", "one by one"),
        ("run metrics=[[nmsd]]", "unknown metric"),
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
        ("figures scenario.steps=1000 scenario.change_at=1000", "the change point"),
        ("run scenario.change_at=[9,3]", "must increase"),
        ("run scenario.change_at=[3,9] scenario.shift=[1,2,3]", "one for each of the 2 changes"),
        ("run scenario.change_at=9 scenario.shift=100", "less than scenario.dim"),
        ("run scenario.system=blocks scenario.blocks=11", "cannot form 11 separate blocks"),
        ("run scenario.system=gausian", "did you mean 'gaussian'"),
        ("run scenario.noise=impulsive scenario.impulse_rate=2", "[0, 1]"),
        ("run scenario.drift=-1", "scenario.drift"),
        ("run methods.hrlsa.lam='1e-3'", "remove its quotes"),
        ("run metric=nmds", "did you mean 'nmsd'"),
        ("run recompute=[hrsla]", "did you mean 'hrlsa'"),
        ("run -m trials=range(1,5,0)", "cannot sweep"),
        ("run -m scenario=glob(nothing*)", "no value"),
        ("run ~methods.rsl", "cannot delete"),
        ("run ~methods.hrlsa.lam=3", "its value is 111.1"),
        ("run out=${nowhere}", "nowhere"),
        ("run plot.size=column", "did you mean 'ieee_column'"),
        ("run plot.labels.rsl=R", "names no curve"),
        # Keys and flags that would have no effect:
        ("run --config-dir nowhere", "--config-dir nowhere"),
        ("run -m out=a,b", "cannot be swept"),
        ("run tune.budget=3", "no use for tune.budget"),
        ("run scenario=tracking scenarios=[echo]", "only one"),
        ("run scenario.impulse_rate=0.1", "no effect without scenario.noise=impulsive"),
        ("run scenario=iid_noiseless scenario.noise=coloured", "no effect with scenario.snr_db=null"),
        ("run scenario.shift=3", "no effect without scenario.change_at"),
        ("run scenario.input_file=file", "no effect without scenario.input=delay_line"),
        ("tune trials=3", "tune.trials"),
        ("plot trials=3", "no use for trials"),
        ("plot methods.hrlsa.lam=3", "no use for methods.hrlsa.lam"),
        ("plot scenario.snr_db=3", "no use for scenario.snr_db"),
        ("verify seed=3", "no use for seed"),
        ("verify params=tuned", "no use for params"),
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
        ("defaults: [mine]", "in a circle"),
        ("name:", "cannot name a folder"),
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


def test_the_authors_parameters_are_those_released():
    released = yaml.safe_load((Path(__file__).parents[1] / "data" / "author-parameters.yaml").read_text())
    for methods in released.values():  # his rule for ϖ is in his program, not among his values
        methods["hrlsa"]["varpi_rule"] = "author"
    assert yaml.safe_load((CONF / "params/author.yaml").read_text()) == released


@pytest.mark.parametrize(
    ("values", "rule"),
    [
        ("lam: 5", "author"),
        ("varpi_margin: 2", "author"),
        ("lam: 5, alpha: 0.6, varpi_margin: 2", "paper"),
        ("lam: 5, alpha: 0.6, varpi_margin: 2, varpi_rule: author", "author"),
    ],
)
def test_the_authors_rule_is_inherited_only_along_with_one_of_his_values(sfm, values, rule):
    Path("set.yaml").write_text(f"tracking: {{hrlsa: {{{values}}}}}")
    Path("own.yaml").write_text(f"dim: 20\nmethods: {{hrlsa: {{{values}}}}}")
    for choice in (["scenario=tracking", "params=set.yaml"], ["scenario=own.yaml"]):
        assert configs(sfm, *choice)[0]["methods"]["hrlsa"]["varpi_rule"] == rule


@pytest.mark.parametrize("command", ["", "run", "figures", "plot", "tune", "verify"])
def test_help_has_examples_and_imports_nothing_heavy(command):
    program = "import sys; from experiments.cli import main; main()"
    line = [sys.executable, "-X", "importtime", "-c", program, *command.split(), "--help"]
    done = subprocess.run(line, capture_output=True, text=True, check=True)
    assert f"examples:\n  sfm {command}" in done.stdout
    assert "experiments.cli" in done.stderr and "numpy" not in done.stderr and "hydra" not in done.stderr


def configs(sfm, *arguments):
    return list(yaml.safe_load_all(sfm(["run", "--cfg", "job", *arguments]).out))


def test_hydras_sweeps(sfm):
    def names(pattern):
        return [each["scenario"]["name"] for each in configs(sfm, "-m", f"scenario={pattern}")]

    assert names("glob(iid_1*)") == ["iid_10db_10pct", "iid_10db_1pct"]
    assert set(names("glob(*,exclude=echo)")) == {path.stem for path in (CONF / "scenario").iterdir()} - {
        "echo"
    }
    assert names("sort(tracking,echo)") == ["echo", "tracking"]
    assert [each["seed"] for each in configs(sfm, "-m", "seed=range(1,7,2)")] == [1, 3, 5]
    assert [list(each["methods"]) for each in configs(sfm, "-m", "only=[rls],[sda,rls]")] == [
        ["rls"],
        ["rls", "sda"],
    ]


def test_hydras_interpolations_deletions_and_merges(sfm):
    found = config(
        sfm, "scenario=rank_deficient", "scenario.dim=20", "scenario.rank=${scenario.dim}", "~methods.rls"
    )
    assert found["scenario"]["rank"] == 20 and "rls" not in found["methods"] and "sda" in found["methods"]
    found = config(sfm, "scenario={dim: 7}", "methods.prox_svrg.window=${scenario.dim}", "~methods.hrlsa.lam")
    assert found["methods"]["prox_svrg"]["window"] == 7 and "lam" not in found["methods"]["hrlsa"]
    assert config(sfm, "~scenario.snr_db")["scenario"]["snr_db"] is None


@pytest.mark.parametrize("folder", ["conf/scenario", "elsewhere"])
def test_a_scenario_may_start_from_another_of_the_users(sfm, folder):
    Path(folder).mkdir(parents=True)
    Path(folder, "base.yml").write_text("defaults: [ar_10db_1pct]\ndim: 9\nsteps: 77", "utf-16")
    Path(folder, "mine.yaml").write_text("defaults: [base]\nsteps: ${scenario.dim}")
    found = config(sfm, f"scenario={folder}/mine.yaml")["scenario"]
    assert [found[key] for key in ("name", "input", "dim", "steps")] == ["mine", "ar", 9, 9]


def test_only_takes_families(sfm):
    assert list(config(sfm, "only=paper")["methods"]) == list(config(sfm)["methods"])
    assert list(config(sfm, "only=[hrls_family,rls]")["methods"]) == [
        "hrlsa",
        "hrlsb",
        "cregls",
        "rls",
        "auto_hrls",
    ]
    assert list(config(sfm, "only=all")["methods"]) == list(catalogue.methods())
    assert not catalogue.families().keys() & catalogue.methods().keys()


def test_an_environment_that_a_notebook_or_a_code_page_sets_does_no_harm(tmp_path, launch):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True")
    settings = {"MPLBACKEND": "not_installed_here", "PYTHONIOENCODING": "cp1252"}
    run = launch(
        "sfm run trials=2 jobs=1 only=[l1_rls] scenario.steps=400",
        env=os.environ | settings,
        encoding="cp1252",
    )
    output = run.communicate(timeout=120)[0]
    assert run.returncode == 0 and (tmp_path / "outputs/figures/fig1.pdf").exists()
    assert re.search(r"l1-RLS +-\d\d\.\d ±", output) and "\\u" not in output


def test_a_figure_that_fails_does_not_cost_the_numbers(sfm, monkeypatch):
    monkeypatch.setattr("experiments.reporting.drawing.draw", lambda *_: 1 / 0)
    monkeypatch.setattr("experiments.running.runner._SMALLEST_ROUND", 1)
    done = sfm("run trials=5 only=[rls] scenario.steps=50", draw=True, code=2)
    assert (
        "goes on without redrawing" in done.err and "the results are in outputs" in done.err.splitlines()[-1]
    )
    assert pd.read_csv("outputs/rankings.csv").trials.tolist() == [5, 5]


def test_a_base_in_another_folder_keeps_the_files_beside_it(sfm):
    noise = "class Noise:\n def draw(self, rng, count): return rng.normal(size=count)\n"
    base = "system: echo\nresponse_file: h.csv\nnoise: own.py:Noise\ndim: 4\nsteps: 9"
    write({"conf/scenario/base.yaml": base, "conf/scenario/h.csv": "3\n4", "conf/scenario/own.py": noise})
    write({"mine.yaml": "defaults: [base]", "h.csv": "1\n1\n1", "own.py": "raise ImportError"})
    built = build(compose({"scenario": "mine.yaml", "only": ["rls"]}, Path("conf")))
    assert samples(built.scenario)[2].tolist() == [0.6, 0.8, 0, 0]


def test_files_may_be_named_from_the_home_folder(sfm, monkeypatch, tmp_path):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    write({"home/s.yaml": "dim: 3", "home/p.yaml": "s: {a: {delta: 7}}"})
    write({"home/a.yaml": "a: {_target_: baselines.RLS}"})
    found = config(sfm, "scenario=~/s.yaml", "params=~/p.yaml", "add=~/a.yaml")
    assert (found["scenario"]["dim"], found["methods"]["a"]["delta"]) == (3, 7)


def test_a_method_called_all_hides_no_other():
    assert catalogue.members(["all"], ["rls", "all"]) == ["rls", "all"]
    assert catalogue.members(["paper"], ["rls", "paper"]) == ["paper"]


def test_arguments_as_windows_passes_them(sfm):
    assert list(config(sfm, "'only=[hrlsa,rls]'")["methods"]) == ["hrlsa", "rls"]
    path = r"C:\Users\José\new (1)\f.py:g"
    keys = ["scenario.data", "scenario.noise", "metric", "methods.mine._target_"]
    lines = [*(f"{key}={path}" for key in keys), f"'metrics=[{path},mse]'", r"add=[D:\Ä\a.yaml,b.yaml]"]
    assert parse(lines, multirun=False, folder=Path())[1] == [
        dict.fromkeys(keys, path) | {"metrics": [path, "mse"], "add": [r"D:\Ä\a.yaml", "b.yaml"]}
    ]
