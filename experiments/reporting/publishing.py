"""Copy results in the small form in which they are published: the NRMSD alone, with each sweep packed."""

import gzip
import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import files
from experiments.catalogue import ORACLE
from experiments.errors import UserError, listing
from experiments.reporting import stored
from experiments.reporting.labels import in_order
from experiments.reporting.results import load
from experiments.reporting.runs import Run, read_run
from experiments.reporting.stored import ARCHIVE, PACKED, edited, read_index, reading


def copy_excerpt(source: Path, target: Path, *, timed: Path | None = None) -> None:
    """Each run under `source` goes to the same place under `target`, where the sweeps are then packed.

    With `timed`, a scenario's run there keeps the methods that the new one lacks. Times from two occasions
    are not comparable, so all then come from that folder, which has a few trials of all the methods.
    """
    if target.resolve().is_relative_to(source.resolve()):
        raise UserError(f"the excerpt in {target} would lie in {source} itself: choose another folder")
    results = load(source)
    for run in results.runs + results.sweep_runs:
        folder = target / results.relative(run.path)
        if timed and run in results.runs:
            contents, record = _joined(read_run(folder), run, read_run(timed / results.relative(run.path)))
        else:
            contents, record = _excerpt(run)
        files.write_run(folder, contents, record)
    for sweep in results.sweeps:
        folder = target / results.relative(sweep.path)
        unpacked = stored.read_index(sweep.path) | {"format_version": files.FORMAT_VERSION}
        files.write(folder / files.SWEEP, json.dumps(unpacked))
        pack(folder)


def _excerpt(run: Run) -> tuple[dict[str, bytes], dict[str, Any]]:
    """Its tables by name, and its record."""
    run.scale("nrmsd")  # which a run without a system lacks
    if changed := edited(run.stored, files.RECORD):  # the copy's new checksums would vouch for it
        raise UserError(f"{run.path / changed[0]} was edited after it was written")
    with reading(run.stored):
        contents = {name: (run.stored / name).read_bytes() for name in (files.CURVES, files.TRIALS)}
        header, *rows = gzip.decompress((run.stored / files.METRIC_TRIALS).read_bytes()).splitlines(True)
    kept = b"".join([header, *(row for row in rows if row.startswith(b"nrmsd,"))])
    contents[files.METRIC_TRIALS] = gzip.compress(kept, mtime=0)
    return contents, run.meta | {"metric": "nrmsd", "metrics": {"nrmsd": run.meta["metrics"]["nrmsd"]}}


def _joined(old: Run, new: Run, timed: Run) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The old run's excerpt with the new run's methods, which name their own commit."""
    alike = (old.scenario, old.params, old.count) == (new.scenario, new.params, new.count)
    oracle, its_twin = (run.trials[ORACLE]["final"] for run in (old, new))
    if not (alike and np.allclose(oracle, its_twin, rtol=1e-4, atol=1e-12)):
        raise UserError(f"{old.path} and {new.path} are not of the same trials: run all methods")
    (earlier, record), (later, _) = _excerpt(old), _excerpt(new)
    fresh, order = [key for key in new.methods if key != ORACLE], in_order(old.methods + new.methods)
    if timed.methods != order:
        raise UserError(f"{timed.path} must time {listing(order)}")
    contents = {}
    for name in earlier:
        was, now = (
            pd.read_csv(io.BytesIO(files.unzipped(name, each[name])), dtype=str, keep_default_na=False)
            for each in (earlier, later)
        )
        rows = pd.concat(
            now[now["method"] == key] if key in fresh else was[was["method"] == key] for key in order
        )
        text = rows.to_csv(index=False, lineterminator="\n").encode()
        contents[name] = gzip.compress(text, mtime=0) if name.endswith(".gz") else text
    origin = {"commit": new.meta["commit"], "dirty": new.meta["dirty"]}
    methods = record["methods"] | {key: new.meta["methods"][key] | origin for key in fresh}
    entries = record["config"]["methods"] | new.meta["config"]["methods"]
    return contents, record | {
        "methods": {key: methods[key] for key in order},
        "config": record["config"] | {"methods": {key: entries[key] for key in order if key != ORACLE}},
        "changes": record["changes"] | new.meta["changes"],
        "seconds_per_sample": timed.meta["seconds_per_sample"],
    }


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
