"""Means over trials with Student's 95% interval, and the level below which errors are only rounding."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

_ROUNDING = 1e-13  # of an amplitude, such as the NRMSD


def rounding_floor(decibels: int) -> float:
    """For a metric whose level is `decibels`·log₁₀ of its value. Smaller values are all equal."""
    return _ROUNDING ** (20 / decibels)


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
        scale = np.where(
            np.isfinite(largest) & (largest > 0), largest, 1.0
        )  # a transient's square would overflow
        mean = scale * (values / scale).mean(axis=0)
        if count == 1:
            return mean, nothing
        return mean, student_factor(count) * (values / scale).std(axis=0, ddof=1) * scale
