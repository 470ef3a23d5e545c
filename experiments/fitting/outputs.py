"""The files that `sfm fit` writes; docs/fit.md describes them."""

import csv
import json
import os
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import soundfile

from experiments.errors import UserError, first_line, note
from experiments.escaping import spreadsheet
from experiments.fitting.plot import draw
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit
from experiments.reading.table import block_rows

FORMAT_VERSION = 1
_FIGURES = ("nonzero", "rmse", "online_rmse", "r2", "reduction_db", "late_reduction_db")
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


def write_all(
    out: Path, sources: list[Path], problem: Problem, fits: list[Fit], failures: dict[str, str]
) -> None:
    """The first fit goes at the top, and each compared one in a folder. Old files stay until the end."""
    out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(dir=out, prefix=".partial-") as folder:
        staging = Path(folder)
        _write_fit(staging, problem, fits[0])
        if len(fits) + len(failures) > 1:
            for fit in fits:
                (staging / fit.key).mkdir()
                _write_fit(staging / fit.key, problem, fit)
        record = json.dumps(_record(sources, problem, fits, failures), indent=2, allow_nan=False)
        (staging / "fit.json").write_text(record + "\n", encoding="utf-8")
        for file in [path for path in staging.rglob("*") if path.is_file()]:
            final = out / file.relative_to(staging)
            final.parent.mkdir(exist_ok=True)
            file.replace(final)
        (out / "fit.png").unlink(missing_ok=True)
        try:
            draw(staging / "fit.png", problem, fits)
            (staging / "fit.png").replace(out / "fit.png")
        except Exception as error:  # the numbers are safe, whatever went wrong in matplotlib
            note(f"could not draw fit.png: {first_line(error)}")


def _write_fit(folder: Path, problem: Problem, fit: Fit) -> None:
    with (folder / "coefficients.csv").open("w", encoding="utf-8", newline="") as file:
        names = map(spreadsheet, problem.structure.coefficient_names())
        rows = zip(names, fit.coefficients.tolist(), strict=True)
        csv.writer(file, lineterminator="\n").writerows([("name", "value"), *rows])
    if problem.rate:
        _write_audio(folder / "residual.wav", problem, fit)
        return
    with (folder / "residual.csv").open("w", encoding="utf-8", newline="") as file:
        file.write("row,target,residual,online_residual\n")
        for block in fit.residuals.blocks(block_rows(4)):
            kept = block[np.isfinite(block[:, -1])].tolist()
            file.writelines(f"{row:.0f},{y!r},{final:.10g},{online:.10g}\n" for row, y, final, online in kept)


def _write_audio(path: Path, problem: Problem, fit: Fit) -> None:
    largest = float(np.finfo(np.float32).max)
    container = "WAV" if problem.length < 10**9 else "RF64"  # plain WAV ends at 4 GiB
    try:
        with soundfile.SoundFile(path, "w", problem.rate, 1, subtype="FLOAT", format=container) as file:
            for block in fit.residuals.blocks(block_rows(4)):
                target, online = block[:, 1], block[:, 3]
                samples = np.where(np.isfinite(online), online, np.where(np.isfinite(target), target, 0))
                file.write(samples.clip(-largest, largest))
    except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that a write was complete
        raise UserError(f"cannot write {path.name}; is the disk full?") from None


def _record(
    sources: list[Path], problem: Problem, fits: list[Fit], failures: dict[str, str]
) -> dict[str, Any]:
    structure = problem.structure
    return {
        "format_version": FORMAT_VERSION,
        "version": version("sfm-hsdm"),
        "files": [str(path) for path in sources],
        **{name: getattr(structure, name) for name in ("target", "inputs", "taps", "delay", "intercept")},
        "sample_rate": problem.rate,
        "rows": fits[0].rows,
        "skipped_rows": problem.length - fits[0].rows,
        "method": fits[0].key,
        "methods": {
            fit.key: {
                "parameters": {
                    name: "inf" if value == np.inf else value for name, value in fit.parameters.items()
                },
                **{name: getattr(fit, name) for name in _FIGURES},
            }
            for fit in fits
        },
        "diverged": failures,
    }
