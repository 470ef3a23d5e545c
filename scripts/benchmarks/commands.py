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
_RELEASES = {"1.0.0": "2abe2d2", "1.2.0": "8e2d28e"}

# It prints the CPU time from the overrides to a checked experiment, and that of one trial's data.
_START_UP = """
import sys, time
from pathlib import Path
import numpy as np
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.simulation.data import Draw
from experiments.simulation.trial import data_of

signal = np.random.default_rng(0).standard_normal(200_000)

def simulated(rng):
    X = rng.standard_normal((50_000, 100))
    return X, X[:, 0] + rng.standard_normal(50_000)

def recorded(rng):
    return np.lib.stride_tricks.sliding_window_view(signal, 512), signal[511:]

def start_up():
    return build(compose({"only": ["nlms"]}, Path(), own={"data": globals()[sys.argv[1]]})).scenario

def least(work):
    times = []
    for _ in range(5):
        began = time.thread_time()
        work()
        times.append(time.thread_time() - began)
    return min(times)

scenario = start_up()
print(least(start_up), least(lambda: sum(1 for _ in data_of(scenario, Draw(0, 0)).blocks())))
"""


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


def checking_data() -> None:
    """What the checksum of a user's data costs, against the last release that had none."""
    with TemporaryDirectory() as scratch:
        if not (release := _unpacked("1.2.0", Path(scratch))):
            return
        rows = []
        for function, words in {"simulated": "simulates", "recorded": "gives a view of a recording"}.items():
            (before, _), (now, data) = (
                map(float, _output([sys.executable, "-c", _START_UP, function], code).split())
                for code in (release, ROOT)
            )
            name = f"Added to the start-up, if the function {words}"
            rows.append([name, f"{now - before:.2f}", f"{(now - before) / data:.2f} ×", "one trial's data"])

        def repeat(code: Path) -> float:
            out = Path(scratch, "before" if code == release else "now")
            return _time([*COMMAND, "run", "trials=20", "scenario.steps=2000", f"out={out}"], code)

        times = [(repeat(release), repeat(ROOT)) for _ in range(3 * _REPEATS)]
        before, now = map(min, zip(*times, strict=True))
        rows.append(_cells("Repeating a finished run of a built-in scenario", now, before, "version 1.2.0"))
    show("Checking a data function's output", ["What", "Seconds", "Ratio", "To"], rows)


def _unpacked(version: str, scratch: Path) -> Path | None:
    release, archive = scratch / "release", scratch / "release.zip"
    try:
        subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, _RELEASES[version]], check=True)
    except (OSError, subprocess.CalledProcessError):
        print(f"The comparison with version {version} needs a clone with the commit {_RELEASES[version]}")
        return None
    shutil.unpack_archive(archive, release)
    return release


def _plots(scratch: Path) -> list[list[str]]:
    """Today's code against the first release's, both on the results that that release published."""
    if not (release := _unpacked("1.0.0", scratch)):
        return []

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
    return seconds(partial(_output, command, code, **variables))


def _output(command: list[str], code: Path, **variables: str) -> bytes:
    """`code` is the checkout whose packages the command imports."""
    environment = os.environ | {"PYTHONPATH": str(code)} | variables
    return subprocess.run(command, check=True, capture_output=True, cwd=code, env=environment).stdout
