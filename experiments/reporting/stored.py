"""Read stored files, from a folder or a sweep's archive, and refuse those that are damaged or edited."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from experiments import files
from experiments.errors import UserError, listing
from experiments.files import FORMAT_VERSION, RECORD

Tables = dict[str, pd.DataFrame]  # by method
Stored = Path | zipfile.Path  # a file or a folder, which may lie in a sweep's archive

_DAMAGE = (OSError, EOFError, ValueError, KeyError, TypeError, AttributeError, zlib.error, zipfile.BadZipFile)

ARCHIVE = "points.zip"
PACKED = 2  # the format version of a sweep.json whose points lie in the archive


@contextmanager
def reading(path: Stored) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else " ".join(str(error).split())
        cause = getattr(error, "strerror", None) or cause
        raise UserError(f"cannot read {path} ({cause}): repeat the command that wrote it") from error


def read_json(
    path: Stored, fields: dict[str, type], versions: Collection[int] = (FORMAT_VERSION,)
) -> dict[str, Any]:
    """Call it within `reading`."""
    content = json.loads(path.read_bytes())
    if (version := content["format_version"]) not in versions:
        raise UserError(
            f"{path} has format version {version}, and this release reads {listing(map(str, versions))}"
        )
    for name, kind in fields.items():
        if not isinstance(content[name], kind):
            raise ValueError(f"its {name} is {content[name]!r}")
    return content


def edited(folder: Stored, name: str) -> list[str] | None:
    """Which of a record and its tables differ from what was written. None if it has no checksums to tell."""
    with reading(folder / name):
        record = json.loads((folder / name).read_bytes())
        if "checksums" not in record:
            return None
        stored = record["checksums"]
        tables = {table: (folder / table).read_bytes() for table in stored if table != "record"}
        now = files.checksums(record, tables)
        return [name if key == "record" else key for key in now if now[key] != stored.get(key)]


def read_table(path: Stored, names: list[str], numbers: list[str]) -> pd.DataFrame:
    """Columns of text and of numbers, indexed by the first of the latter. Call it within `reading`."""
    content = files.decode(files.unzipped(path.name, path.read_bytes())).encode()
    header = content.partition(b"\n")[0]
    if b"," not in header and (separator := re.search(rb"[;\t]", header)):
        sign = "semicolons" if separator[0] == b";" else "tabs"
        raise ValueError(
            f"its columns are separated by {sign} and not by commas, as a spreadsheet may save them"
        )
    if content.rstrip().rpartition(b"\n")[2].count(b",") < header.count(b","):
        raise ValueError("it is cut short")
    table = pd.read_csv(
        io.BytesIO(content),
        dtype=dict.fromkeys(names, str) | dict.fromkeys(numbers, float),
        keep_default_na=False,  # a method may be called "null"
        na_values={column: {"", "nan"} for column in numbers},
    )
    if absent := [column for column in names + numbers if column not in table]:
        raise ValueError(f"it lacks the column {listing(absent)}")
    return table[names + numbers[1:]].set_axis(pd.Index(table[numbers[0]].astype(int)))


def by_method(table: pd.DataFrame, methods: list[str], index: Any, what: str) -> Tables:
    """Each of `methods` must have the rows `index`, which `what` names, and no other may have any."""
    table = table.sort_index(kind="stable")
    codes, keys = pd.factorize(table.pop("method"))
    numbers, found = table.to_numpy(), {}
    for code, key in enumerate(keys):
        found[str(key)] = pd.DataFrame(numbers[codes == code], table.index[codes == code], table.columns)
    if absent := [method for method in methods if method not in found]:
        raise ValueError(f"it lacks {listing(absent)}, which {RECORD} lists")
    if extra := [method for method in found if method not in methods]:
        raise ValueError(f"it has {listing(extra)}, which {RECORD} does not list")
    for method, rows in found.items():
        if not np.array_equal(rows.index, index):
            raise ValueError(f"{method} has {len(rows)} rows, which are not those of {what}")
    return {method: found[method] for method in methods}


def read_index(folder: Path) -> dict[str, Any]:
    """A sweep's sweep.json. Call it within `reading`."""
    return read_json(folder / files.SWEEP, {"keys": list, "points": list}, (FORMAT_VERSION, PACKED))


def opened(folder: Path) -> zipfile.Path:
    """The archive's root, from which the points' paths lead on. It leaves no file open."""
    with reading(path := folder / ARCHIVE):
        archive = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    archive.filename = str(path)  # for messages
    return zipfile.Path(archive)
