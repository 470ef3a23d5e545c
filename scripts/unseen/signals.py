"""The data of the unseen scenarios that no built-in part makes. docs/findings/study.md describes them."""

from pathlib import Path

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]

_WAVES = 16  # in the sum that makes one path fade


class Scaled:
    """Independent rows from N(0, scale²·I)."""

    def __init__(self, scale: float = 1.0) -> None:
        self.scale = scale

    def draw(self, rng: Generator, count: int, dim: int) -> Array:
        return self.scale * rng.standard_normal((count, dim))

    def power(self, taps: Array) -> Array:
        return self.scale**2 * np.vecdot(taps, taps)

    def describe(self) -> str:
        return f"IID input of size {self.scale:g}"


def fading(
    rng: Generator, dim: int, steps: int, paths: int, doppler: float, noise_var: float
) -> tuple[Array, Array, Array]:
    """Symbols of ±1 through paths at random delays, each 3 dB below the last, with a mean power of 1 in all.

    A path's gain is the real part of Clarke's model: a sum of waves from random directions. `doppler` is
    the largest shift, in cycles per sample.
    """
    powers = 0.5 ** np.arange(paths)
    directions, phases = rng.uniform(0, 2 * np.pi, (2, paths, _WAVES))
    waves = np.cos(2 * np.pi * doppler * np.arange(steps)[:, None, None] * np.cos(directions) + phases)
    theta, delays = np.zeros((steps, dim)), np.sort(rng.choice(dim, paths, replace=False))
    theta[:, delays] = np.sqrt(2 / _WAVES * powers / powers.sum()) * waves.sum(axis=-1)
    X = _rows(rng.choice([-1.0, 1.0], steps), dim, 0)
    return X, np.vecdot(X, theta) + np.sqrt(noise_var) * rng.standard_normal(steps), theta


def recorded_echo(rng: Generator, dim: int, lag: int, folder: str) -> tuple[Array, Array]:
    """A loudspeaker's signal and its echo, each scaled to unit power as in the study."""
    signals = [soundfile.read(Path(folder, f"echo-{name}.flac"))[0] for name in ("far", "mic")]
    far, mic = (each[: min(map(len, signals))] for each in signals)
    return _rows(far / np.sqrt(np.mean(far**2)), dim, lag), mic / np.sqrt(np.mean(mic**2))


def _rows(signal: Array, dim: int, lag: int) -> Array:
    """Those of a delay line that starts empty, as a view."""
    return sliding_window_view(np.pad(signal, (dim - 1 + lag, 0)), dim)[: len(signal), ::-1]
