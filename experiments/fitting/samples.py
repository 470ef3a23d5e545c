"""The chosen columns, read once into a scratch file and checked, so that no table is in memory whole."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from experiments.errors import UserError, note
from experiments.reading.table import Floats, Table, block_rows

_STEPS = 2.0**47  # a block has fewer than 2**16 rows, so its sum stays within 63 bits


class Spool:
    """Rows of float64 that are appended in blocks and read back in blocks of any size."""

    def __init__(self, path: Path, width: int) -> None:
        self._path, self._width = path, width
        path.write_bytes(b"")

    def append(self, rows: Floats) -> None:
        with self._path.open("ab") as file:
            file.write(np.asarray(rows, dtype=np.float64).tobytes())

    def blocks(self, size: int, start: int = 0) -> Iterator[Floats]:
        with self._path.open("rb") as file:
            file.seek(8 * start * self._width)
            while data := file.read(8 * size * self._width):
                yield np.frombuffer(data).reshape(-1, self._width)

    def take(self, positions: NDArray[np.intp]) -> Floats:
        """These rows. The file is mapped afresh, so that the pages read so far do not stay in memory."""
        return np.array(np.memmap(self._path, np.float64, "r").reshape(-1, self._width)[positions])


class Samples:
    """The inputs, then the target. Each row of `spool` begins with its number in the user's file."""

    def __init__(
        self, table: Table, columns: list[int], scratch: Path, *, codes: list[float], skip_missing: bool
    ) -> None:
        self.label, self.numbering, self.rate = table.label, table.numbering, table.rate
        self.names = [table.names[i] for i in columns]
        self.spool = Spool(scratch / "data", 1 + len(columns))
        self.length = self.incomplete = 0
        self._read(table, columns, codes, skip_missing)
        self.mean, self.spread = self._moments()

    def blocks(self) -> Iterator[Floats]:
        return self.spool.blocks(block_rows(len(self.names) + 1))

    def complete_rows(self) -> Iterator[Floats]:
        for block in self.blocks():
            if len(values := block[np.isfinite(block).all(axis=1), 1:]):
                yield values

    def _read(self, table: Table, columns: list[int], codes: list[float], skip_missing: bool) -> None:
        places: list[str] = []
        unseen = set(codes)
        with tqdm(desc="reading", unit=" rows", unit_scale=True, delay=1, leave=False, disable=None) as bar:
            for rows, values in table.blocks(columns):
                for code in codes:
                    if (coded := _is_code(values, code)).any():
                        values = np.where(coded, np.nan, values)
                        unseen.discard(code)
                missing = ~np.isfinite(values)
                for i, j in np.argwhere(missing)[: 5 - len(places)]:
                    places.append(f"row {rows[i]}, column {self.names[j]!r}")
                self.incomplete += int(missing.any(axis=1).sum())
                self.length += len(rows)
                self.spool.append(np.column_stack([rows, values]))
                bar.update(len(rows))
        for code in sorted(unseen):
            note(f"--missing {code:.10g}: no column in use holds that value")
        report = (
            f"{self.label}: {self.incomplete} of {self.length} rows have a missing or infinite value, "
            f"first at {'; '.join(places)} ({self.numbering})"
        )
        if self.incomplete == self.length:
            raise UserError(report if self.length else f"{self.label} has no rows of numbers")
        if self.incomplete and not (skip_missing or codes):
            raise UserError(f"{report}; --skip-missing leaves them out")
        if self.incomplete:
            note(f"{report}; leaving out what they touch")

    def _moments(self) -> tuple[Floats, Floats]:
        """Each column's mean, and its root mean square about that."""
        low, high = np.full(len(self.names), np.inf), np.full(len(self.names), -np.inf)
        for values in self.complete_rows():
            low, high = np.minimum(low, values.min(axis=0)), np.maximum(high, values.max(axis=0))
        reach = np.where(high > low, high - low, 1.0)  # also keeps the squares from overflow and underflow
        mean = low + reach * self._average(lambda values: (values - low) / reach)
        return mean, reach * np.sqrt(self._average(lambda values: ((values - mean) / reach) ** 2))

    def _average(self, term: Callable[[Floats], Floats]) -> Floats:
        """Of terms in [0, 1]. They are summed as integers, so that the rows' order changes not one bit."""
        total = np.zeros(len(self.names), dtype=object)
        for values in self.complete_rows():
            total += np.rint(term(values) * _STEPS).astype(np.int64).sum(axis=0).astype(object)
        return total.astype(np.float64) / _STEPS / (self.length - self.incomplete)


def _is_code(values: Floats, code: float) -> np.ndarray:
    """Where the values equal the code, as it is or as single precision stores it."""
    with np.errstate(over="ignore"):
        return (values == code) | (values == float(np.float32(code)))
