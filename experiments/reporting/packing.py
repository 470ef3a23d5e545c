"""Keep all points of a finished sweep in one archive, as the published results do."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

from experiments import files
from experiments.reporting.tables import read_json, reading

ARCHIVE = "points.zip"
PACKED = 2  # the format version of a sweep.json whose points lie in the archive


def read_index(folder: Path) -> dict[str, Any]:
    """A sweep's sweep.json. Call it within `reading`."""
    return read_json(folder / files.SWEEP, {"keys": list, "points": list}, newest=PACKED)


def opened(folder: Path) -> zipfile.Path:
    """The archive's root, from which the points' paths lead on. It leaves no file open."""
    with reading(path := folder / ARCHIVE):
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    archive.filename = str(path)  # for messages
    return zipfile.Path(archive)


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
