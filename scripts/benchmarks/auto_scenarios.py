"""The scenarios on which AutoHRLS is measured and tested. `experiments.run` takes each of them as it is."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal import butter, lfilter, resample_poly
from singular.pursuit import basis_pursuit

from benchmarks import measured
from experiments.config.build import build
from experiments.config.compose import compose
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Array, recorded
from experiments.simulation.trial import Curves, run_trial
from experiments.statistics import REACHED
from sfm import AutoHRLS, DelayLine

Settings = dict[str, Any]

AUTO: Settings = {"forgetting": "auto"}
ROBUST: Settings = {"robust": True}
BOTH = AUTO | ROBUST

STEADY: Settings = {"dim": 100, "steps": 5000, "snr_db": 20, "start": "zeros", "borrow_params": False}
JUMP = STEADY | {"sparsity": 0.01, "change_at": 2500, "sparsity_after": 0.1}  # the paper's Figure 3


def impulses(rate: float) -> Settings:
    return {"noise": "impulsive", "impulse_rate": rate}


def curves(
    scenario: Settings, methods: dict[str, Settings], trials: int, seed: int = 0, metric: str = "nrmsd"
) -> pd.DataFrame:
    """A row for each recorded n, and a column for each method and trial. `attrs` has the CPU seconds.

    A method is given by AutoHRLS's options, or by a whole config entry. RLS is given by its key alone.
    """
    entries = {
        f"methods.{key}": entry if key == "rls" or "_target_" in entry else {"_like_": "auto_hrls"} | entry
        for key, entry in methods.items()
    }
    e = build(compose(entries | {"only": list(methods), "metric": metric}, Path("conf"), own=scenario))
    draws = (Draw(seed, trial) for trial in range(trials))
    outcomes = Parallel()(delayed(run_trial)(e.scenario, e.methods, draw, e.metrics) for draw in draws)
    columns, seconds = {}, dict.fromkeys((method.key for method in e.methods), 0.0)
    for trial, found in enumerate(outcomes):
        for method, curve in zip(e.methods, found, strict=True):
            if not isinstance(curve, Curves):
                raise curve
            columns[method.key, trial] = curve.values[metric]
            seconds[method.key] += curve.seconds
    table = pd.DataFrame(columns, index=recorded(e.scenario))
    table.attrs = seconds
    return table


def mean(table: pd.DataFrame) -> pd.DataFrame:
    """Over the trials."""
    return table.T.groupby(level=0, sort=False).mean().T


class RobustOracle:
    """The M-estimate on the true support with Cauchy's weights, which is 95% efficient in Gaussian noise.

    It is computed once, after the given number of samples.
    """

    def __init__(self, support: NDArray[np.int64], dim: int, samples: int) -> None:
        self.support, self.samples, self.coef_, self._rows = support, samples, np.zeros(dim), np.zeros((0, 1))

    def partial_fit(self, X: Array, y: Array) -> None:
        rows = np.column_stack([X[:, self.support], y])
        self._rows = np.vstack([self._rows, rows]) if len(self._rows) else rows
        A, b, weights = self._rows[:, :-1], self._rows[:, -1], np.ones(len(self._rows))
        for _ in range(30 if len(b) == self.samples else 0):
            self.coef_[self.support] = taps = np.linalg.solve(A.T * weights @ A, A.T @ (weights * b))
            weights = 1 / (1 + ((b - A @ taps) / (2.385 * np.median(np.abs(b - A @ taps)) / 0.6745)) ** 2)


def robust_oracle(samples: int) -> Settings:
    return {"_target_": RobustOracle, "_told_": ["support", "dim"], "samples": samples}


# The functions from here on make a whole trial. `source` is a key of SOURCES, and `paths` are names in G.168.
def _speech(rng: Generator, steps: int) -> Array:
    samples = measured.speech(measured.FOLDER)
    return np.resize(np.roll(samples, rng.integers(len(samples))), steps) / samples.std()


SOURCES: dict[str, Callable[[Generator, int], Array]] = {
    "white": lambda rng, steps: rng.standard_normal(steps),
    "AR(0.9)": lambda rng, steps: lfilter([0.19**0.5], [1, -0.9], rng.standard_normal(steps)),
    "low-passed": lambda rng, steps: lfilter(*butter(4, 0.4), rng.standard_normal(steps)),
    "speech": _speech,
}


def _path(rng: Generator, paths: list[str]) -> Array:
    return measured.echo_path(measured.FOLDER, str(rng.choice(paths)))


def _noisy(rng: Generator, echo: Array, snr_db: float) -> Array:
    return echo + 10 ** (-snr_db / 20) * echo.std() * rng.standard_normal(len(echo))


def line_echo(rng: Generator, steps: int, taps: int, source: str, paths: list[str]) -> tuple[Array, ...]:
    """A path at a random delay, at an SNR of 20 dB."""
    path, A = _path(rng, paths), DelayLine(taps).push(SOURCES[source](rng, steps))
    theta = np.roll(np.pad(path, (0, taps - len(path))), rng.integers(taps - len(path)))
    return A, _noisy(rng, A @ theta, 20), theta


def fast_clock(rng: Generator, steps: int, taps: int, source: str, paths: list[str]) -> tuple[Array, ...]:
    """An echo that is 16 samples late at first, recorded on a clock 120 ppm fast at an SNR of 30 dB."""
    far = SOURCES[source](rng, steps)
    fine = CubicSpline(np.arange(4 * steps) / 4, resample_poly(far, 4, 1))
    late = fine(np.maximum(np.arange(steps) * (1 + 120e-6) - 16, 0))
    return DelayLine(taps).push(far), _noisy(rng, lfilter(_path(rng, paths) if paths else 1, 1, late), 30)


def double_talk(
    rng: Generator, steps: int, source: str, paths: list[str], burst: list[int], near_db: list[float]
) -> tuple[Array, ...]:
    """An echo on 128 taps at an SNR of 30 dB. Within `burst`, speech played backwards is added.

    Its level over the echo's is drawn from the range `near_db`.
    """
    path, A = _path(rng, paths), DelayLine(128).push(SOURCES[source](rng, steps))
    theta, near = np.pad(path, (0, 128 - len(path))), _speech(rng, burst[1] - burst[0])[::-1]
    b = _noisy(rng, echo := A @ theta, 30)
    b[slice(*burst)] += 10 ** (rng.uniform(near_db[0], near_db[1]) / 20) * echo.std() * near / near.std()
    return A, b, theta


def conversation(source: str, paths: list[str], start: int, length: int, near_db: list[float]) -> Settings:
    burst = {"burst": [start, start + length], "steps": start + length + 2000, "near_db": near_db}
    return {"data": double_talk, "source": source, "paths": paths, **burst}


def singular(
    rng: Generator, steps: int, source: str, dim: int, rank: int, count: int, snr_db: float | None
) -> tuple[Array, ...]:
    """`count` taps of ±1, behind inputs that fill a random "subspace", or behind "tones" in a delay line."""
    theta = np.zeros(dim)
    theta[rng.choice(dim, count, replace=False)] = rng.choice([-1.0, 1.0], count)
    if source == "subspace":
        A = rng.standard_normal((steps, rank)) @ np.linalg.qr(rng.standard_normal((dim, rank)))[0].T
    else:
        frequencies, phases = rng.uniform(0, np.pi, (2, rank // 2))
        tones = np.sin(np.outer(np.arange(dim + steps), frequencies) + 2 * phases).sum(axis=1)
        A = DelayLine(dim).push(tones)[dim:]
    return A, A @ theta if snr_db is None else _noisy(rng, A @ theta, snr_db), theta


def recoveries(trials: int, seed: int, options: list[Settings], **setting: Any) -> list[int]:
    """In how many trials of `singular` basis pursuit gets below −20 dB, and in how many of those AutoHRLS."""
    found = []
    for trial in range(trials):
        A, b, theta = singular(np.random.default_rng([seed, trial]), **setting)
        estimates = [basis_pursuit(A, b), *(AutoHRLS(**each).fit(A, b).coef_ for each in options)]
        found.append(np.linalg.norm(estimates - theta, axis=1) < REACHED * np.linalg.norm(theta))
    return np.sum([each & each[0] for each in found], axis=0).tolist()
