"""Two tables side by side: the inputs in the first, and the target in the second."""

from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from experiments.errors import UserError, listing, note
from experiments.reading import clock
from experiments.reading.table import Block, Floats, Gap, Table, first_gap, fold

_OTHER_KEYS = {"id", "t", "n", "k"}  # a capital T that both files have is hardly a temperature


class Pair(Table):
    """Rows are matched by position. A name that both files have gets the file's name in front."""

    numbering = "rows are those of numbers, counted from 0"

    def __init__(self, first: Table, second: Table) -> None:
        self.label, self._first, self._second = f"{first.label} and {second.label}", first, second
        self.rate, self._split = second.rate, len(first.names)
        stems = [Path(table.label).stem for table in (first, second)]
        stems = stems if stems[0] != stems[1] else ["input", "output"]
        shared = {*map(fold, first.names)} & {*map(fold, second.names)}
        self.names = [
            f"{stem}.{name}" if fold(name) in shared else name
            for stem, table in zip(stems, (first, second), strict=True)
            for name in table.names
        ]
        self.unusable = first.unusable | {self._split + i: why for i, why in second.unusable.items()}
        self._keys = {  # a time or a number that both files have, as its column in each
            i: j
            for i, name in enumerate(first.names)
            for j, other in enumerate(second.names)
            if fold(name) == fold(other) and (clock.is_clock(name) or fold(name).split(" ")[0] in _OTHER_KEYS)
            if first.holds_times(i) and second.holds_times(j)
        }

    def choose(self, target: str | None, inputs: list[str], ignore: list[str], *, signal: bool) -> list[int]:
        second = self._second
        self._first.signal = second.signal = signal
        outputs = [j for j in range(len(second.names)) if j not in second.unusable]
        outputs = [j for j in outputs if j not in self._keys.values()] or outputs
        if target is None and len(outputs) != 1:
            raise UserError(f"name the column to predict with --target; {second.label} has {second.show()}")
        if target is None or target not in self.names:  # a number counts within the second file
            target = self.names[self._split + (outputs[0] if target is None else second.find_target(target))]
        if not inputs:
            ignore = [*ignore, *map(str, [*self._keys, *range(self._split, len(self.names))])]
        columns = super().choose(target, inputs, ignore, signal=signal)
        if min(columns) >= self._split or columns[-1] < self._split:
            raise UserError(
                f"give the file of the inputs first, and that of the target second, not {self.label}"
            )
        for table, own in zip((self._first, second), self._parts(columns), strict=True):
            table.check_columns(own)
        return columns

    def find(self, name: str) -> list[int]:
        """A name that both files have means the first one's column."""
        if name not in self.names and fold(name) in map(fold, self._first.names):
            return self._first.find(name)
        return super().find(name)

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        left, right = self._parts(columns)
        keys = len(self._keys)
        sources = [
            self._first.blocks([*self._keys, *left]),
            self._second.blocks([*self._keys.values(), *right]),
        ]
        read = [*left, *(self._split + j for j in right)]
        order, start, apart = [read.index(i) for i in columns], 0, False
        for first, second in in_step(sources, self._unequal):
            apart = apart or self._note_other_times(start, first, second)
            yield (
                np.arange(start, start + len(first)),
                np.hstack([first[:, keys:], second[:, keys:]])[:, order],
            )
            start += len(first)

    def _note_other_times(self, start: int, first: Floats, second: Floats) -> bool:
        for key, column in enumerate(self._keys):
            for row in np.flatnonzero(clock.apart(first[:, key], second[:, key]))[:1]:
                one, other = first[row, key], second[row, key]
                is_date = column in self._first.unusable
                note(
                    f"{self.label} are matched row by row, but {self._first.names[column]!r} "
                    f"differs from row {start + row} on"
                    + (f", by {abs(one - other):g} s" if is_date else f": {one:.15g} and {other:.15g}")
                )
                return True
        return False

    def _parts(self, columns: list[int]) -> tuple[list[int], list[int]]:
        return [i for i in columns if i < self._split], [i - self._split for i in columns if i >= self._split]

    def _unequal(self, lengths: list[int], gaps: list[Gap | None]) -> None:
        """Signals are cut to the shorter, unless a row may have dropped out of its middle."""
        if len(set(lengths)) == 1:
            note(
                f"{self.label} are matched row by row, but they have no numbers in different places, lines "
                f"{listing(str(gap.row) for gap in gaps if gap)}: write NaN for a missing value"
            )
            return
        report = f"the lengths of {self.label} differ: {lengths[0]} and {lengths[1]} rows"
        gap = gaps[int(np.argmin(lengths))]
        if gap is not None:
            raise UserError(
                f"{report}; the shorter has no numbers in line {gap.row}: write NaN for a missing value"
            )
        if not self.signal:
            raise UserError(f"{report}, so their rows cannot be matched")
        note(f"{report}; using the first {min(lengths)} of each")


def in_step(
    sources: list[Iterator[Block]], unequal: Callable[[list[int], list[Gap | None]], None]
) -> Iterator[list[Floats]]:
    """Equally many rows of each source at a time, until one ends.

    If others go on, or all have a gap but not at one place, `unequal` gets each one's length and first gap.
    """
    lengths = [0] * len(sources)
    gaps: list[Gap | None] = [None] * len(sources)

    def counted(k: int) -> Iterator[Floats]:
        before = np.empty(0, np.int64)
        for rows, values in sources[k]:
            lengths[k] += len(rows)
            numbers, before = np.append(before, rows), rows[-1:]
            if gaps[k] is None and (gap := first_gap(numbers, lengths[k] - len(numbers))):
                gaps[k] = gap
            yield values

    streams, nothing = [counted(k) for k in range(len(sources))], np.empty((0, 0))
    waiting = [nothing] * len(sources)
    while True:
        waiting = [
            part if len(part) else next(rest, nothing) for part, rest in zip(waiting, streams, strict=True)
        ]
        if not (count := min(map(len, waiting))):
            break
        yield [part[:count] for part in waiting]
        waiting = [part[count:] for part in waiting]
    for _ in chain(*streams):
        pass
    if len(set(lengths)) > 1 or (all(gaps) and len({gap.position for gap in gaps if gap}) > 1):
        unequal(lengths, gaps)
