"""What the experiment on singular inputs adds to the harness. docs/findings/singular.md describes it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.optimize import linprog

from experiments.statistics import REACHED

Array = NDArray[np.float64]

_NULL = 1e-9  # a singular value below this share of the largest is rounding
_MOST_DRAWS = 100


def basis_pursuit(X: Array, y: Array) -> Array:
    """The least ‖x‖₁ among the least-squares solutions, by linear programming."""
    triangle = np.asarray(np.linalg.qr(np.column_stack([X, y]), mode="r"))
    left, sizes, directions = np.linalg.svd(triangle[:, :-1], full_matrices=False)
    excited = sizes > _NULL * sizes[0]
    constraints, values = directions[excited], (triangle[:, -1] @ left)[excited] / sizes[excited]
    found = linprog(np.ones(2 * X.shape[1]), A_eq=np.hstack([constraints, -constraints]), b_eq=values)
    if not found.success:
        raise ValueError(found.message)
    positive, negative = np.split(found.x, 2)
    return positive - negative


class BasisPursuit:
    """The batch reference. Its estimate is zero until it has so many samples, and is then solved once."""

    def __init__(self, dim: int, samples: int) -> None:
        self.coef_ = np.zeros(dim)
        self._samples, self._seen = samples, 0
        self._rows: list[Array] = []

    def partial_fit(self, X: Array, y: Array) -> None:
        self._rows.append(np.column_stack([X, y]))
        self._seen += len(y)
        if self._seen - len(y) < self._samples <= self._seen:
            rows = np.concatenate(self._rows)[: self._samples]
            self.coef_ = basis_pursuit(rows[:, :-1], rows[:, -1])


class Tones:
    """`rank`/2 sinusoids of random frequencies and phases, with unit power in all, in a full delay line."""

    def __init__(self, rank: int = 40) -> None:
        self._count, self._used = rank // 2, 0

    def draw(self, rng: Generator, count: int, dim: int) -> Array:
        if not self._used:
            self._frequencies = rng.uniform(0, np.pi, self._count)
            self._phases = rng.uniform(0, 2 * np.pi, self._count)
        times = self._used + np.arange(1 - dim, count)
        self._used += count
        tones = np.cos(np.outer(times, self._frequencies) + self._phases)
        signal = np.sqrt(2 / self._count) * tones.sum(axis=1)
        return sliding_window_view(signal, dim)[:, ::-1]

    def power(self, taps: Array) -> float:
        gains = np.exp(1j * np.outer(self._frequencies, np.arange(len(taps)))) @ taps
        return float(np.mean(np.abs(gains) ** 2))

    def describe(self) -> str:
        return f"{self._count} tones in a delay line"


def missed(rng: Generator, dim: int, steps: int, rank: int, taps: int) -> tuple[Array, Array, Array]:
    """Noiseless data from a random subspace, of a system of ±1 taps that basis pursuit does not find.

    Basis pursuit's answer gives the same outputs, and is returned in place of the system. So the NRMSD is
    the distance to it.
    """
    for _ in range(_MOST_DRAWS):
        basis = np.sqrt(dim / rank) * np.linalg.qr(rng.standard_normal((dim, rank)))[0].T
        theta = np.zeros(dim)
        theta[rng.choice(dim, taps, replace=False)] = rng.choice([-1.0, 1.0], taps)
        answer = basis_pursuit(basis, basis @ theta)
        if np.linalg.norm(answer - theta) > REACHED * np.linalg.norm(theta):
            X = rng.standard_normal((steps, rank)) @ basis
            return X, X @ theta, answer
    raise ValueError(f"basis pursuit found all of {_MOST_DRAWS} systems: raise taps or lower rank")


def failure(estimate: Array, theta: Array) -> float:
    """What the searches minimise: 1 for a miss and 0 for a find, plus a little of the error to break ties."""
    error = np.linalg.norm(estimate - theta) / np.linalg.norm(theta)
    return float(error > REACHED) + 0.1 * float(np.fmin(error, 1))
