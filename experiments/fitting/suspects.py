"""Values that look like a meter's overload, or like a logger's code for a missing value."""

import re

import numpy as np

from experiments.errors import note
from experiments.fitting.samples import Samples
from experiments.reading.table import Floats, block_rows

_KEPT = 32  # distinct values at either end of a column
_MOST_NOTES = 5
_INTEGER_LIMITS = {2**bits - less for bits in (15, 16, 31, 32) for less in (0, 1)}


def point_out(samples: Samples) -> bool:
    """Write a note for each column that has such values, and say whether there was one."""
    found = {}
    for column, ends in enumerate(_distinct_ends(samples)):
        low, high = _usual_range(ends, audio=samples.rate is not None)
        if len(wild := ends[(ends < low) | (ends > high)]):
            found[samples.names[column]] = column, low, high, wild
    for name, (column, low, high, wild) in list(found.items())[:_MOST_NOTES]:
        count, first = 0, ""
        for block in samples.blocks():
            hits = block[np.isin(block[:, 1 + column], wild)]
            count += len(hits)
            if len(hits) and not first:
                first = f"{_show(hits[0, 1 + column])} in row {hits[0, 0]:.0f}"
        more = f", as do {count - 1} more" if count > 1 else ""
        digits = 6 if f"{low:.4g}" != f"{high:.4g}" else 15  # an offset must not make the two look alike
        usual = f"{low:.{digits}g} to {high:.{digits}g}"
        note(
            f"{samples.label}, column {name!r}: {first} lies far outside the other values, {usual}{more} "
            f"({samples.numbering}). That can spoil every coefficient; if it marks an "
            f"overload or a missing value, give --missing {','.join(map(_show, wild))}"
        )
    if len(found) > _MOST_NOTES:
        note(f"{len(found) - _MOST_NOTES} more columns have such values")
    return bool(found)


def _distinct_ends(samples: Samples) -> list[Floats]:
    """Each column's smallest and largest distinct values, sorted."""
    width = len(samples.names)
    ends = np.empty((2 * width, 0))  # the largest are kept as the smallest of the negated values
    for block in samples.spool.blocks(max(8 * _KEPT, block_rows(width))):
        values = block[np.isfinite(block).all(axis=1), 1:].T
        ends = np.sort(np.hstack([ends, np.vstack([values, -values])]))
        ends[:, 1:][ends[:, 1:] == ends[:, :-1]] = np.inf
        ends = np.sort(ends)[:, :_KEPT]
    both = np.hstack([ends[:width], -ends[width:]])
    return [np.unique(values[np.isfinite(values)]) for values in both]


def _usual_range(values: Floats, *, audio: bool) -> tuple[float, float]:
    """Grow a range from the middle values outwards, until a gap on either side stops it."""
    if len(values) < 3:  # a flag, or an impulse
        return values[0], values[-1]
    many = len(values) >= 12
    low = len(values) // 4 if many else int(np.diff(values).argmin())
    high = len(values) - 1 - low if many else low + 1
    inner_low, inner_high = values[low], values[high]

    def is_far(value: float, edge: float, inner: float) -> bool:
        gap, span = abs(value - edge), values[high] - values[low]
        if many and value <= -9 and value.is_integer() and edge >= 0:  # the one negative value
            return gap > 0.05 * span
        if _is_usual_code(value):
            return gap > (0.5 if many else 10) * span
        if audio or not many:  # a click is not a code, and few values tell little about the next
            return gap > 1e4 * span
        return gap > 2 * span and gap > 20 * abs(edge - inner)  # a heavy tail has widening gaps of its own

    while True:
        if low > 0 and not is_far(values[low - 1], values[low], inner_low):
            low -= 1
        elif high < len(values) - 1 and not is_far(values[high + 1], values[high], inner_high):
            high += 1
        else:
            return values[low], values[high]


def _is_usual_code(value: float) -> bool:
    """Whether it is all nines, or the limit of an integer type."""
    return abs(value) in _INTEGER_LIMITS or bool(re.fullmatch(r"9{2,}(\.9+)?", f"{abs(value):.7g}"))


def _show(value: float) -> str:
    """The shortest text that --missing matches with the value."""
    with np.errstate(over="ignore"):
        single = np.float32(value)
    short = float(single) == value and not (value.is_integer() and abs(value) < 1e16)
    return str(single if short else float(value)).removesuffix(".0")
