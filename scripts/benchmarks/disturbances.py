"""Data on which AutoHRLS's options are measured: outliers, jumps, drifts and double talk."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.interpolate import CubicSpline
from scipy.signal import butter, lfilter, resample_poly
from scipy.stats import levy_stable

from sfm import DelayLine

IMPULSE_DB = 40.0
CHANGE_AT = 2500


@dataclass(frozen=True)
class Noise:
    """Standard normal noise with impulses in a share of the samples, or symmetric α-stable noise."""

    impulse_rate: float = 0.0
    alpha: float | None = None

    def draw(self, rng: Generator, samples: int) -> tuple[np.ndarray, np.ndarray]:
        """The noise, and which samples are free of impulses."""
        clean = rng.random(samples) >= self.impulse_rate
        if self.alpha is not None:
            return levy_stable.rvs(self.alpha, 0.0, size=samples, random_state=rng), clean
        background, impulses = rng.standard_normal((2, samples))
        return background + ~clean * 10 ** (IMPULSE_DB / 20) * impulses, clean

    def __str__(self) -> str:
        if self.alpha is not None:
            return f"α-stable, α = {self.alpha:g}"
        return f"{self.impulse_rate:.0%} impulses" if self.impulse_rate else "Gaussian"


@dataclass(frozen=True)
class Stream:
    A: np.ndarray
    b: np.ndarray
    system: np.ndarray  # at the end
    usable: np.ndarray  # the samples of that system that are free of impulses

    def oracle(self, samples: int | None = None) -> np.ndarray:
        """Least squares on the true support and the usable ones of the first samples."""
        rows, support = np.flatnonzero(self.usable[:samples]), self.system != 0
        estimate = np.zeros_like(self.system)
        estimate[support] = np.linalg.lstsq(self.A[rows][:, support], self.b[rows])[0]
        return estimate

    def robust_oracle(self) -> np.ndarray:
        """The M-estimate on the true support with Cauchy's weights, 95% efficient in Gaussian noise."""
        A, estimate, weights = self.A[:, self.system != 0], np.zeros_like(self.system), np.ones(len(self.b))
        for _ in range(30):
            taps = np.linalg.solve(A.T * weights @ A, A.T @ (weights * self.b))
            residuals = self.b - A @ taps
            weights = 1 / (1 + (residuals / (2.385 * np.median(np.abs(residuals)) / 0.6745)) ** 2)
        estimate[self.system != 0] = taps
        return estimate

    def error(self, estimates: np.ndarray) -> np.ndarray:
        """The NRMSD of each estimate."""
        return np.linalg.norm(estimates - self.system, axis=-1) / np.linalg.norm(self.system)


def signs(rng: Generator, dim: int, taps: int) -> np.ndarray:
    system = np.zeros(dim)
    system[rng.choice(dim, taps, replace=False)] = rng.choice([-1.0, 1.0], taps)
    return system


def steady(
    rng: Generator, noise: Noise, samples: int, taps: int, snr_db: float = 20, ar: float = 0, dim: int = 100
) -> Stream:
    """Taps of ±1. Each column is an AR(1) process of unit power, and the SNR counts the background alone."""
    system = signs(rng, dim, taps)
    A = np.ascontiguousarray(
        lfilter([np.sqrt(1 - ar**2)], [1, -ar], rng.standard_normal((samples, dim)), axis=0)
    )
    values, clean = noise.draw(rng, samples)
    return Stream(A, A @ system + np.sqrt(taps) * 10 ** (-snr_db / 20) * values, system, clean)


def tracking(rng: Generator, noise: Noise) -> Stream:
    """The paper's Figure 3: one tap among 100 is replaced by ten, halfway through 5,000 samples."""
    old, new = steady(rng, noise, CHANGE_AT, 1), steady(rng, noise, CHANGE_AT, 10)
    usable = np.r_[np.zeros(CHANGE_AT, bool), new.usable]
    return Stream(np.vstack([old.A, new.A]), np.r_[old.b, new.b], new.system, usable)


def random_walk(
    rng: Generator, samples: int, dim: int, taps: int, variance: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, b and each sample's system, for taps of ±1 that take steps of this variance. The SNR is 20 dB."""
    start, A = signs(rng, dim, taps), rng.standard_normal((samples, dim))
    systems = np.tile(start, (samples, 1))
    systems[:, start != 0] += np.cumsum(np.sqrt(variance) * rng.standard_normal((samples, taps)), axis=0)
    return A, np.sum(A * systems, axis=1) + 0.1 * np.sqrt(taps) * rng.standard_normal(samples), systems


def low_passed(rng: Generator, samples: int) -> np.ndarray:
    return lfilter(*butter(4, 0.4), rng.standard_normal(samples))


def drifting_echo(
    rng: Generator, far: np.ndarray, path: np.ndarray, dim: int, ppm: float = 120
) -> tuple[np.ndarray, np.ndarray]:
    """A delay line, and an echo 16 samples late at first, recorded on a fast clock at an SNR of 30 dB."""
    fine = CubicSpline(np.arange(4 * len(far)) / 4, resample_poly(far, 4, 1))
    echo = lfilter(path, 1.0, fine(np.maximum(np.arange(len(far)) * (1 + ppm * 1e-6) - 16, 0)))
    return DelayLine(dim).push(far), echo + 10**-1.5 * echo.std() * rng.standard_normal(len(far))


def double_talk(rng: Generator, far: np.ndarray, path: np.ndarray, near: np.ndarray, start: int) -> Stream:
    """An echo at an SNR of 30 dB. From `start` on, `near` is added, in units of the echo's RMS."""
    A = DelayLine(len(path)).push(far)
    echo, usable = A @ path, np.ones(len(far), bool)
    b = echo + 10**-1.5 * echo.std() * rng.standard_normal(len(far))
    b[start : start + len(near)] += echo.std() * near
    usable[start : start + len(near)] = False
    return Stream(A, b, path, usable)


def conversation(
    rng: Generator, speech: np.ndarray, path: np.ndarray, burst: range, near_db: float, white: bool = False
) -> Stream:
    """Double talk on 128 taps, which ends 2,000 samples before the stream does.

    The far end is `speech` or white noise. The near end is `speech` played backwards. Both start at random.
    """
    far, near = (np.roll(each / speech.std(), rng.integers(len(each))) for each in (speech, speech[::-1]))
    far = rng.standard_normal(burst.stop + 2000) if white else np.resize(far, burst.stop + 2000)
    near = 10 ** (near_db / 20) * near[: len(burst)] / near[: len(burst)].std()
    return double_talk(rng, far, np.pad(path, (0, 128 - len(path))), near, burst.start)
