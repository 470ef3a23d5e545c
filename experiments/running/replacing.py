"""Keep a copy of the results that a command is about to replace, and say so."""

import hashlib
import json
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from experiments import files
from experiments.catalogue import ORACLE
from experiments.config.build import Experiment
from experiments.errors import UserError, counted, listing, note
from experiments.running.store import StoredTrials
from experiments.values import as_list

FOLDER = ".replaced"
_SUMMARY = (files.RECORD, files.CURVES, files.TRIALS, files.METRIC_CURVES, files.METRIC_TRIALS)
_MOST_NAMED = 3


def keep_what_is_replaced(out: Path, experiments: Sequence[Experiment], sweep: dict[str, Any] | None) -> None:
    """`sweep` is the sweep.json that will be written, if any. A run that is only extended is not replaced."""
    folders = [
        e.folder
        for e in experiments
        if any((e.folder / name).exists() for name in _SUMMARY) and not _extends(e)
    ]
    names = [_summary_in_words(out, folder) for folder in folders]
    index = out / files.SWEEP
    kept = [folder / name for folder in folders for name in _SUMMARY]
    if sweep and index.exists():
        old = _read(index)
        points = [point for point in as_list(old.get("points")) if isinstance(point, dict)]
        if folders or not points or any(point not in sweep["points"] for point in points):
            names = [f"the sweep of {listing(map(str, as_list(old.get('keys')))) or 'unknown keys'}"]
            paths = [out / str(point.get("path")) for point in points]
            kept += [index, *(file for path in paths for name in _SUMMARY for file in path.glob(f"*/{name}"))]
    if names:
        copy = keep(out, kept)
        more = [f"{len(names) - _MOST_NAMED} more"] if len(names) > _MOST_NAMED else []
        note(
            f"this replaces {listing(names[:_MOST_NAMED] + more)} in {out}, "
            f"and the figures and verdicts drawn from there. A copy is kept: see it with "
            f"`sfm plot out={copy}`, or get it back by copying that folder's contents into {out}"
        )


def keep(out: Path, paths: Sequence[Path]) -> Path:
    """Copy files of an output folder into one of the same layout, named by their age and their content."""
    try:
        contents = {path: path.read_bytes() for path in sorted(set(paths)) if path.exists()}
        written = datetime.fromtimestamp(max(path.stat().st_mtime for path in contents))
    except OSError as error:
        raise UserError(f"cannot keep a copy of {error.filename}: {error.strerror}") from None
    digest = hashlib.sha256(b"".join(contents.values())).hexdigest()[:8]
    copy = next((out / FOLDER).glob(f"*_{digest}"), out / FOLDER / f"{written:%Y-%m-%d_%H%M%S}_{digest}")
    files.write(out / FOLDER / ".gitignore", "*\n")
    for path, content in contents.items():
        files.write(copy / path.relative_to(out), content)
    return copy


def _extends(experiment: Experiment) -> bool:
    """Whether every trial in the folder's summary is in the store, and will be in the next summary."""
    old = _read(experiment.folder / files.RECORD)
    places = {method.key: StoredTrials(experiment, method) for method in experiment.methods}
    try:
        return old["trials"] <= experiment.trials and all(
            places[key].name == entry["store"] and all(map(places[key].get, range(old["trials"])))
            for key, entry in old["methods"].items()
        )
    except (KeyError, TypeError, AttributeError):
        return False


def _summary_in_words(out: Path, folder: Path) -> str:
    old, name = _read(folder / files.RECORD), folder.relative_to(out).as_posix()
    if not isinstance(old.get("methods"), dict):
        return name
    count = len(old["methods"].keys() - {ORACLE})
    return f"{name} ({counted(count, 'method')}, trials={old.get('trials')}, params={old.get('params')})"


def _read(path: Path) -> dict[str, Any]:
    """Nothing if the file is damaged, which then counts as replaced."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}
