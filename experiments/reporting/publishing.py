"""Copy results in the small form in which they are published: the NRMSD alone, with each sweep packed."""

import gzip
import io
import json
import zipfile
from pathlib import Path

from experiments import files
from experiments.errors import UserError
from experiments.reporting import stored
from experiments.reporting.results import load
from experiments.reporting.runs import Run
from experiments.reporting.stored import ARCHIVE, PACKED, edited, read_index, reading


def copy_excerpt(source: Path, target: Path) -> None:
    """Each run under `source` goes to the same place under `target`, where the sweeps are then packed."""
    if target.resolve().is_relative_to(source.resolve()):
        raise UserError(f"the excerpt in {target} would lie in {source} itself: choose another folder")
    results = load(source)
    for run in results.runs + results.sweep_runs:
        _copy_run(run, target / results.relative(run.path))
    for sweep in results.sweeps:
        folder = target / results.relative(sweep.path)
        unpacked = stored.read_index(sweep.path) | {"format_version": files.FORMAT_VERSION}
        files.write(folder / files.SWEEP, json.dumps(unpacked))
        pack(folder)


def _copy_run(run: Run, folder: Path) -> None:
    run.scale("nrmsd")  # which a run without a system lacks
    if changed := edited(run.stored, files.RECORD):  # the copy's new checksums would vouch for it
        raise UserError(f"{run.path / changed[0]} was edited after it was written")
    with reading(run.stored):
        contents = {name: (run.stored / name).read_bytes() for name in (files.CURVES, files.TRIALS)}
        header, *rows = gzip.decompress((run.stored / files.METRIC_TRIALS).read_bytes()).splitlines(True)
    kept = b"".join([header, *(row for row in rows if row.startswith(b"nrmsd,"))])
    contents[files.METRIC_TRIALS] = gzip.compress(kept, mtime=0)
    record = run.meta | {"metric": "nrmsd", "metrics": {"nrmsd": run.meta["metrics"]["nrmsd"]}}
    files.write_run(folder, contents, record)


def pack(folder: Path) -> None:
    """Move the files of a sweep's points into its archive. The same files always give the same bytes."""
    with reading(folder / files.SWEEP):
        index, paths = read_index(folder), []
        if index["format_version"] == PACKED:
            return
        for point in index["points"]:
            if not (records := sorted((folder / point["path"]).glob(f"*/{files.RECORD}"))):
                raise ValueError(f"its point {point['path']} is missing")
            paths += [path for record in records for path in sorted(record.parent.iterdir())]
        contents = {path: path.read_bytes() for path in paths}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, content in contents.items():
            archive.writestr(
                zipfile.ZipInfo(path.relative_to(folder).as_posix()), content, zipfile.ZIP_DEFLATED
            )
    # In this order, the sweep is whole wherever an interruption falls.
    files.write(folder / ARCHIVE, buffer.getvalue())
    files.write(folder / files.SWEEP, json.dumps(index | {"format_version": PACKED}, indent=1) + "\n")
    for path in contents:
        files.remove(path)
    for emptied in sorted({parent for path in contents for parent in path.parents[:3]}, reverse=True):
        if not any(emptied.iterdir()):
            emptied.rmdir()
