"""The search for an echo that the taps do not cover."""

import numpy as np
from scipy import fft

from experiments.fitting.least_squares import Sums
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit
from experiments.reading.table import Floats
from sfm import DelayLine

_SEARCHED = 1 << 17  # values
_NEIGHBOURS = 4  # the lags on either side of a peak that may share its echo
_LEAST_SHARE = 0.02  # of the residual's power


def missed_lag(problem: Problem, fit: Fit) -> int | None:
    """The lag at which an input is most like the target, if it lies outside the taps and the fit misses it.

    It is negative if the target comes first.
    """
    s = problem.structure
    size = _SEARCHED // len(s.inputs) + 1
    signals = problem.scaled(next(problem.samples.spool.blocks(size))[:, 1:])
    signals -= signals.mean(axis=0)
    residual = np.nan_to_num(next(fit.residuals.blocks(size))[:, 2] / problem.unit)
    for name, signal in zip(s.inputs, signals.T, strict=False):
        lag = None if name == s.target else _peak(signal, signals[:, -1])
        if lag is not None and not s.delay <= lag <= s.reach and _explains(signal, residual, lag):
            return lag
    return None


def _peak(signal: Floats, target: Floats) -> int | None:
    """The peak of the phase-only cross-correlation, if it stands out."""
    length, size = len(signal), fft.next_fast_len(2 * len(signal))
    taper = np.minimum(1, 40 * np.hanning(length))  # or the records' abrupt ends would match each other
    cross = fft.rfft(taper * target, size) * fft.rfft(taper * signal, size).conj()
    correlation = np.abs(fft.irfft(cross / np.maximum(np.abs(cross), 1e-300), size))
    peak = int(correlation.argmax())
    if correlation[peak] <= 12 * np.sqrt(np.mean(correlation**2)):
        return None
    return peak if peak < size // 2 else peak - size


def _explains(signal: Floats, residual: Floats, lag: int) -> bool:
    """Whether a few taps about the lag would lower the residual. A periodic input has peaks that do not."""
    if lag < 0:
        advance = _NEIGHBOURS - lag
        signal, delay = np.append(signal, np.zeros(advance))[advance:], 0
    else:
        delay = max(0, lag - _NEIGHBOURS)
    rows = np.column_stack([DelayLine(2 * _NEIGHBOURS + 1, delay=delay).push(signal), residual])
    solution, energy = Sums(len(rows), rows.T @ rows).solution, float(residual @ residual)
    return solution.residual < (1 - _LEAST_SHARE) * energy and solution.beats(energy, solution.rank)
