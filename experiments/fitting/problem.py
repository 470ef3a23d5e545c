"""The chosen columns as a regression at unit power, and the way back to the user's units."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from experiments.errors import UserError, note
from experiments.fitting.spool import Spool
from experiments.reading.table import Floats, Table, abridge, block_rows
from sfm import DelayLine


@dataclass(frozen=True)
class Structure:
    """What is regressed on what: a table's columns, or with `taps` the recent past of its signals."""

    inputs: list[str]
    target: str
    taps: int | None
    delay: int
    intercept: bool
    drifting: bool  # with forgetting the intercept may move, so centring is not enough: it gets a column

    @property
    def dim(self) -> int:
        return len(self.inputs) * (self.taps or 1) + (self.intercept and self.drifting)

    def coefficient_names(self) -> list[str]:
        if self.taps:
            lags = range(self.delay, self.delay + self.taps)
            return [f"{name}[n-{lag}]" for name in self.inputs for lag in lags]
        constant = "(intercept)" if "intercept" in self.inputs else "intercept"
        return [constant] * self.intercept + self.inputs


class Batch(NamedTuple):
    rows: NDArray[np.int64]
    target: Floats  # in the user's units
    usable: NDArray[np.bool_]  # false where a missing value touches the row
    A: Floats  # scaled, the usable rows only
    b: Floats


class Problem:
    """Reads and checks all the data at construction; `batches` then replays it."""

    def __init__(
        self, table: Table, columns: list[int], structure: Structure, scratch: Path, *, skip_missing: bool
    ) -> None:
        self.structure, self.rate = structure, table.rate
        self._spool = Spool(scratch / "data", 1 + len(columns))
        self.length = self._incomplete = 0
        self._read(table, columns, skip_missing)
        if structure.delay >= self.length:
            raise UserError(f"--delay {structure.delay} is past the end of the {self.length} samples")
        self._centre, self._scale, self._flat = self._moments()
        what = "constant" if structure.intercept else "all zeros"
        if self._flat[-1]:
            raise UserError(f"{table.label}: {structure.target!r} is {what}, so there is nothing to fit")
        if flat := [repr(name) for name, flat in zip(structure.inputs, self._flat, strict=False) if flat]:
            if len(flat) == len(structure.inputs):
                raise UserError(f"{table.label}: every input is {what} ({abridge(flat)})")
            note(f"{what}, and so given a coefficient of 0: {abridge(flat)}")

    @property
    def unit(self) -> float:
        """The target's scale: one unit of `Batch.b`, in the user's units."""
        return float(self._scale[-1])

    def batches(self) -> Iterator[Batch]:
        s, channels = self.structure, len(self.structure.inputs)
        line, gaps = (
            DelayLine(s.taps or 1, channels=channels, delay=s.delay),
            DelayLine(s.taps or 1, delay=s.delay),
        )
        for block in self._spool.blocks(block_rows(s.dim + 2)):
            missing = ~np.isfinite(block[:, 1:])
            scaled = np.where(missing, 0.0, (block[:, 1:] - self._centre) / self._scale)
            A, b, usable = line.push(scaled[:, :-1]), scaled[:, -1], ~missing[:, -1]
            if self._incomplete:
                usable &= ~gaps.push(missing[:, :-1].any(axis=1)).any(axis=1)
                A, b = A[usable], b[usable]
            if s.intercept and s.drifting:
                A = np.column_stack([A, np.ones(len(A))])
            yield Batch(block[:, 0].astype(np.int64), block[:, -1], usable, A, b)

    def in_user_units(self, weights: Floats) -> Floats:
        """The coefficients, in the order of `Structure.coefficient_names`."""
        s = self.structure
        gains = np.repeat(np.where(self._flat, 0.0, self.unit / self._scale)[:-1], s.taps or 1)
        slopes = weights[: len(gains)] * gains + 0.0  # adding zero turns -0 into 0
        if not s.intercept:
            return slopes
        drift = self.unit * weights[-1] if s.drifting else 0.0
        return np.append(self._centre[-1] + drift - slopes @ self._centre[:-1], slopes)

    def opening(self, samples: int) -> Floats:
        """The first rows of the inputs and the target, scaled, with zeros for what is missing."""
        values = next(self._spool.blocks(samples))[:, 1:]
        return np.where(np.isfinite(values), (values - self._centre) / self._scale, 0.0)

    def _read(self, table: Table, columns: list[int], skip_missing: bool) -> None:
        places: list[str] = []
        with tqdm(desc="reading", unit=" rows", unit_scale=True, delay=1, leave=False, disable=None) as bar:
            for rows, values in table.blocks(columns):
                missing = ~np.isfinite(values)
                for i, j in np.argwhere(missing)[: 5 - len(places)]:
                    places.append(f"row {rows[i]}, column {table.names[columns[j]]!r}")
                self._incomplete += int(missing.any(axis=1).sum())
                self.length += len(rows)
                self._spool.append(np.column_stack([rows, values]))
                bar.update(len(rows))
        report = (
            f"{table.label}: {self._incomplete} of {self.length} rows have a missing or infinite value, "
            f"first at {'; '.join(places)} ({table.numbering})"
        )
        if self._incomplete == self.length:
            raise UserError(report if self.length else f"{table.label} has no rows of numbers")
        if self._incomplete and not skip_missing:
            raise UserError(f"{report}; --skip-missing leaves them out")
        if self._incomplete:
            note(f"{report}; leaving them out")

    def _complete_rows(self) -> Iterator[Floats]:
        for block in self._spool.blocks(block_rows(len(self.structure.inputs) + 2)):
            if len(values := block[np.isfinite(block).all(axis=1), 1:]):
                yield values

    def _moments(self) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """Each column's centre, its root mean square about that, and whether it never leaves it."""
        count, width = self.length - self._incomplete, len(self.structure.inputs) + 1
        low, high, centre = np.full(width, np.inf), np.full(width, -np.inf), np.zeros(width)
        for values in self._complete_rows():
            low, high = np.minimum(low, values.min(axis=0)), np.maximum(high, values.max(axis=0))
            if self.structure.intercept:
                centre += (values / count).sum(axis=0)
        centre = np.clip(centre, low, high) if self.structure.intercept else centre  # exact for a constant
        reach = np.maximum(high - centre, centre - low)  # keeps the squares from overflow and underflow
        flat = reach == 0
        reach[flat] = 1.0
        squares = sum((((values - centre) / reach) ** 2).sum(axis=0) for values in self._complete_rows())
        return centre, np.where(flat, 1.0, reach * np.sqrt(squares / count)), flat
