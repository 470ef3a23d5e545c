"""How soon the commands answer when there is nothing to compute."""

import os
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from joblib import cpu_count

from experiments.benchmarks import show
from experiments.benchmarks.peers import seconds
from experiments.benchmarks.processes import COMMAND
from experiments.places import ROOT

_REPEATS = 5
_IMPORTS = [sys.executable, "-c", "import hydra, pandas, matplotlib.pyplot"]
_FIRST_RELEASE = "2abe2d2"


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


def _time(command: list[str], code: Path = ROOT) -> float:
    """`code` is the checkout whose packages the command imports."""
    environment = os.environ | {"PYTHONPATH": str(code)}
    return seconds(
        partial(subprocess.run, command, check=True, capture_output=True, cwd=code, env=environment)
    )
