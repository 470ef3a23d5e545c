"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

from experiments.errors import UserError

Row = tuple[int, list[str]]  # the number of its last line, and its cells

_MISSING = {"", "-", "--", "—", ".", "?", "na", "n/a", "n.a.", "<na>", "nan", "null", "none", "missing"}
_SPREADSHEET_ERROR = re.compile(r"#(n/a|[a-z/0]+[!?])")
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "\u00a0": " ", "\u202f": " ", "\u2009": " "})
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(\d*|[1-9]\d{{0,2}}([{group} ']\d{{3}})+)({re.escape(mark)}\d*)?(e[+-]?\d+)?", re.IGNORECASE
    )
    for mark, group in ((".", ","), (",", "."))
}
_QUANTITY = re.compile(
    r"[-+(<>~'=\"$€£¥ ]*\d[\d.,' ]*(e[+-]?\d+)?([+-][\d.e+-]+[ij])? ?[^\d]{0,5}", re.IGNORECASE
)
_DATE = re.compile(r"\d{1,4}\.\d{1,2}\.(\d{2}|\d{4})?|\d{1,2}\.? ?[a-z]{3}\.?", re.IGNORECASE)


def is_missing(cell: str) -> bool:
    text = cell.strip().casefold()
    return text in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(text))


def parse(cell: str, decimal: str) -> float | None:
    """The cell's value with this decimal mark: NaN if it is missing, None if it is not a number."""
    text = cell.translate(_PLAIN).strip()
    if is_missing(text):
        return math.nan
    if text.lstrip("+-").casefold() in ("inf", "infinity", "nan"):
        return math.nan
    if not _NUMBER[decimal].fullmatch(text):
        return None
    try:
        return float(re.sub(rf"[^\deE+\-{decimal}]", "", text).replace(",", "."))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not is_missing(cell) and (parse(cell, ".") is not None or parse(cell, ",") is not None)


def is_quantity(cell: str) -> bool:
    """Whether the cell is meant as a number, even one that `parse` refuses, such as 5% or $12."""
    text = cell.translate(_PLAIN).strip()
    return is_number(text) or bool(_QUANTITY.fullmatch(text) and not _DATE.fullmatch(text))


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str, label: str) -> str:
    """The decimal mark that these (line, cell) pairs show. 1,234 alone shows none."""
    votes, doubt = {".": 0, ",": 0}, None
    for line, cell in cells:
        point, comma = parse(cell, "."), parse(cell, ",")
        if (point is None) != (comma is None):
            votes["," if point is None else "."] += 1
        elif (
            point is not None and not is_missing(cell) and ("," in cell or ("." in cell and delimiter == ";"))
        ):
            doubt = doubt or f"{label}, line {line}: {cell.strip()!r} could be {point:g} or {comma:g}"
    if doubt and not any(votes.values()):
        raise UserError(f"{doubt}; give the decimal mark with --decimal . or --decimal ,")
    return "," if votes[","] > votes["."] else "."
