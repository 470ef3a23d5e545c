"""The samples as a regression at unit power, and the way back to the user's units."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.fitting.samples import Samples, Spool
from experiments.fitting.structure import Structure
from experiments.reading.table import Floats, block_rows
from sfm import DelayLine

# What the inputs were before the first sample: zero, their first value, or anything.
Past = Literal["rest", "steady", "unknown"]

_FEWEST_ROWS = 256  # in a batch of signals, however many taps they have


class Batch(NamedTuple):
    rows: NDArray[np.int64]  # their numbers in the user's file
    target: Floats  # in the user's units
    usable: NDArray[np.bool_]  # false where a missing or unknown value touches the row
    A: Floats  # scaled, the usable rows only
    b: Floats
    positions: NDArray[np.int64]  # of the usable rows, from 0

    def where(self, kept: NDArray[np.bool_]) -> "Batch":
        """With only these of the usable rows in `A`, `b` and `positions`."""
        return self._replace(A=self.A[kept], b=self.b[kept], positions=self.positions[kept])


@dataclass(frozen=True)
class Problem:
    """What the estimators see. `batches` replays it."""

    samples: Samples
    structure: Structure
    centre: Floats  # of each input, and of the target
    constant: bool  # whether the model has a constant term
    ones: bool  # whether it is learnt, from a last column of ones, or follows from the centres alone
    past: Past = "rest"
    columns: NDArray[np.intp] | None = None  # a table's inputs, in the order in which they are presented
    shuffled: Spool | None = None  # a table's complete rows, if their order means nothing

    @property
    def dim(self) -> int:
        return self.structure.slopes + self.ones

    @property
    def warm_up(self) -> int:
        """The number of first samples that only fill the delay line."""
        return max(self.structure.reach, 0) if self.past == "unknown" else 0

    @property
    def batch_size(self) -> int:
        return max(block_rows(self.dim + 2), _FEWEST_ROWS if self.structure.taps else 0)

    @cached_property
    def flat(self) -> NDArray[np.bool_]:
        """The columns that never leave their centre."""
        return (self.samples.spread == 0) & (self.samples.mean == self.centre)

    @cached_property
    def scale(self) -> Floats:
        return np.where(self.flat, 1.0, np.hypot(self.samples.spread, self.samples.mean - self.centre))

    @property
    def unit(self) -> float:
        """The target's scale: one unit of `Batch.b`, in the user's units."""
        return float(self.scale[-1])

    def scaled(self, values: Floats) -> Floats:
        """Rows of the inputs and the target at unit power, with zeros for what is missing."""
        return np.where(np.isfinite(values), (values - self.centre) / self.scale, 0.0)

    def batches(self, *, shuffled: bool = False) -> Iterator[Batch]:
        s, size = self.structure, self.batch_size
        spool = self.shuffled if shuffled and self.shuffled else self.samples.spool
        (line, gaps), start, ahead = self._delay_lines(size), 0, spool.blocks(size, s.lead)
        for block in spool.blocks(size):
            values = block[:, 1:]
            if s.lead:  # the inputs after the last sample count as missing
                later, values = next(ahead, block[:0]), np.c_[np.nan * values[:, :-1], values[:, -1]]
                values[: len(later), :-1] = later[:, 1:-1]
            missing, scaled = ~np.isfinite(values), self.scaled(values)
            A = line.push(scaled[:, :-1] if self.columns is None else scaled[:, self.columns])
            positions = np.arange(start, start + len(block))
            start += len(block)
            usable = ~missing[:, -1] & (positions >= self.warm_up)
            if self.samples.incomplete or s.lead:
                usable &= ~gaps.push(missing[:, :-1].any(axis=1)).any(axis=1)
            A = A if usable.all() else A[usable]
            A = np.column_stack([A, np.ones(len(A))]) if self.ones else A
            yield Batch(
                block[:, 0].astype(np.int64), block[:, -1], usable, A, scaled[usable, -1], positions[usable]
            )

    def in_user_units(self, weights: Floats) -> tuple[Floats, float | None]:
        """The slopes, in the order of the user's inputs, and the constant."""
        s = self.structure
        slopes = weights[: s.slopes] if self.columns is None else weights[np.argsort(self.columns)]
        gains = np.repeat(np.where(self.flat, 0.0, self.unit / self.scale)[:-1], s.taps or 1)
        slopes = slopes * gains + 0.0  # adding zero turns -0 into 0
        if not self.constant:
            return slopes, None
        learnt = self.unit * weights[-1] if self.ones else 0.0
        return slopes, float(self.centre[-1] + learnt - slopes @ np.repeat(self.centre[:-1], s.taps or 1))

    def _delay_lines(self, size: int) -> tuple[DelayLine, DelayLine]:
        """For the inputs, and for where they are missing. Both hold what comes before the first row."""
        s = self.structure
        line, gaps = (DelayLine(s.taps or 1, channels=n, delay=s.delay + s.lead) for n in (len(s.inputs), 1))
        first = next(self.samples.spool.blocks(max(s.lead, 1)))[:, 1:]
        before = self.scaled(first[:1] if self.past == "steady" else np.zeros_like(first[:1]))[:, :-1]
        if self.past != "unknown" and before.any():
            for start in range(0, s.reach, size):
                line.push(np.repeat(before, min(size, s.reach - start), axis=0))
        held = first[: s.lead][-(s.taps or 1) :]
        line.push(self.scaled(held)[:, :-1])
        gaps.push(~np.isfinite(held[:, :-1]).all(axis=1))
        return line, gaps
