"""A sheet of an Excel or OpenDocument workbook."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook

from experiments.errors import UserError, first_line, note, unknown
from experiments.reading.cells import Row
from experiments.reading.header import mentions
from experiments.reading.sheet import Sheet
from experiments.reading.table import abridge, fold


class Workbook(Sheet):
    """Formulas count with the values that were saved with them. The sheet is held in memory."""

    numbering = "rows are numbered as in the sheet"

    def __init__(self, path: Path, sheet: str | None, target: str | None, decimal: str | None) -> None:
        try:
            with path.open("rb") as file:
                book = CalamineWorkbook.from_filelike(file)
            titles = [_title(sheet, book.sheet_names)] if sheet else book.sheet_names
            sheets = {
                title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles
            }
        except CalamineError as error:
            raise UserError(
                f"{path} is not a readable workbook ({first_line(error)}); save the sheet as CSV"
            ) from None
        self._cells, self._decimal = sheets[_choose(path, sheets, target)], decimal
        opening = list(islice(self._all_rows(), 1000))
        super().__init__(str(path), opening, target, decimal, delimiter="")

    def _all_rows(self) -> Iterator[Row]:
        margin = min((_first_filled(values) for values in self._cells), default=0)
        for number, values in enumerate(self._cells, 1):
            cells = [_as_text(value, self._decimal or ".") for value in values[margin:]]
            if any(map(str.strip, cells)):
                yield number, cells

    def _rows(self) -> Iterator[Row]:
        return (row for row in self._all_rows() if row[0] > self._lines_above)


def _title(name: str, titles: list[str]) -> str:
    for title in titles:
        if fold(title) == fold(name):
            return title
    raise unknown("sheet", name, titles)


def _choose(path: Path, sheets: dict[str, list[list]], target: str | None) -> str:
    """The only sheet that is not empty, or else the only one that names the target."""
    filled = [title for title, rows in sheets.items() if rows] or list(sheets)[:1]
    if len(filled) == 1:
        return filled[0]
    naming = [t for t in filled if any(mentions(list(map(str, row)), target) for row in sheets[t][:1000])]
    if len(naming) != 1:
        raise UserError(f"{path} has the sheets {abridge(list(map(repr, filled)))}; choose one with --sheet")
    note(f"{path}: reading sheet {naming[0]!r}, the only one with {target!r} (see --sheet)")
    return naming[0]


def _first_filled(values: list) -> int:
    return next((i for i, value in enumerate(values) if value != ""), len(values))


def _as_text(value: object, decimal: str) -> str:
    """Numbers keep every digit, and take the decimal mark of those that were typed as text."""
    if isinstance(value, int | float):  # TRUE and FALSE count as 1 and 0
        return repr(float(value)).removesuffix(".0").replace(".", decimal)
    return str(value)
