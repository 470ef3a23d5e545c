"""The real command: its start-up time, its peak memory, and how soon it answers if nothing is to do."""

import os
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from joblib import cpu_count

from benchmarks.common import show
from benchmarks.peers import seconds
from experiments.files import ROOT

COMMAND = [sys.executable, "-c", "import sys; from experiments.cli import main; sys.exit(main())"]

_REPEATS = 5
_IMPORTS = [sys.executable, "-c", "import hydra, pandas, matplotlib.pyplot"]
_FIRST_RELEASE = "2abe2d2"


def first_trial_seconds(cache: str, jobs: int) -> float:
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


def peak_megabytes(*overrides: str) -> float:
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


def first_use() -> None:
    """A program's time from its launch to its first fit, with an empty cache."""
    models = ["baselines.RLS()", "sfm.AutoHRLS()", "sfm.AutoHRLS(forgetting='auto', robust=True)"]

    def wait(model: str) -> float:
        program = f"import sfm, baselines; {model}.fit([[1.0, 2.0]], [1.0])"
        with TemporaryDirectory() as cache:
            return _time([sys.executable, "-c", program], NUMBA_CACHE_DIR=cache)

    waits = [min(each) for each in zip(*([*map(wait, models)] for _ in range(3)), strict=True)]
    rows = [_cells(f"`{model}`", each, waits[0], "RLS") for model, each in zip(models, waits, strict=True)]
    show("First use", ["Model", "Seconds", "Ratio", "To"], rows)


def answering() -> None:
    with TemporaryDirectory() as scratch:
        rows = [_repeated_run(Path(scratch)), *_plots(Path(scratch))]
    show("Nothing to compute", ["Command", "Seconds", "Ratio", "To"], rows)


def _repeated_run(scratch: Path) -> list[str]:
    run = [*COMMAND, "run", "trials=20", "scenario.steps=2000", f"out={scratch / 'run'}"]
    _time(run)
    imports, repeat = map(min, zip(*((_time(_IMPORTS), _time(run)) for _ in range(_REPEATS)), strict=True))
    return _cells("Repeating a finished `sfm run`", repeat, imports, "importing Hydra, pandas and pyplot")


def _plots(scratch: Path) -> list[list[str]]:
    """Today's code against the first release's, both on the results that that release published."""
    release, archive = scratch / "release", scratch / "release.zip"
    try:
        subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, _FIRST_RELEASE], check=True)
    except (OSError, subprocess.CalledProcessError):
        print(f"`make plots` is not timed: that needs a clone with the commit {_FIRST_RELEASE}")
        return []
    shutil.unpack_archive(archive, release)

    def plot(code: Path, name: str, *overrides: str) -> float:
        if not (out := scratch / name).exists():
            shutil.copytree(release / "results", out, ignore=shutil.ignore_patterns("*.png", "*.pdf"))
        return _time([*COMMAND, "plot", f"out={out}", *overrides], code)

    _time([sys.executable, "-m", "compileall", "experiments"], release)
    before = plot(release, "before")
    times = {
        f"every figure to draw, on {cpu_count()} cores": plot(ROOT, "all"),
        "every figure to draw, on one core": plot(ROOT, "one", "jobs=1"),
        "no figure to draw": plot(ROOT, "all"),
    }
    against = f"version 1.0.0, which takes {before:.1f} s"
    return [_cells(f"`make plots`, with {case}", time, before, against) for case, time in times.items()]


def _cells(name: str, measured: float, yardstick: float, against: str) -> list[str]:
    return [name, f"{measured:.1f}", f"{measured / yardstick:.2f} ×", against]


def _time(command: list[str], code: Path = ROOT, **variables: str) -> float:
    """`code` is the checkout whose packages the command imports."""
    environment = os.environ | {"PYTHONPATH": str(code)} | variables
    return seconds(
        partial(subprocess.run, command, check=True, capture_output=True, cwd=code, env=environment)
    )
