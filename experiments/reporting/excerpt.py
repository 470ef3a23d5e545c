"""Copy an output folder's results in the NRMSD alone, which is how they are published."""

import gzip
import json
from pathlib import Path

from experiments import files
from experiments.errors import UserError
from experiments.reporting import packing
from experiments.reporting.results import load
from experiments.reporting.runs import Run
from experiments.reporting.tables import edited, reading


def copy(source: Path, target: Path) -> None:
    """Each run under `source` goes to the same place under `target`, where the sweeps are then packed."""
    if target.resolve().is_relative_to(source.resolve()):
        raise UserError(f"the excerpt in {target} would lie in {source} itself: choose another folder")
    results = load(source)
    for run in results.runs + results.sweep_runs:
        _copy_run(run, target / results.relative(run.path))
    for sweep in results.sweeps:
        folder = target / results.relative(sweep.path)
        unpacked = packing.read_index(sweep.path) | {"format_version": files.FORMAT_VERSION}
        files.write(folder / files.SWEEP, json.dumps(unpacked))
        packing.pack(folder)


def _copy_run(run: Run, folder: Path) -> None:
    if changed := edited(run.stored, files.RECORD):  # the copy's new checksums would vouch for it
        raise UserError(f"{run.path / changed[0]} was edited after it was written")
    with reading(run.stored):
        contents = {name: (run.stored / name).read_bytes() for name in (files.CURVES, files.TRIALS)}
        header, *rows = gzip.decompress((run.stored / files.METRIC_TRIALS).read_bytes()).splitlines(True)
    kept = b"".join([header, *(row for row in rows if row.startswith(b"nrmsd,"))])
    contents[files.METRIC_TRIALS] = gzip.compress(kept, mtime=0)
    record = run.meta | {"metric": "nrmsd", "metrics": {"nrmsd": run.meta["metrics"]["nrmsd"]}}
    files.write_run(folder, contents, record)
