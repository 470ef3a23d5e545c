"""CSV, TSV and other delimited text."""

import csv
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import TextIO

from experiments.errors import UserError
from experiments.reading import layout
from experiments.reading.cells import Row
from experiments.reading.sheet import Sheet


class TextTable(Sheet):
    numbering = "rows are numbered as the file's lines"

    def __init__(self, path: Path, target: str | None, encoding: str | None, decimal: str | None) -> None:
        self._path, self._encoding = path, encoding or layout.find_encoding(path)
        lines = self._first_lines()
        if any(line.startswith("# Created by Octave") for line in lines[:1]):
            raise UserError(f"{path} is in Octave's text format; save it with -v7 or -ascii")
        delimiter = layout.find_delimiter(lines, target)
        try:
            rows = list(layout.split_rows(lines, delimiter))
        except csv.Error as error:
            raise UserError(f"{path} is not a readable table ({error}); is a quote left open?") from None
        super().__init__(str(path), layout.with_spaced_names(rows), target, decimal, delimiter)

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

    def _rows(self) -> Iterator[Row]:
        line, skip = 0, self._lines_above  # whose quotes need not be in order
        with self._open() as file:
            try:
                for line, cells in layout.split_rows(islice(file, skip, None), self._delimiter, strict=True):
                    yield skip + line, cells
            except csv.Error as error:
                raise UserError(f"{self.label}: a stray quote after line {skip + line} ({error})") from None
