"""The harness within a user's program, beside their files, and on machines unlike ours."""

import errno
import logging
import subprocess
import sys
from pathlib import Path

import hydra
import optuna
import psutil
import pytest
import yaml
from hydra.core.global_hydra import GlobalHydra
from hydra.core.utils import JobRuntime
from omegaconf import OmegaConf

from experiments import machine
from tests.harness.building import write

RUN = "run scenario.dim=4 scenario.steps=20 trials=1"


@pytest.mark.parametrize("file", ["baselines.py", "baselines/__init__.py", "sfm.py"])
def test_a_file_beside_a_script_that_hides_a_package_of_ours_is_named(tmp_path, monkeypatch, file):
    monkeypatch.chdir(tmp_path)
    write({file: "class RLS: pass", "script.py": "import experiments\nexperiments.run(only=['rls'])"})
    last = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True).stderr.splitlines()[
        -1
    ]
    assert "UserError" in last and f"{tmp_path / Path(file).parts[0]} hides this project's package" in last


@pytest.mark.parametrize("folder", ["vendor", "."])
def test_a_library_counts_by_its_version_wherever_it_is_installed(sfm, monkeypatch, folder):
    name = f"steps_in_{folder.strip('.')}"
    method = f"import {name}\nclass M:\n coef_ = [0] * 4\n def partial_fit(self, A, b): {name}.STEP"
    write({"m.py": method, "mine.yaml": "mine: {_target_: m.M}"})
    library = {f"{name}/__init__.py": "from .inner import STEP", f"{name}/inner.py": "STEP = 1"}
    library[f"{name}-1.0.dist-info/RECORD"] = "".join(f"{file},,\n" for file in library)
    write({f"{folder}/{file}": text for file, text in library.items()})
    monkeypatch.syspath_prepend(Path(folder).resolve())
    line = f"{RUN} only=[mine] add=mine.yaml"
    assert sfm(line).computed == 2
    imported = sys.modules[name]
    write({f"{folder}/{name}/inner.py": "STEP = 2"})
    assert sfm(line).computed == 0 and sys.modules[name] is imported
    Path(folder, f"{name}-1.0.dist-info").rename(Path(folder, f"{name}-1.1.dist-info"))
    assert sfm(line).computed == 1


def test_the_callers_hydra_is_left_as_it_was(sfm, tmp_path):
    write({"own.yaml": "defaults: [iid_20db_10pct]", "theirs/app.yaml": "stamp: ${now:%Y}"})
    with hydra.initialize_config_dir(str(tmp_path / "theirs"), job_name="theirs", version_base="1.2"):
        OmegaConf.register_new_resolver("now", lambda pattern: "their own", replace=True)
        theirs = GlobalHydra.instance().hydra
        sfm(f"{RUN} only=[rls] scenario=own.yaml out=${{now:%Y}}")
        assert GlobalHydra.instance().hydra is theirs and JobRuntime().get("name") == "theirs"
        assert str(hydra.version.getbase()) == "1.2" and hydra.compose("app").stamp == "their own"
    OmegaConf.clear_resolver("now")
    sfm(f"{RUN} only=[rls] scenario=own.yaml out=${{now:%Y}}")
    assert not OmegaConf.has_resolver("now") and len(list(Path().glob("20??/own"))) == 1


def test_the_callers_loggers_are_left_as_they_were(sfm, monkeypatch):
    def refuse(*_, **__):
        raise OSError("refused")

    monkeypatch.setattr("distributed.Client", refuse)
    levels = logging.getLogger("distributed").level, optuna.logging.get_verbosity()
    sfm(f"{RUN} only=[rls] backend=dask address=tcp://127.0.0.1:1", code=2)
    sfm("tune scenario=iid_20db_10pct scenario.dim=4 scenario.steps=20 only=[rls] tune.budget=1")
    assert (logging.getLogger("distributed").level, optuna.logging.get_verbosity()) == levels
    assert levels < (logging.CRITICAL, logging.ERROR)


def test_a_tuned_set_records_the_version_of_its_search(sfm):
    sfm("tune scenario=iid_20db_10pct scenario.dim=4 scenario.steps=20 only=[rls] tune.budget=1")
    assert f"Optuna {optuna.__version__}." in Path("outputs/tuned.yaml").read_text()
    (entry,) = yaml.safe_load(Path("outputs/tuning.json").read_text())["scenarios"]["iid_20db_10pct"].values()
    assert entry["versions"]["optuna"] == optuna.__version__


GROUPS = {
    "a container": (
        "0::/",
        {"memory.max": 9000, "memory.current": 5000, "memory.stat": "inactive_file 2000"},
    ),
    "a job above": ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": 6000}),
    "version 1": (
        "5:cpu:/other\n4:memory:/docker/unseen",
        {"memory/memory.limit_in_bytes": 7000, "memory/memory.usage_in_bytes": 1000},
    ),
}


@pytest.mark.parametrize("case", GROUPS)
def test_a_limit_on_memory_counts(sfm, monkeypatch, case):
    memberships, limits = GROUPS[case]
    write({"cgroup": memberships} | {f"groups/{name}": str(value) for name, value in limits.items()})
    monkeypatch.setattr(machine, "_MEMBERSHIPS", Path("cgroup"))
    monkeypatch.setattr(machine, "_GROUPS", Path("groups"))
    assert machine.free_memory() == 6000
    assert "GB are free" in sfm(f"{RUN} only=[rls]", code=2).err
    Path("cgroup").unlink()
    assert machine.free_memory() == pytest.approx(psutil.virtual_memory().available, rel=0.2)


@pytest.mark.parametrize("error", [OSError(errno.ENOLCK, "No locks available"), NotImplementedError()])
def test_a_file_system_without_locks_is_named_and_the_run_goes_on(sfm, monkeypatch, error):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    done = sfm(f"{RUN} only=[rls]")
    assert "has no locks" in done.err and done.computed == 2


@pytest.mark.parametrize(("tick", "chosen"), [(1 / 64, "perf_counter"), (1e-9, "thread_time")])
def test_a_clock_that_ticks_coarsely_gives_way(monkeypatch, tick, chosen):
    now = iter(range(10**6))

    class Time:
        perf_counter = staticmethod(lambda: 1e-6 * next(now))
        thread_time = staticmethod(lambda: 1e-6 * next(now) // tick * tick)

    monkeypatch.setattr(machine, "time", Time)
    assert machine.fine_clock() is getattr(Time, chosen)
