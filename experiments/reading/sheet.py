"""Rows of cells, from a text file or a workbook: which rows are data, and which columns are numbers."""

import re
from abc import abstractmethod
from collections.abc import Iterator
from itertools import islice

import numpy as np

from experiments.errors import UserError, note
from experiments.reading import clock, header, labview
from experiments.reading.cells import Row, decimal_mark, is_missing, is_number, is_quantity, parse
from experiments.reading.table import COMMENT_SIGNS, Block, Floats, Table, block_rows, fold, tidy

_SUMMARIES = {
    *("total", "totals", "grand total", "sum", "mean", "average", "median"),
    *("min", "max", "minimum", "maximum", "std", "stdev"),
}


class Sheet(Table):
    """The layout and each column's kind are judged from the first rows; every cell is then checked."""

    def __init__(
        self, label: str, opening: list[Row], target: str | None, decimal: str | None, delimiter: str
    ) -> None:
        self.label, self._decimal, self._delimiter = label, decimal, delimiter
        if not opening:
            raise UserError(f"{label} is empty")
        self._labview_names = labview.names(opening)
        if self._labview_names:
            opening = [self._labview_names, *labview.samples(opening, self._labview_names, label, quiet=True)]
        self._body = header.Body(opening)
        named, start = header.locate(opening, self._body, target)
        self._sample = opening[start:]
        if not self._sample:
            raise UserError(f"{label} has no rows of numbers below its header")
        self._lines_above = opening[start - 1][0] if start else 0
        self._above = [line for line, _ in opening[start if named is None else named + 1 : start]]
        self._labels_above = {cells[0] for _, cells in opening[:start] if header.is_words(cells[0])}
        if named is None:
            given = [f"x{i}" for i in range(max(len(self._sample[0][1]), self._body.width))]
        else:
            given = [tidy(cell) for cell in header.names(opening[named][1])]
        self.names = [name or f"x{i}" for i, name in enumerate(given)]
        self.unusable = {i: reason for i, name in enumerate(given) if (reason := self._flaw(i, name))}

    @abstractmethod
    def _rows(self) -> Iterator[Row]:
        """The rows that are not blank, after the first `_lines_above` lines."""

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        numbers = [i for i in columns if i not in self.unusable]  # the others are dates
        sample = ((line, cells[i]) for line, cells in self._sample for i in numbers if i < len(cells))
        decimal = self._decimal or decimal_mark(sample, self._delimiter, self.label)
        clocks = {
            i: clock.Clock(f"{self.label}: column {name!r}")
            for i, name in enumerate(self.names)
            if self.signal and clock.is_clock(name)
        }
        rows = self._data_rows(numbers)
        while block := list(islice(rows, block_rows(len(self.names)))):
            lines = np.array([line for line, _ in block])
            for i, each in clocks.items():
                each.follow(lines, clock.times([cells[i] for _, cells in block], decimal))
            yield lines, np.column_stack([self._values(block, i, decimal) for i in columns])
        for each in clocks.values():
            each.report()

    def holds_times(self, column: int) -> bool:
        first = [cells[column] for _, cells in self._sample[:1] if column < len(cells)]
        return super().holds_times(column) or bool(np.isfinite(clock.times(first, ".")).any())

    def _flaw(self, column: int, name: str) -> str | None:
        if not name or re.fullmatch(r"Unnamed: \d+", name):
            return "has no name in the header"  # as a rule, a saved index
        present = [cells[column] for _, cells in self._sample if column < len(cells)]
        present = [cell for cell in present if not is_missing(cell)]
        if not present:
            return f"is empty down to line {self._sample[-1][0]}"
        text = [cell for cell in present if not is_quantity(cell)]
        return f"holds text such as {text[0].strip()[:40]!r}" if 2 * len(text) > len(present) else None

    def _data_rows(self, columns: list[int]) -> Iterator[Row]:
        """The rows at the header's width, without settings, comments, footnotes and closing totals."""
        held: list[Row] = []  # these are summaries if no data follows
        skipped = list(self._above)
        rows = self._rows()
        if self._labview_names:
            rows = labview.samples(rows, self._labview_names, self.label)
        for line, cells in rows:
            if self._is_remark(cells, columns):
                skipped.append(line)
                continue
            held.append((line, self._at_width(line, cells)))
            if not self._is_summary(cells[0], columns):
                yield from held
                held.clear()
        if skipped:
            note(
                f"{self.label}: skipping {len(skipped)} line(s) of text, the first of them line {skipped[0]}"
            )
        if held:
            which = "the last row," if len(held) == 1 else f"the last {len(held)} rows, from"
            note(f"{self.label}: skipping {which} {held[0][1][0].strip()!r} on line {held[0][0]}")

    def _is_summary(self, label: str, columns: list[int]) -> bool:
        if label[-1:].isdigit():
            return False
        out_of_place = 0 in self._body.numeric and 0 not in columns and header.is_words(label)
        return out_of_place or fold(label).rstrip(":") in _SUMMARIES

    def _is_remark(self, cells: list[str], columns: list[int]) -> bool:
        first, full = cells[0], len(cells) == len(self.names)
        if not first[-1:].isdigit() and self._is_setting(first):
            return True
        if first.startswith(COMMENT_SIGNS) and not is_missing(first):
            is_label = full and self._body.labelled and not first.startswith("# ")  # such as "#12"
            if not is_label:
                return True
        if full and cells[columns[-1]][-1:].isdigit():
            return cells[columns[-1]] == self.names[columns[-1]] and cells == self.names
        used = [cells[i] for i in columns if i < len(cells)]
        if any(map(is_quantity, used)):
            return False
        return not all(map(is_missing, cells if len(cells) == 1 else used))

    def _is_setting(self, label: str) -> bool:
        """An instrument may repeat its settings before each segment."""
        return self._body.is_setting(label) or (label in self._labels_above and not self._body.labelled)

    def _at_width(self, line: int, cells: list[str]) -> list[str]:
        width = len(self.names)
        if len(cells) == width:
            return cells
        if any(map(str.strip, cells[width:])) or self._delimiter == " ":
            raise UserError(
                f"{self.label}, line {line}: {len(cells)} cells for {width} columns; "
                f"a cell that holds the delimiter {self._delimiter!r} needs quotes"
            )
        return cells[:width] + [""] * (width - len(cells))

    def _values(self, block: list[Row], column: int, decimal: str) -> Floats:
        texts = [cells[column] for _, cells in block]
        if column in self.unusable:
            return clock.times(texts, decimal)
        joined = "".join(texts)
        if "_" not in joined and (decimal == "." or "." not in joined):
            try:  # plain numbers, the usual case
                return np.array([float(text.replace(decimal, ".")) for text in texts])
            except ValueError:
                pass
        values = [parse(text, decimal) for text in texts]
        if None in values:
            line, cells = block[values.index(None)]
            cell, name = cells[column].strip(), self.names[column]
            why = f" with the decimal mark {decimal!r} (see --decimal)" if is_number(cell) else ""
            raise UserError(
                f"{self.label}, line {line}, column {name!r}: {cell[:40]!r} is not a plain real number{why}; "
                f"correct it, empty it, or leave the column out with --ignore"
            )
        return np.array(values)
