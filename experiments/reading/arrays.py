"""NumPy's NPY and NPZ files. Nothing is ever unpickled."""

import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from experiments.errors import UserError, note
from experiments.reading.table import Block, Table, block_rows, tidy


@dataclass(frozen=True)
class Unread:
    """An array that stays in its own file until one of its columns is needed."""

    shape: tuple[int, ...]
    dtype: np.dtype
    extract: Callable[[], Path]  # makes an NPY file of it, once


ArraySource = Path | Unread | str  # an NPY file, one to come, or the reason why a variable has none


@dataclass(frozen=True)
class _Column:
    source: Path | Unread
    key: str | int | None  # a field, a matrix's column, or the whole vector
    length: int
    is_complex: bool
    transposed: bool


class ArrayTable(Table):
    """The columns of a matrix or a structured array, or of several arrays.

    The columns of a lone array are x0, x1 and so on, unless it is `named`.
    """

    def __init__(self, path: Path, sources: dict[str, ArraySource], *, named: bool = False) -> None:
        self.label, self.names, self.unusable = str(path), [], {}
        self._columns: dict[int, _Column] = {}
        arrays = {name: self._outline(source, alone=len(sources) == 1) for name, source in sources.items()}
        shapes = [array.shape for array in arrays.values() if not isinstance(array, str)]
        lengths = {shape[0] for shape in shapes if shape[1:] in ((), (1,)) and shape}
        for name, array in arrays.items():
            if isinstance(array, str):
                self._refuse(name, array)
                continue
            if transposed := _lies_flat(array, lengths):
                note(f"{path}: taking the {len(array)} rows of {name or 'the array'} as its columns")
            title = tidy(name) if named or len(sources) > 1 else ""
            self._add(title, cast(Path | Unread, sources[name]), array, transposed)

    def check_columns(self, columns: list[int]) -> None:
        super().check_columns(columns)
        length = self._columns[columns[-1]].length
        for i in columns:
            if self._columns[i].is_complex:
                raise UserError(
                    f"{self.label}: column {self.names[i]!r} is complex; this command takes only real "
                    "data, and in Python sfm.ComplexFilter runs any method on complex data"
                )
            if self._columns[i].length != length:
                raise UserError(
                    f"{self.label}: {self.names[i]!r} has {self._columns[i].length} rows but the target has "
                    f"{length}; choose the arrays with --input or --ignore"
                )

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        chosen = [self._columns[i] for i in columns]
        length, size = chosen[0].length, block_rows(len(self.names))
        files = {c.source: c.source.extract() if isinstance(c.source, Unread) else c.source for c in chosen}
        for start in range(0, length, size):
            rows = np.arange(start, min(start + size, length))
            yield rows, _read(files, chosen, slice(start, start + size))

    def _outline(self, source: ArraySource, *, alone: bool) -> np.ndarray | str:
        """An array of the same shape and type, without the values."""
        if isinstance(source, str):
            return source
        try:
            array = source if isinstance(source, Unread) else np.lib.format.open_memmap(source, mode="r")
            return np.broadcast_to(np.zeros((), array.dtype), array.shape)
        except (ValueError, EOFError) as error:
            if alone:
                raise UserError(
                    f"{self.label} is cut short, or is not an array of numbers ({error})"
                ) from None
            return "is not an array of numbers"

    def _add(self, name: str, source: Path | Unread, array: np.ndarray, transposed: bool) -> None:
        keys: dict[str | int | None, str]
        if array.dtype.names:
            keys = {field: tidy(field) for field in array.dtype.names}
        elif array.ndim == 2 and array.dtype.kind in "biufc":
            keys = {
                i: f"{name}[{i}]" if name else f"x{i}" for i in range(array.shape[0 if transposed else 1])
            }
        elif name or array.ndim == 1:
            keys = {None: name or "x0"}
        else:
            raise UserError(
                f"{self.label} holds {array.dtype} of shape {array.shape}, not a matrix of numbers"
            )
        for key, title in keys.items():
            values = _select(array, key, transposed)
            if values.dtype.kind not in "biufc":
                self._refuse(title, f"holds {values.dtype}, not numbers")
            elif values.ndim != 1:
                self._refuse(title, f"has shape {values.shape}" if values.ndim else "is a single number")
            else:
                is_complex = values.dtype.kind == "c"
                self._columns[len(self.names)] = _Column(source, key, len(values), is_complex, transposed)
                self.names.append(title)

    def _refuse(self, name: str, reason: str) -> None:
        self.unusable[len(self.names)] = reason
        self.names.append(name)


def _read(files: dict[Path | Unread, Path], columns: list[_Column], rows: slice) -> np.ndarray:
    """No map outlives this call: its pages would stay in memory, and Windows could not remove its file."""
    arrays = {source: np.lib.format.open_memmap(file, mode="r") for source, file in files.items()}
    parts = [_select(arrays[column.source], column.key, column.transposed)[rows] for column in columns]
    return np.column_stack(parts).astype(np.float64)


def _lies_flat(array: np.ndarray, lengths: set[int]) -> bool:
    """Whether a matrix has a signal in each row: it matches the vectors only so, or it is a few long rows."""
    if array.ndim != 2 or array.dtype.names or len(array) in lengths:
        return False
    rows, columns = array.shape
    return columns in lengths or (0 < rows <= 8 and columns >= max(50, 20 * rows))


def _select(array: np.ndarray, key: str | int | None, transposed: bool) -> np.ndarray:
    array = np.asarray(array).T if transposed else np.asarray(array)
    if key is None:
        return array
    return array[key] if isinstance(key, str) else array[:, key]


def numpy_arrays(path: Path, scratch: Path) -> dict[str, ArraySource]:
    """The file, or each array of an archive as a file of its own, which can be mapped."""
    if not zipfile.is_zipfile(path):
        return {"": path}
    files: dict[str, ArraySource] = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for number, member in enumerate(archive.namelist()):
                files[member.removesuffix(".npy")] = file = scratch / f"array{number}.npy"
                with archive.open(member) as source, file.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise UserError(f"{path} is damaged ({error})") from None
    return files
