"""A tapped delay line, which turns a signal into the rows that an adaptive filter takes.

The estimators know only rows, so that they serve tables and signals alike. A long signal's rows would not fit
in memory, so the line makes them a block at a time.
"""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from sfm._validation import finite_numbers
from sfm.base import AdaptiveFilter
from sfm.complex_filter import ComplexFilter
from sfm.pickling import Versioned

_BLOCK_ENTRIES = 1 << 17  # 1 MB of rows at a time


class DelayLine(Versioned):
    """A streaming tapped delay line that starts empty.

    The row of sample n is x[n − delay], x[n − delay − 1], …, newest first, so a filter's `coef_` is the
    impulse response in its usual order. With several channels their rows stand side by side, and
    `coef_.reshape(channels, taps)` holds one response for each channel. Complex signals give complex rows,
    which need a `ComplexFilter`.

    Args:
        taps: The number of lags of each channel.
        channels: The number of input signals.
        delay: The first tap's lag.

    Examples:
        >>> from sfm import DelayLine
        >>> line = DelayLine(3)
        >>> line.push([1, 2]).tolist()
        [[1.0, 0.0, 0.0], [2.0, 1.0, 0.0]]
        >>> from baselines import NLMS
        >>> line.adapt(NLMS(step=1.0, delta=0.0), x=[2, 0], d=[9, 4]).tolist()
        [0.0, 6.0]
    """

    def __init__(self, taps: int, *, channels: int = 1, delay: int = 0) -> None:
        for name, value, least in (("taps", taps, 1), ("channels", channels, 1), ("delay", delay, 0)):
            if not isinstance(value, Integral) or value < least:
                raise ValueError(f"{name} must be an integer of at least {least}, got {value!r}")
        self._taps, self._channels = int(taps), int(channels)
        self._past = np.zeros((self._taps - 1 + int(delay), self._channels))  # oldest first

    def push(self, x: ArrayLike) -> NDArray[Any]:
        """Take in the next samples, of shape (n,) or (n, channels), and return their n rows."""
        rows, self._past = self._rows(self._samples(x))
        return rows

    def adapt(self, model: AdaptiveFilter | ComplexFilter, x: ArrayLike, d: ArrayLike) -> NDArray[Any]:
        """Adapt `model` to the next input samples x and desired outputs d.

        Returns each sample's prediction, made before its update. This is `model.adapt(self.push(x), d)`,
        except that only a small block of rows exists at a time. Bad data is refused before anything
        changes. If the model diverges, the line stays at the end of the last block that it took.
        """
        samples, desired = self._samples(x), finite_numbers(d, "d")
        if desired.shape != (len(samples),):
            raise ValueError(
                f"d must be a vector with one value for each sample of x, "
                f"but x has shape {np.shape(x)} and d has shape {desired.shape}"
            )
        predictions: list[NDArray[Any]] = [np.empty(0)]
        size = max(16, _BLOCK_ENTRIES // (self._taps * self._channels))
        for start in range(0, len(samples), size):
            block = slice(start, start + size)
            rows, past = self._rows(samples[block])
            predictions.append(model.adapt(rows, desired[block]))
            self._past = past
        return np.concatenate(predictions)

    def _samples(self, x: ArrayLike) -> NDArray[Any]:
        samples = finite_numbers(x, "x")
        if samples.ndim == 1 and (self._channels == 1 or samples.size == 0):
            return samples.reshape(len(samples), self._channels)
        if samples.ndim != 2 or samples.shape[1] != self._channels:
            expected = "(n,) or (n, 1)" if self._channels == 1 else f"(n, {self._channels})"
            raise ValueError(
                f"x has shape {samples.shape}, but a line with channels={self._channels} takes {expected}"
            )
        return samples

    def _rows(self, samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The rows of these samples, and what the line holds after them."""
        count = len(samples)
        signal = np.concatenate([self._past, samples])
        rows = np.empty((count, self._channels, self._taps), signal.dtype)
        if count:
            newest_first = np.ascontiguousarray(signal[::-1].T)  # so that a row is copied in one piece
            rows[:] = sliding_window_view(newest_first, self._taps, axis=1)[:, ::-1][:, :count].swapaxes(0, 1)
        return rows.reshape(count, self._channels * self._taps), signal[count:].copy()
