"""CSV, TSV and other delimited text, whose encoding, delimiter and header are found from the file."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from statistics import median_high
from typing import TextIO

from experiments.errors import UserError, note
from experiments.files import marked_encoding
from experiments.reading import labview
from experiments.reading.cells import Row, is_number
from experiments.reading.header import mentions
from experiments.reading.sheet import Sheet
from experiments.reading.table import COMMENT_SIGNS

_FOREIGN = {
    b"\x1f\x8b": "compressed; unpack it first",
    b"PAR1": "a Parquet file; save it as CSV or NPY",
}


class TextTable(Sheet):
    numbering = "rows are numbered as the file's lines"

    def __init__(self, path: Path, target: str | None, encoding: str | None, decimal: str | None) -> None:
        self._path, self._encoding = path, encoding or find_encoding(path)
        lines = self._first_lines()
        if any(line.startswith("# Created by Octave") for line in lines[:1]):
            raise UserError(f"{path} is in Octave's text format; save it with -v7 or -ascii")
        delimiter = labview.delimiter(lines) or find_delimiter(lines, target)
        try:
            rows = list(split_rows(lines, delimiter))
        except csv.Error as error:
            raise UserError(f"{path} is not a readable table ({error}); is a quote left open?") from None
        super().__init__(str(path), with_spaced_names(rows), target, decimal, delimiter)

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
                for line, cells in split_rows(islice(file, skip, None), self._delimiter, strict=True):
                    yield skip + line, cells
            except csv.Error as error:
                raise UserError(f"{self.label}: a stray quote after line {skip + line} ({error})") from None


def find_encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(1 << 20)
    if encoding := marked_encoding(head):
        return encoding
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic) and (magic != b"PAR1" or b"\0" in head):
            raise UserError(f"{path} is {kind}")
    if b"\0" in head:
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if abs(even - odd) < len(head) / 4:
            line = head.count(b"\n", 0, head.index(0)) + 1
            raise UserError(f"{path} has a NUL byte in line {line}, so it is damaged or not a text table")
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    invalid = text.count("\ufffd")
    if invalid > len(text) - len(text.encode("ascii", "ignore")) - invalid:  # more than a stray byte
        note(f"{path} is not UTF-8; reading it as Windows-1252 (if names look wrong, give --encoding)")
        return "cp1252"
    return "utf-8"


def split_rows(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Iterator[Row]:
    """The rows that are not blank. The delimiter " " stands for any run of white space."""
    if delimiter == " ":
        lines = map(_with_single_spaces, lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    for cells in reader:
        if any(map(str.strip, cells)):
            yield reader.line_num, cells


def find_delimiter(lines: list[str], target: str | None) -> str:
    """The delimiter that shows the target in a header, or else lays bare the most numbers."""
    body = ([line for line in lines if any(map(str.isdigit, line))] or lines)[-20:]
    spaced_numbers = all(len(line.split()) > 1 and all(map(is_number, line.split())) for line in body)

    def score(delimiter: str) -> tuple[bool, bool, int, int]:
        try:
            top, rows = ([cells for _, cells in split_rows(part, delimiter)] for part in (lines[:50], body))
        except csv.Error:
            return False, False, 0, 0
        width = median_high([len(cells) for cells in rows] or [0])
        numbers = median_high([sum(map(is_number, cells)) for cells in rows] or [0])
        named = width > 1 and any(len(cells) == width and mentions(cells, target) for cells in top)
        # Spaces also occur inside dates and labels, and commas inside numbers.
        incidental = delimiter == " " or (delimiter == "," and spaced_numbers)
        return named, width > 1 and numbers > 0 and not incidental, numbers, -width if numbers else width

    return max("\t;|, ", key=score)


def with_spaced_names(rows: list[Row]) -> list[Row]:
    """Split a comment such as "% t u y" into names, if they are as many as the last row's cells."""

    def split(cells: list[str]) -> list[str]:
        if len(cells) == 1 and cells[0].startswith(COMMENT_SIGNS):
            words = _words(cells[0].lstrip("#%/"))
            return ["#" + words[0], *words[1:]] if len(words) == len(rows[-1][1]) > 1 else cells
        return cells

    return [(line, split(cells)) for line, cells in rows]


def _words(text: str) -> list[str]:
    """The words, each with the unit that follows it in brackets."""
    return re.findall(r"[^\s(\[]\S*(?: +[(\[][^)\]]*[)\]](?!\S))?|\S+", text)


def _with_single_spaces(line: str) -> str:
    """A line for the csv module. A comment's sign joins its first word, and a unit joins its name."""
    line = re.sub(r"^(#+|%+|//)\s*", "#", line.strip().replace("\t", " "))
    if '"' in line or not ("[" in line or "(" in line):
        return line
    return " ".join(f'"{word}"' if " " in word else word for word in _words(line))
