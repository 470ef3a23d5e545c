"""The files that `sfm fit` writes; docs/reference/formats.md describes them."""

import csv
import json
import os
import re
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import soundfile

from experiments import files
from experiments.errors import UserError, first_line, note
from experiments.fitting.levels import merged, power_db
from experiments.fitting.problem import Problem
from experiments.fitting.redraw import redraw
from experiments.fitting.stored import FORMAT_VERSION, RESIDUAL_COLUMNS, checksum
from experiments.fitting.streaming import Fit
from experiments.reading.table import block_rows
from experiments.reporting.escaping import spreadsheet

_FIGURES = (
    *("nonzero", "constant", "rmse", "online_rmse", "later_online_rmse", "held_out_rmse"),
    *("r2", "reduction_db", "late_reduction_db"),
)
_PER_METHOD = ("coefficients.csv", "residual.csv", "residual.wav")


def check_destination(out: Path, sources: list[Path], keys: list[str]) -> None:
    """Refuse, before any work, a folder that cannot be written or whose files are the input."""
    folders = [out, *(out / key for key in keys if len(keys) > 1)]
    for folder in folders:
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
            raise UserError(f"cannot write to --out {out}: {existing} is not a writable folder")
        for path in (folder / name for name in _PER_METHOD):
            if path.exists() and any(path.samefile(source) for source in sources):
                raise UserError(f"the results would overwrite the input {path}; choose another --out")


def write_all(out: Path, problem: Problem, fits: list[Fit], record: dict[str, Any]) -> None:
    """The first fit goes at the top, and each compared one in a folder. Old files stay until the end."""
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out, prefix=".partial-") as folder:
        staging = Path(folder)
        _write_fit(staging, problem, fits[0])
        if len(fits) + len(record["diverged"]) > 1:
            for fit in fits:
                (staging / fit.key).mkdir()
                _write_fit(staging / fit.key, problem, fit)
        text = json.dumps(record, indent=2, allow_nan=False)
        text = re.sub(r"\[\n[-+\d\s.,e]+\]", lambda numbers: "".join(numbers[0].split()), text)  # on one line
        (staging / "fit.json").write_text(text + "\n", encoding="utf-8")
        moves = {out / path.relative_to(staging): path for path in staging.rglob("*") if path.is_file()}
        with files.all_or_none(out, [*moves, out / "fit.png"]):
            files.remove(out / "fit.png")
            for final, path in moves.items():
                files.move(path, final)
    try:
        redraw(out)
    except Exception as error:  # the numbers are safe, whatever went wrong in matplotlib
        note(f"could not draw fit.png: {first_line(error)}")


def _write_fit(folder: Path, problem: Problem, fit: Fit) -> None:
    with (folder / "coefficients.csv").open("w", encoding="utf-8", newline="") as file:
        names = map(spreadsheet, problem.structure.coefficient_names())
        rows = zip(names, fit.coefficients.tolist(), strict=True)
        csv.writer(file, lineterminator="\n").writerows([("name", "value"), *rows])
    if problem.samples.rate:
        _write_audio(folder / "residual.wav", problem, fit)
        return
    with (folder / "residual.csv").open("w", encoding="utf-8", newline="") as file:
        file.write(RESIDUAL_COLUMNS + "\n")
        for block in fit.residuals.blocks(block_rows(4)):
            kept = block[np.isfinite(block[:, -1])].tolist()
            file.writelines(f"{row:.0f},{y!r},{final:.10g},{online:.10g}\n" for row, y, final, online in kept)


def _write_audio(path: Path, problem: Problem, fit: Fit) -> None:
    largest = float(np.finfo(np.float32).max)
    container = "WAV" if problem.samples.length < 10**9 else "RF64"  # plain WAV ends at 4 GiB
    try:
        with soundfile.SoundFile(
            path, "w", problem.samples.rate, 1, subtype="FLOAT", format=container
        ) as file:
            for block in fit.residuals.blocks(block_rows(4)):
                target, online = block[:, 1], block[:, 3]
                samples = np.where(np.isfinite(online), online, np.where(np.isfinite(target), target, 0))
                file.write(samples.clip(-largest, largest))
    except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that a write was complete
        raise UserError(f"cannot write {path.name}; is the disk full?") from None


def describe(
    sources: list[Path],
    problem: Problem,
    fits: list[Fit],
    ranked_by: str,
    failures: dict[str, str],
    notes: list[str],
) -> dict[str, Any]:
    """The content of fit.json."""
    best = fits[0]
    return {
        "format_version": FORMAT_VERSION,
        "version": version("sfm-hsdm"),
        "files": [str(path) for path in sources],
        **asdict(problem.structure),
        "sample_rate": problem.samples.rate,
        "rows": best.rows,
        "skipped_rows": problem.samples.length - best.rows,
        "warm_up": problem.warm_up,
        "method": best.key,
        "ranked_by": ranked_by,
        "methods": {
            fit.key: {
                "parameters": {
                    name: "inf" if value == np.inf else value for name, value in fit.parameters.items()
                },
                **{name: getattr(fit, name) for name in _FIGURES},
                "checksum": checksum(fit.coefficients),
            }
            for fit in fits
        },
        "diverged": failures,
        "notes": notes,
        "target_levels_db": _target_levels(problem, best),
    }


def _target_levels(problem: Problem, fit: Fit) -> list[list[float]]:
    """Positions in the residual's file, and the target's level there, for the picture."""
    counts, squares = fit.online.counts, fit.online.target
    middles = counts.cumsum() - counts / 2  # residual.csv leaves out the skipped rows
    if problem.samples.rate:
        middles = (np.arange(len(counts)) + 0.5) * problem.samples.length / len(counts)
    positions, power = merged(np.array([counts, counts * (middles - 0.5), squares]))
    return [
        positions.round(1).tolist(),
        (power_db(power) - power_db(squares.sum() / fit.rows)).round(1).tolist(),
    ]
