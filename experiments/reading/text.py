"""CSV, TSV and other delimited text."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TextIO

import numpy as np

from experiments.errors import UserError, note
from experiments.reading import layout
from experiments.reading.cells import decimal_mark, is_missing, is_number, is_quantity, parse
from experiments.reading.layout import Row
from experiments.reading.table import Block, Floats, Table, block_rows, fold, tidy

_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}


class TextTable(Table):
    """The layout and each column's kind are judged from the first lines; every cell is then checked."""

    numbering = "rows are numbered as the file's lines"

    def __init__(self, path: Path, target: str | None, encoding: str | None, decimal: str | None) -> None:
        self.label, self._path, self._decimal = str(path), path, decimal
        self._encoding = encoding or layout.find_encoding(path)
        lines = self._first_lines()
        self._delimiter = layout.find_delimiter(lines, target)
        try:
            rows = list(layout.split_rows(lines, self._delimiter))
        except csv.Error as error:
            raise UserError(f"{path} is not a readable table ({error}); is a quote left open?") from None
        if not rows:
            raise UserError(f"{path} is empty")

        header = layout.find_header(rows, target)
        if header is None:
            start = next((i for i, (_, cells) in enumerate(rows) if len(cells) > 1), 0)
            self._skip, self._sample = rows[start - 1][0] if start else 0, rows[start:]
            given = [f"x{i}" for i in range(len(rows[start][1]))]
        else:
            self._skip, self._sample = rows[header][0], rows[header + 1 :]
            given = [tidy(cell) for cell in layout.header_cells(rows[header][1])]
        if not self._sample:
            raise UserError(f"{path} has no rows of numbers below its header")
        self.names = [name or f"x{i}" for i, name in enumerate(given)]
        self.unusable = {i: reason for i, name in enumerate(given) if (reason := self._flaw(i, name))}

    def blocks(self, columns: list[int]) -> Iterator[Block]:
        sample = ((line, cells[i]) for line, cells in self._sample for i in columns if i < len(cells))
        decimal = self._decimal or decimal_mark(sample, self._delimiter, self.label)
        rows = self._data_rows(columns)
        while block := list(islice(rows, block_rows(len(self.names)))):
            lines = np.array([line for line, _ in block])
            yield lines, np.column_stack([self._values(block, i, decimal) for i in columns])

    def _open(self) -> TextIO:
        try:
            return self._path.open(encoding=self._encoding, errors="replace")
        except LookupError:
            raise UserError(f"unknown --encoding {self._encoding!r}; try cp1252, cp1251 or gbk") from None

    def _first_lines(self) -> list[str]:
        """Up to 1,000 lines, and fewer of a very wide table."""
        lines, size = [], 0
        with self._open() as file:
            for line in islice(file, 1000):
                lines.append(line)
                size += len(line)
                if size > 200_000 and len(lines) >= 30:
                    break
        return lines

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
        """The rows below the header at its width, without comments, units, footnotes and a last total."""
        held: Row | None = None
        skipped, first_skipped = 0, 0
        for line, cells in self._rows():
            if self._is_remark(cells, columns) or (not held and _is_rule(cells)):
                skipped, first_skipped = skipped + 1, first_skipped or line
                continue
            if held:
                yield held
            held = line, self._at_width(line, cells)
        if skipped:
            note(f"{self.label}: skipping {skipped} line(s) of text, the first of them line {first_skipped}")
        if held and fold(held[1][0]).rstrip(":") in _TOTALS:
            note(f"{self.label}: skipping the last row, {held[1][0].strip()!r} on line {held[0]}")
        elif held:
            yield held

    def _rows(self) -> Iterator[Row]:
        line = 0
        with self._open() as file:
            try:
                for line, cells in layout.split_rows(
                    islice(file, self._skip, None), self._delimiter, strict=True
                ):
                    yield self._skip + line, cells
            except csv.Error as error:
                raise UserError(
                    f"{self.label}: a stray quote after line {self._skip + line} ({error})"
                ) from None

    def _is_remark(self, cells: list[str], columns: list[int]) -> bool:
        if len(cells) == len(self.names) and cells[columns[-1]][-1:].isdigit() and cells[0][:1] != "#":
            return cells[columns[-1]] == self.names[columns[-1]] and cells == self.names
        if cells[0].startswith("# ") or (cells[0].startswith("#") and len(cells) != len(self.names)):
            return True
        used = [cells[i] for i in columns if i < len(cells)]
        if any(map(is_quantity, used)):
            return False
        return not all(map(is_missing, cells if len(cells) == 1 else used))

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


def _is_rule(cells: list[str]) -> bool:
    """Whether the row has only dashes: an underline, or the units of columns that have none."""
    return not "".join(cells).strip("-= ")
