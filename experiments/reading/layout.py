"""Finding a text table's encoding, delimiter and header."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median_high

from experiments.errors import UserError, note
from experiments.reading.cells import is_missing, is_number
from experiments.reading.table import fold

Row = tuple[int, list[str]]  # the number of its last line, and its cells

_MARKS = [  # UTF-32's little-endian mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
]
_FOREIGN = {
    b"PK\x03\x04": "a workbook or a zip archive; save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"PAR1": "a Parquet file; save it as CSV or NPY",
    b"MATLAB": "a MATLAB file; save it as CSV",
}


def find_encoding(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(1 << 20)
    for marks, encoding in _MARKS:
        if head.startswith(marks):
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
        lines = (re.sub(r"^#\s+", "#", line.strip().replace("\t", " ")) for line in lines)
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
        named = width > 1 and any(len(cells) == width and _names(cells, target) for cells in top)
        # Spaces also occur inside dates and labels, and commas inside numbers.
        incidental = delimiter == " " or (delimiter == "," and spaced_numbers)
        return named, width > 1 and numbers > 0 and not incidental, numbers, -width if numbers else width

    return max("\t;|, ", key=score)


def find_header(rows: list[Row], target: str | None) -> int | None:
    """The index of the row that names the columns, if there is one."""
    if naming := [i for i, (_, cells) in enumerate(rows) if _names(cells, target)]:
        # A title may name the target too, but has fewer cells.
        return max(naming, key=lambda i: sum(bool(cell.strip()) for cell in rows[i][1]))

    first = [cell for cell in rows[0][1] if cell.strip()]
    if first == [str(i) for i in range(len(first))] and len(first) > 1 and not _whole_numbers(rows[1:]):
        return 0  # pandas' default names
    body = [cells for _, cells in rows[len(rows) // 2 :][:20]]
    numeric = {i for cells in body for i, cell in enumerate(cells) if is_number(cell)}
    header, most = None, 1
    for index, (_, cells) in enumerate(rows):
        values = [cell for i, cell in enumerate(cells) if i in numeric]
        if len(values) == len(numeric) and all(is_number(cell) or is_missing(cell) for cell in values):
            if any(map(is_number, values)):
                break
        elif (filled := sum(bool(cell.strip()) for cell in cells)) > most:
            header, most = index, filled
    return header


def header_cells(cells: list[str]) -> list[str]:
    """The names, without the comment sign that `numpy.savetxt` puts before them."""
    return [cells[0].removeprefix("#"), *cells[1:]]


def _names(cells: list[str], target: str | None) -> bool:
    return target is not None and not is_number(target) and fold(target) in map(fold, header_cells(cells))


def _whole_numbers(rows: list[Row]) -> bool:
    return all(cell.strip().lstrip("-").isdigit() for _, cells in rows for cell in cells)
