"""A column of times or sample numbers, by which the rows of signals can be checked."""

import warnings

import numpy as np
from numpy.typing import NDArray

from experiments.errors import note
from experiments.reading.table import Floats, fold

_LETTERS = {"t", "n", "k"}  # as capitals they are a temperature, a count or a gain
_WORDS = {"time", "index", "sample", "date", "datetime", "timestamp"}
_GAP = 1.9  # usual steps; rounded times and the lengths of months stay below it


def is_clock(name: str) -> bool:
    """By its first word, so that a unit may follow."""
    word = name.replace("(", " ").replace("[", " ").partition(" ")[0]
    return word in _LETTERS or fold(word) in _WORDS


def times(cells: list[str], decimal: str) -> Floats:
    """Numbers, or ISO dates as seconds. All are NaN if one is neither, as other dates are ambiguous."""
    try:
        return np.array([float(cell.replace(decimal, ".")) for cell in cells])
    except ValueError:
        pass
    try:
        with warnings.catch_warnings(action="ignore"):  # on time zones, which it converts to UTC
            dates = np.array([cell.strip() for cell in cells], "datetime64[us]")
    except ValueError:
        return np.full(len(cells), np.nan)
    return (dates - np.datetime64(0, "s")) / np.timedelta64(1, "s")


def apart(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Where two files' times differ by more than rounding, which for Unix times is many steps."""
    tolerance = 1e-6 * np.abs(second)
    if len(steps := np.abs(np.diff(second))) and (usual := np.median(steps)) > 0:
        tolerance = np.minimum(tolerance, usual / 2)
    return np.abs(first - second) > tolerance


class Clock:
    """Follows a column through its blocks. It says nothing of one that stands still or turns."""

    def __init__(self, subject: str) -> None:
        self._subject, self._last = subject, np.empty(0)
        self._rises = self._falls = True
        self._usual, self._gaps, self._first_gap = 0.0, 0, 0

    def follow(self, rows: NDArray[np.int64], values: Floats) -> None:
        steps, self._last = np.diff(np.append(self._last, values)), values[-1:]
        if not len(steps):
            return
        self._rises &= bool((steps > 0).all())
        self._falls &= bool((steps < 0).all())
        self._usual = self._usual or float(np.median(steps))
        if len(late := rows[-len(steps) :][steps > _GAP * self._usual]):
            self._gaps, self._first_gap = self._gaps + len(late), self._first_gap or int(late[0])

    def report(self) -> None:
        if self._falls and self._usual:
            note(f"{self._subject} runs backwards, but a signal is read from the top: reverse the rows")
        elif self._rises and self._gaps:
            note(
                f"{self._subject} has {self._gaps} gap(s), the first before row {self._first_gap}, "
                "but a signal's samples are taken as evenly spaced"
            )
