"""NumPy's NPY and NPZ files. Nothing is ever unpickled."""

import shutil
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from experiments.errors import UserError
from experiments.reading.table import Block, Table, block_rows, tidy


@dataclass(frozen=True)
class _Column:
    file: Path
    key: str | int | None  # a field, a matrix's column, or the whole vector
    length: int
    is_complex: bool


class ArrayTable(Table):
    """The columns of a matrix or a structured array, or of all the arrays in an archive."""

    def __init__(self, path: Path, scratch: Path) -> None:
        self.label, self.names, self.unusable = str(path), [], {}
        self._columns: dict[int, _Column] = {}
        files = _unpack(path, scratch) if zipfile.is_zipfile(path) else {"": path}
        for name, file in files.items():
            try:
                array = np.lib.format.open_memmap(file, mode="r")
            except (ValueError, EOFError) as error:
                if len(files) == 1:
                    raise UserError(f"{path} is cut short, or is not an array of numbers ({error})") from None
                self._refuse(name, "is not an array of numbers")
            else:
                self._add(tidy(name) if len(files) > 1 else "", file, array)

    def choose(self, target: str | None, inputs: list[str], ignore: list[str], *, signal: bool) -> list[int]:
        columns = super().choose(target, inputs, ignore, signal=signal)
        length = self._columns[columns[-1]].length
        for i in columns:
            if self._columns[i].is_complex:
                raise UserError(
                    f"{self.label}: column {self.names[i]!r} is complex; only real data is supported"
                )
            if self._columns[i].length != length:
                raise UserError(
                    f"{self.label}: {self.names[i]!r} has {self._columns[i].length} rows but the target has "
                    f"{length}; choose the arrays with --input or --ignore"
                )
        return columns

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        chosen = [self._columns[i] for i in columns]
        length, size = chosen[0].length, block_rows(len(self.names))
        for start in range(0, length, size):
            # Mapped afresh for each block, so that the pages read so far do not stay in memory.
            arrays = {file: np.lib.format.open_memmap(file, mode="r") for file in {c.file for c in chosen}}
            parts = [_select(np.asarray(arrays[c.file])[start : start + size], c.key) for c in chosen]
            yield np.arange(start, min(start + size, length)), np.column_stack(parts).astype(np.float64)

    def _add(self, name: str, file: Path, array: np.ndarray) -> None:
        keys: dict[str | int | None, str]
        if array.dtype.names:
            keys = {field: tidy(field) for field in array.dtype.names}
        elif array.ndim == 2 and array.dtype.kind in "biufc":
            keys = {i: f"{name}[{i}]" if name else f"x{i}" for i in range(array.shape[1])}
        elif name or array.ndim == 1:
            keys = {None: name or "x0"}
        else:
            raise UserError(
                f"{self.label} holds {array.dtype} of shape {array.shape}, not a matrix of numbers"
            )
        for key, title in keys.items():
            values = _select(np.asarray(array), key)
            if values.dtype.kind not in "biufc":
                self._refuse(title, f"holds {values.dtype}, not numbers")
            elif values.ndim != 1:
                self._refuse(title, f"has shape {values.shape}")
            else:
                self._columns[len(self.names)] = _Column(file, key, len(values), values.dtype.kind == "c")
                self.names.append(title)

    def _refuse(self, name: str, reason: str) -> None:
        self.unusable[len(self.names)] = reason
        self.names.append(name)


def _select(array: np.ndarray, key: str | int | None) -> np.ndarray:
    if key is None:
        return array
    return array[key] if isinstance(key, str) else array[:, key]


def _unpack(path: Path, scratch: Path) -> dict[str, Path]:
    """Each array of an archive as a file of its own, which can be mapped."""
    files = {}
    try:
        with zipfile.ZipFile(path) as archive:
            for number, member in enumerate(archive.namelist()):
                files[member.removesuffix(".npy")] = file = scratch / f"array{number}.npy"
                with archive.open(member) as source, file.open("wb") as copy:
                    shutil.copyfileobj(source, copy)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise UserError(f"{path} is damaged ({error})") from None
    return files
