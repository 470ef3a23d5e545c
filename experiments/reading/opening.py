"""The way into this package: choose the reader for a file, or read the one signal that it holds."""

from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np

from experiments.errors import UserError, note
from experiments.reading.arrays import ArrayTable, numpy_arrays
from experiments.reading.audio import AUDIO_SUFFIXES, Recording
from experiments.reading.pair import Pair
from experiments.reading.table import Floats, Table, first_gap
from experiments.reading.text import TextTable

_AUDIO_MARKS = (b"RIFF", b"RF64", b"FORM", b"fLaC", b"OggS")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_OPTIONS = {"encoding": {"text"}, "decimal": {"text", "workbook"}, "sheet": {"workbook"}}


def open_table(paths: list[Path], scratch: Path, target: str | None = None, **options: str | None) -> Table:
    """One file, or those of the inputs and of the target. The options are encoding, decimal and sheet."""
    if len(paths) > 2:
        raise UserError(f"give one file, or one of the inputs and one of the target, not {len(paths)}")
    kinds = list(map(_kind, paths))
    for name, value in options.items():
        if value and not _OPTIONS[name] & set(kinds):
            raise UserError(f"--{name} applies to {' or '.join(sorted(_OPTIONS[name]))} files only")
    if set(kinds) == {"audio"}:
        return Recording(paths)
    tables = [
        _open(path, kind, Path(mkdtemp(dir=scratch)), target if path is paths[-1] else None, options)
        for path, kind in zip(paths, kinds, strict=True)
    ]
    return tables[0] if len(tables) == 1 else Pair(*tables)


def _kind(path: Path) -> str:
    """The content decides where it can, since a file named .xls or .mat may well be text."""
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        head = file.read(128)
    if suffix in AUDIO_SUFFIXES or (head.startswith(_AUDIO_MARKS) and b"\0" in head):
        return "audio"
    if suffix in (".npy", ".npz") or head.startswith(b"\x93NUMPY"):
        return "numpy"
    if (head.startswith(b"MATLAB") and b"MAT-file" in head) or (suffix == ".mat" and b"\0" in head):
        return "matlab"
    if head.startswith(_WORKBOOK_MARKS):
        return "workbook"
    return "text"


def _open(path: Path, kind: str, scratch: Path, target: str | None, options: dict[str, str | None]) -> Table:
    if kind == "audio":
        return Recording([path])
    if kind == "numpy":
        return ArrayTable(path, numpy_arrays(path, scratch))
    if kind == "matlab":
        from experiments.reading.matlab import variables  # slow to import

        return ArrayTable(path, variables(path, scratch), named=True)
    if kind == "workbook":
        from experiments.reading.workbook import Workbook

        return Workbook(path, options.get("sheet"), target, options.get("decimal"))
    return TextTable(path, target, options.get("encoding"), options.get("decimal"))


def read_vector(path: Path) -> Floats:
    """The samples of a mono audio file, or of a table with one column of numbers."""
    if not path.is_file():
        raise UserError(f"{path}: no such file")
    with TemporaryDirectory(prefix="sfm-") as scratch:
        table = open_table([path], Path(scratch))
        columns = [i for i in range(len(table.names)) if i not in table.unusable]
        if len(columns) != 1:
            raise UserError(f"{path} must hold one channel or column of numbers, and has {len(columns)}")
        table.check_columns(columns)
        blocks = [(np.empty(0, np.int64), np.empty((0, 1))), *table.blocks(columns)]
    rows, values = (np.concatenate(parts).ravel() for parts in zip(*blocks, strict=True))
    if len(missing := rows[~np.isfinite(values)]):
        raise UserError(f"{path} lacks a finite number in row {missing[0]} ({table.numbering})")
    if gap := first_gap(rows):
        note(f"{path} has no number in line {gap.row}, so the later values move up: write 0 to keep a place")
    return values
