"""The built-in noises. To add one, add a class with a `key`.

`draw` returns the next samples, with a background of unit variance. The trial scales them to the SNR.
"""

from dataclasses import dataclass
from math import pi, sqrt

import numpy as np
from numpy.random import Generator

from experiments.simulation.scenario import Array, setting
from experiments.values import number


@dataclass
class GaussianNoise:
    """White and Gaussian, as in the paper."""

    key = "gaussian"

    def draw(self, rng: Generator, count: int) -> Array:
        return rng.standard_normal(count)

    def describe(self) -> str:
        return ""


@dataclass
class Impulsive:
    """A Gaussian background, with a Gaussian impulse added to some samples. The SNR ignores the impulses."""

    key = "impulsive"
    impulse_rate: float = setting(
        0.01, "Share of samples with an impulse", number, low=0, high=1, brackets="[]"
    )
    impulse_db: float = setting(40.0, "Impulses above the background (dB)", number, low=-300, high=300)

    def draw(self, rng: Generator, count: int) -> Array:
        if not hasattr(self, "_times"):  # generators of their own leave the background that of `gaussian`
            self._times, self._sizes = rng.spawn(2)
        impulses = 10 ** (self.impulse_db / 20) * self._sizes.standard_normal(count)
        return rng.standard_normal(count) + impulses * (self._times.random(count) < self.impulse_rate)

    def describe(self) -> str:
        return f"{100 * self.impulse_rate:g}% impulses at {self.impulse_db:+g} dB"


@dataclass
class AlphaStable:
    """Symmetric α-stable noise, with the characteristic function exp(−|σt/√2|^α).

    It has no variance, so the SNR sets σ. At α = 2 it is Gaussian noise of variance σ².
    """

    key = "alpha_stable"
    stable_alpha: float = setting(1.5, "α of the noise", number, low=0.1, high=2, brackets="[]")

    def draw(self, rng: Generator, count: int) -> Array:
        # After Chambers, Mallows and Stuck 1976. SciPy's sampler would give other numbers in other blocks.
        alpha, (first, second) = self.stable_alpha, rng.random((count, 2)).T
        angle, exponential = pi * (first - 0.5), -np.log1p(-second)
        tail = (np.cos((1 - alpha) * angle) / exponential) ** ((1 - alpha) / alpha)
        return np.sin(alpha * angle) / np.cos(angle) ** (1 / alpha) * tail / sqrt(2)

    def describe(self) -> str:
        return f"α-stable noise with α = {self.stable_alpha:g}"


@dataclass
class Coloured:
    """A stationary Gaussian AR(1) process."""

    key = "coloured"
    noise_coefficient: float = setting(0.9, "AR coefficient of the noise", number, low=-1, high=1)
    _state = None

    def draw(self, rng: Generator, count: int) -> Array:
        from scipy.signal import lfilter  # slow to import

        pole = self.noise_coefficient
        if self._state is None:
            self._state = pole * rng.standard_normal(1)
        noise, self._state = lfilter(
            [sqrt(1 - pole**2)], [1, -pole], rng.standard_normal(count), zi=self._state
        )
        return noise

    def describe(self) -> str:
        return f"AR({self.noise_coefficient:g}) noise"
