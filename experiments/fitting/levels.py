"""Sums over equal stretches of the rows, from which levels over time are taken."""

import numpy as np
from numpy.typing import NDArray

from experiments.reading.table import Floats
from experiments.statistics import decibels

WINDOWS = 400  # even, so that the second half of the rows is the second half of the windows
_FLOOR = 1e-30  # a power ratio below rounding error, which keeps decibels finite


def window_sums(positions: NDArray[np.int64], length: int, *terms: Floats) -> Floats:
    """For each window, the number of these positions in it, and then the sum of each term."""
    windows = positions * WINDOWS // length
    return np.array([np.bincount(windows, term, WINDOWS) for term in (None, *terms)], dtype=np.float64)


def merged(sums: Floats) -> Floats:
    """The mean of each term, over windows that are joined until each has some rows.

    Single rows would show only noise.
    """
    sums = sums[:, sums[0] > 0]
    groups = np.array_split(sums, min(sums.shape[1], max(10, int(sums[0].sum()) // 20)), axis=1)
    return np.array([group[1:].sum(axis=1) / group[0].sum() for group in groups]).T


def power_db(power: Floats | float) -> Floats:
    return decibels(power, 10, _FLOOR)
