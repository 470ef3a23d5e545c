"""LabVIEW's measurement files (LVM), which mark their headers, so that those need not be guessed.

Each line of a header starts with a tag, and the last is `***End_of_Header***`. The file has one header, and
each segment may have another, followed by the names of the columns. A sample starts with its time, or with
an empty cell.
"""

import re
from collections.abc import Iterable, Iterator

from experiments.errors import UserError, listing, note
from experiments.reading.cells import Row
from experiments.reading.header import is_words

_END, _NAMES = "***End_of_Header***", "X_Value"
_START_SPECIAL, _END_SPECIAL = "***Start_Special***", "***End_Special***"  # around lines of any form


def names(rows: list[Row]) -> Row | None:
    """The row that names the columns. None if these are not the first rows of such a file."""
    first = {row[1][0].strip(): row for row in reversed(rows)}
    return first.get(_NAMES) if _END in first else None


def delimiter(lines: list[str]) -> str | None:
    """That of the line with the names, if there is one."""
    return next((found[1] for line in lines if (found := re.match(rf"{_NAMES}([\t,;])", line))), None)


def samples(rows: Iterable[Row], named: Row, label: str, *, quiet: bool = False) -> Iterator[Row]:
    """Those of all segments, which must have the columns of the row `named`."""
    opened, is_special, joined, columns = None, False, False, _filled(named[1])
    for line, cells in (row for row in rows if row[0] > named[0]):
        tag = cells[0].strip()
        if is_special or tag == _START_SPECIAL:
            is_special = tag != _END_SPECIAL
        elif tag == _END:
            opened, joined = None, True
        elif tag == _NAMES:
            if _filled(cells) != columns:
                raise UserError(
                    f"{label}, line {line}: this segment has the columns {listing(_filled(cells))}, and the "
                    f"first has {listing(columns)}; save each in a file of its own"
                )
        elif is_words(tag):
            opened = opened or line
        elif opened:
            raise UserError(f"{label}, line {opened}: this is no sample, and no {_END} follows it")
        else:
            yield line, cells
    if joined and not quiet:
        note(f"{label} has several segments, whose samples are joined without a gap")


def _filled(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells if cell.strip()]
