"""Whole programs: the wait for the compiler, and the command's start-up, memory and use of two cores."""

import os
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from manual.marks import table

from benchmarks.common import Tables, experiment
from benchmarks.peers import seconds
from experiments.files import ROOT
from experiments.running.pools import LocalPool
from experiments.running.tasks import Task
from experiments.simulation.data import Draw

COMMAND = [sys.executable, "-c", "import sys; from experiments.cli import main; sys.exit(main())"]

_MODELS = ["baselines.RLS()", "sfm.AutoHRLS()", 'sfm.AutoHRLS(forgetting="auto", robust=True)']
_LARGE_RUNS = [["trials=500", "scenario.steps=1000"], ["trials=2", "scenario.steps=500000"]]
_PARALLEL_TRIALS = 8


def first_use() -> Tables:
    """A program's time from its launch to its first fit, with an empty cache."""
    rows = []
    for model in _MODELS:
        program = f"import sfm, baselines; {model}.fit([[1.0, 2.0]], [1.0])"
        with TemporaryDirectory() as cache:
            rows.append(
                [f"`{model}`", f"{_time([sys.executable, '-c', program], NUMBA_CACHE_DIR=cache):.0f}"]
            )
    return {"first": table(["Model", "Seconds"], rows)}


def command() -> Tables:
    rows = []
    for jobs in (1, 2):
        with TemporaryDirectory() as cache:
            cold, *warm = (_first_trial_seconds(cache, jobs) for _ in range(3))
        waits = f"{cold:.0f} s at first use, and then {min(warm):.1f} s"
        rows.append([f"Time to the first stored trial, with `jobs={jobs}`", waits])
    rows.append(["Repeating a finished run", f"{_repeat_seconds():.1f} s"])
    rows.append([f"Two jobs against one, on {_PARALLEL_TRIALS} trials", f"{_gain():.1f} times as fast"])
    for overrides in _LARGE_RUNS:
        rows.append(
            [f"Largest process, with `{' '.join(overrides)}`", f"{_peak_megabytes(*overrides):.0f} MB"]
        )
    return {"command": table(["What", "Measured"], rows)}


def _first_trial_seconds(cache: str, jobs: int) -> float:
    """From the launch of `sfm run` to its first stored trial, with numba's cache in this folder."""
    with TemporaryDirectory() as out:
        began = time.perf_counter()
        process = _launch(
            ["trials=2", "scenario.steps=10", f"jobs={jobs}", f"out={out}"], {"NUMBA_CACHE_DIR": cache}
        )
        while not any(Path(out).rglob("*.npy")) and process.poll() is None:
            time.sleep(0.02)
        elapsed = time.perf_counter() - began
        if process.wait():
            raise RuntimeError("sfm run failed")
    return elapsed


def _repeat_seconds() -> float:
    with TemporaryDirectory() as out:
        run = [*COMMAND, "run", "trials=20", "scenario.steps=2000", f"out={out}"]
        _time(run)
        return min(_time(run) for _ in range(3))


def _gain() -> float:
    """How many times as fast two workers are as one, once they have started."""
    e = experiment("iid_20db_10pct")
    tasks = [Task(e.scenario, e.methods, Draw(0, trial), e.metrics) for trial in range(_PARALLEL_TRIALS)]

    def best(jobs: int) -> float:
        with closing(LocalPool(jobs)) as pool:
            list(pool.run(tasks[:jobs]))
            return min(seconds(lambda: list(pool.run(tasks))) for _ in range(2))

    return best(1) / best(2)


def _peak_megabytes(*overrides: str) -> float:
    """The largest resident size of any process of `sfm run`, its workers included."""
    with TemporaryDirectory() as out:
        process, peak = _launch([*overrides, f"out={out}"], {}), 0
        parent = psutil.Process(process.pid)
        while process.poll() is None:
            try:
                peak = max(peak, *(p.memory_info().rss for p in [parent, *parent.children()]))
            except psutil.Error:  # a process has just ended
                continue
            time.sleep(0.02)
        if process.returncode:
            raise RuntimeError("sfm run failed")
    return peak / 1e6


def _launch(overrides: list[str], environment: dict[str, str]) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        [*COMMAND, "run", *overrides], env=os.environ | environment, stdout=quiet, stderr=quiet
    )


def _time(program: list[str], **variables: str) -> float:
    environment = os.environ | variables
    return seconds(
        lambda: subprocess.run(program, check=True, capture_output=True, cwd=ROOT, env=environment)
    )
