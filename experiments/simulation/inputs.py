"""The built-in inputs. To add one, add a class with a `key`.

`draw` returns the next rows. `power` is the mean of (aᵀ taps)², for each vector along the last axis.
"""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np
from numpy.random import Generator

from experiments.errors import UserError
from experiments.simulation.scenario import Array, samples_of_a_file, setting
from experiments.values import number, whole_number

_FIVE_DECIBELS = 0.8269052146305295  # the paper's coefficient, which gives an entry a power of 5 dB
_STABLE: dict[str, Any] = {"low": -1, "high": 1, "hint": ": the input would be unstable"}


@dataclass
class White:
    """Independent rows from N(0, I)."""

    key = "iid"

    def draw(self, rng: Generator, count: int, dim: int) -> Array:
        return rng.standard_normal((count, dim))

    def power(self, taps: Array) -> Array:
        return np.vecdot(taps, taps)

    def describe(self) -> str:
        return "IID input"


@dataclass
class Autoregressive:
    """The recursion a = δ·a + N(0, I) on whole rows. As in the paper, it starts from one innovation.

    The default δ gives each entry a power of 5 dB.
    """

    key = "ar"
    ar_coefficient: float = setting(_FIVE_DECIBELS, "AR coefficient of the input", number, **_STABLE)
    _state = None

    def draw(self, rng: Generator, count: int, dim: int) -> Array:
        from scipy.signal import lfilter  # slow to import

        if self._state is None:
            self._state = self.ar_coefficient * rng.standard_normal((1, dim))
        innovations = rng.standard_normal((count, dim))
        A, self._state = lfilter([1.0], [1.0, -self.ar_coefficient], innovations, axis=0, zi=self._state)
        return A

    def power(self, taps: Array) -> Array:
        return np.vecdot(taps, taps) / (1 - self.ar_coefficient**2)

    def describe(self) -> str:
        return "AR input"


@dataclass
class Subspace:
    """White within a random subspace, with unit power per entry."""

    key = "subspace"
    rank: int = setting(50, "Rank of the input", whole_number)

    def draw(self, rng: Generator, count: int, dim: int) -> Array:
        if not hasattr(self, "_basis"):
            self._basis = sqrt(dim / self.rank) * np.linalg.qr(rng.standard_normal((dim, self.rank)))[0].T
        return rng.standard_normal((count, self.rank)) @ self._basis

    def power(self, taps: Array) -> Array:
        return np.sum((self._basis @ taps[..., None])[..., 0] ** 2, axis=-1)

    def check(self, dim: int, steps: int) -> None:
        if self.rank > dim:
            raise UserError(f"scenario.rank={self.rank} exceeds scenario.dim={dim}")

    def describe(self) -> str:
        return f"input of rank {self.rank}"


@dataclass
class TappedSignal:
    """A signal of unit power, newest sample first, in a delay line that starts empty.

    The signal is an AR(1) process, or that of `input_file`, which repeats if it is short.
    """

    key = "delay_line"
    ar_coefficient: float = setting(_FIVE_DECIBELS, "AR coefficient of the input", number, **_STABLE)
    input_file: Array | None = samples_of_a_file("Input signal", at_most="steps")
    _used = 0

    def draw(self, rng: Generator, count: int, dim: int) -> Array:
        from sfm.delay_line import DelayLine  # slow to import

        if not self._used:
            self._line, self._process = DelayLine(dim), Autoregressive(self.ar_coefficient)
        positions = self._used + np.arange(count)
        self._used += count
        if self.input_file is None:
            return self._line.push(sqrt(1 - self.ar_coefficient**2) * self._process.draw(rng, count, 1))
        return self._line.push(self._signal[positions % len(self._signal)])

    def power(self, taps: Array) -> Array:
        from scipy.linalg import matmul_toeplitz
        from scipy.signal import lfilter

        dim = taps.shape[-1]
        if self.input_file is None:
            correlation = self.ar_coefficient ** np.arange(dim)
        elif taps.ndim == 1:  # for the SNR, exactly; filtering with every estimate would take too long
            return np.mean(lfilter(taps, [1.0], self._signal) ** 2)
        else:
            correlation = np.pad(self._correlation[:dim], (0, max(dim - len(self._signal), 0)))
        rows = taps.reshape(-1, dim)
        return np.vecdot(rows, matmul_toeplitz(correlation, rows.T).T).reshape(taps.shape[:-1])

    @cached_property
    def _signal(self) -> Array:
        assert self.input_file is not None
        return self.input_file / sqrt(np.mean(self.input_file**2))

    @cached_property
    def _correlation(self) -> Array:
        from scipy.signal import correlate

        return correlate(self._signal, self._signal)[len(self._signal) - 1 :] / len(self._signal)

    def check(self, dim: int, steps: int) -> None:
        if self.input_file is not None and not self.input_file.any():
            raise UserError(f"scenario.input_file is silent for all of scenario.steps={steps}")

    def describe(self) -> str:
        if self.input_file is not None:
            return "recorded signal in a delay line"
        return f"AR({self.ar_coefficient:.2g}) delay line" if self.ar_coefficient else "white delay line"
