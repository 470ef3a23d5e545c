"""Decibels, means with Student's 95% interval, and the paired comparison behind every rank and verdict.

These work on plain values, so that the runner, the report and `sfm fit` can share them.
"""

from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

if TYPE_CHECKING:
    import pandas as pd  # which a worker need not load

_ROUNDING = 1e-13  # of an amplitude, such as the NRMSD

TIE_DB = 0.5
REACHED = 0.1  # the NRMSD of −20 dB, at which a method has found the system


def rounding_floor(decibels: int) -> float:
    """For a metric whose level is `decibels`·log₁₀ of its value. Smaller values are all equal."""
    return _ROUNDING ** (20 / decibels)


@cache
def student_factor(count: int) -> float:
    """The half-width of the interval for a mean of `count` values, in units of their standard deviation."""
    return float(stdtrit(count - 1, 0.975) / np.sqrt(count))


def mean_and_half_width(values: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Along the first axis. The mean of no trial is NaN, and so is the half-width for one."""
    count, nothing = len(values), np.full(values.shape[1:], np.nan)
    if not count:
        return nothing, nothing
    with np.errstate(all="ignore"):
        largest = np.abs(values).max(axis=0)
        scale = np.where(np.isfinite(largest) & (largest > 0), largest, 1.0)
        scaled = values / scale  # since a transient's square would overflow
        mean = scaled.sum(axis=0) / count
        if count == 1:
            return scale * mean, nothing
        deviation = np.sqrt(np.square(scaled - mean).sum(axis=0) / (count - 1))
        return scale * mean, student_factor(count) * deviation * scale


def decibels(ratio: Any, factor: int = 20, floor: float = 1e-300) -> Any:
    """Of a number or an array, raised to `floor`. The factor is 20 for an amplitude and 10 for a power."""
    level = factor * np.log10(np.maximum(ratio, floor))
    return float(level) if np.ndim(level) == 0 else level


def median(values: "pd.Series") -> float:
    """The upper median, which stays one of the values when some are infinite."""
    return float(np.sort(values.to_numpy())[len(values) // 2])


def mean_interval(values: "pd.Series | np.ndarray") -> tuple[float, float, float]:
    """The mean and its 95% confidence limits."""
    mean, half_width = map(float, mean_and_half_width(np.asarray(values)))
    return mean, mean - half_width, mean + half_width


@dataclass(frozen=True)
class Difference:
    """How much larger one mean is than another, give or take `half_width` at 95% confidence.

    It is in dB, or on a linear scale in the metric's own units. A smaller one than `tie` counts as none.
    """

    size: float
    half_width: float
    tie: float = TIE_DB

    def exceeds(self, margin: float) -> bool:
        """Larger by the margin at least, and the interval excludes zero."""
        return self.size >= margin and self.size > self.half_width

    @property
    def larger(self) -> bool:
        return self.exceeds(self.tie)

    @property
    def smaller(self) -> bool:
        return Difference(-self.size, self.half_width).exceeds(self.tie)


def compare(first: "pd.Series", second: "pd.Series", factor: int | None = 20) -> Difference:
    """Compare two means, on the trials that both have. `factor` is that of their decibels, if they have any.

    In dB the difference is the ratio of the means, the gap between two curves in a figure. Its interval comes
    from each trial's own difference (the delta method), so luck that both methods share in a trial cancels.
    An infinite value is a diverged trial: the side with more of those is larger, whatever else it does.
    """
    if not first.index.equals(second.index):
        first, second = first.align(second, join="inner")
    a, b = first.to_numpy(), second.to_numpy()
    if excess := int(np.isfinite(b).sum()) - int(np.isfinite(a).sum()):
        return Difference(float(np.sign(excess) * np.inf), 0.0)
    both = np.isfinite(a) & np.isfinite(b)
    if not both.any():
        return Difference(0.0, np.inf)
    a, b = a[both], b[both]
    if factor is None:
        size, half_width = mean_and_half_width(a - b)
        return Difference(float(size), float(np.fmin(half_width, np.inf)), tie=0.0)
    mean_a, mean_b = (float(np.sum(values / len(values))) for values in (a, b))  # a plain sum may overflow
    _, half_width = mean_and_half_width(a / mean_a - b / mean_b)
    gap = decibels(mean_a, factor) - decibels(mean_b, factor)
    return Difference(gap, factor / np.log(10) * float(np.fmin(half_width, np.inf)))
