"""How soon the commands answer when there is nothing to compute."""

import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from experiments.benchmarks import show
from experiments.benchmarks.peers import seconds
from experiments.benchmarks.processes import COMMAND

_REPEATS = 5
_IMPORTS = [sys.executable, "-c", "import hydra, pandas, matplotlib.pyplot"]
_RESULTS = Path(__file__).resolve().parents[2] / "results"


def answering() -> None:
    with TemporaryDirectory() as scratch:
        run = [*COMMAND, "run", "trials=20", "scenario.steps=2000", f"out={scratch}/run"]
        _time(run)
        imports, repeat = map(
            min, zip(*((_time(_IMPORTS), _time(run)) for _ in range(_REPEATS)), strict=True)
        )
        rows = [
            _cells("Repeating a finished `sfm run`", repeat, imports, "importing Hydra, pandas and pyplot")
        ]

        plots = {}
        for jobs in ("1", "null"):
            out = shutil.copytree(
                _RESULTS, Path(scratch, jobs), ignore=shutil.ignore_patterns("*.png", "*.pdf")
            )
            plots[jobs] = _time([*COMMAND, "plot", f"out={out}", f"jobs={jobs}"])
        again = _time([*COMMAND, "plot", f"out={out}"])
    rows.append(
        _cells("`make plots`, with every figure to draw", plots["null"], plots["1"], "the same on one core")
    )
    rows.append(_cells("`make plots`, with no figure to draw", again, plots["1"], "all figures on one core"))
    show("Nothing to compute", ["Command", "Seconds", "Ratio", "To"], rows)


def _cells(name: str, measured: float, yardstick: float, against: str) -> list[str]:
    return [name, f"{measured:.1f}", f"{measured / yardstick:.2f} ×", against]


def _time(command: list[str]) -> float:
    return seconds(partial(subprocess.run, command, check=True, capture_output=True))
