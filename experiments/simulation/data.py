"""The data of one trial, in blocks."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from math import inf, sqrt
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator
from numpy.typing import NDArray

from experiments.simulation.scenario import Array, Scenario

_BLOCK_ENTRIES = 100_000
MEASURED_ROWS = 20_000  # give a power within 1%, for white rows


class PartError(Exception):
    """The scenario's input, system or noise, or a metric, has failed. The cause says how."""


@dataclass(frozen=True)
class Draw:
    """Which random numbers a trial gets. Tuning has streams of its own, so it never sees a reported trial."""

    seed: int
    trial: int
    stream: int = 0


@dataclass(frozen=True)
class Span:
    """What holds from the start, or from a change, up to the next change."""

    theta: Array | None  # at its start; like the others, None if a data function leaves it unknown
    noise_var: float | None
    support: NDArray[np.int64] | None


@dataclass(frozen=True)
class Block:
    """Consecutive samples of one span, from sample number `before` + 1 on."""

    before: int
    A: Array
    b: Array
    span: Span
    theta: Any  # a row for each sample if the system drifts, and else one vector; None if it is unknown

    def theta_after(self, rows: NDArray[np.int64] | int) -> Any:
        return self.theta if self.theta is None or self.theta.ndim == 1 else self.theta[rows - 1]


def block_size(dim: int) -> int:
    return max(_BLOCK_ENTRIES // dim, 16)


def generators(scenario: Scenario, draw: Draw) -> list[Generator]:
    """Those of the start, the system, the input, the noise and the drift."""
    name = int.from_bytes(hashlib.sha256(scenario.name.encode()).digest()[:4], "big")
    root = np.random.SeedSequence(draw.seed, spawn_key=(draw.stream, name, draw.trial))
    return [Generator(SFC64(seed)) for seed in root.spawn(5)]


def noiseless_output(A: Array, theta: Array) -> Array:
    """Of the taps that the rows cover. Not by BLAS, whose rounding may depend on a row's place in A."""
    return np.einsum("ij,j->i" if theta.ndim == 1 else "ij,ij->i", A, theta[..., : A.shape[1]])


class Data:
    """Each quantity has its own generator, so a change of SNR or of length leaves the others as they were."""

    def __init__(self, scenario: Scenario, draw: Draw) -> None:
        self._scenario, self._draw = scenario, draw
        start, self._system_rng, self._input_rng, self._noise_rng, self._walk_rng = generators(scenario, draw)
        self.random_state = int(start.integers(2**31))
        self.x0 = start.standard_normal(scenario.dim) * (scenario.settings["start"] == "random")
        self._block_size = block_size(scenario.dim)
        self._input, self._system, self._noise = map(self._build, ("input", "system", "noise"))

    def blocks(self) -> Iterator[Block]:
        s, before, theta = self._scenario, 0, np.empty(0)
        drifts = s.settings["drift"] > 0
        for end, shift in zip((*s.change_at, s.steps), (0, *s.shift), strict=True):
            theta, span = np.roll(theta, shift) if shift else self._new_system(after_change=before > 0), None
            while before < end:
                A = self._rows(self._input, self._input_rng, min(self._block_size, end - before))
                if span is None:  # only now, since an input knows its power once it has drawn
                    noise_var = self._noise_var(theta)
                    span = Span(theta, noise_var, np.flatnonzero(theta))
                with failing_as("scenario.noise"):
                    noise = _checked(self._noise.draw(self._noise_rng, len(A)), (len(A),))
                taps = self._walk(theta, len(A)) if drifts else theta
                yield Block(before, A, noiseless_output(A, taps) + sqrt(noise_var) * noise, span, taps)
                before, theta = before + len(A), taps[-1] if drifts else theta

    def power(self, taps: Array) -> Array:
        """The mean of (aᵀ taps)², for each vector along the last axis."""
        if self._scenario.parts["input"].code.is_ours:
            return self._input.power(taps)
        if not hasattr(self._input, "power"):
            return np.vecdot(taps, (self._measured_correlation @ taps[..., None])[..., 0])
        with failing_as("scenario.input"):
            return np.apply_along_axis(lambda each: float(self._input.power(each.copy())), -1, taps)

    def _build(self, role: str, **changes: Any) -> Any:
        with failing_as(f"scenario.{role}"):
            return self._scenario.parts[role].build(**changes)

    def _rows(self, source: Any, rng: Generator, count: int) -> Array:
        with failing_as("scenario.input"):
            rows = source.draw(rng, count, self._scenario.dim)
            if self._scenario.parts["input"].code.is_ours:
                return np.ascontiguousarray(rows)
            return _checked(rows, (count, self._scenario.dim))

    def _new_system(self, after_change: bool) -> Array:
        s = self._scenario
        system = (
            self._build("system", sparsity=s.sparsity_after) if after_change and s.sparsity_after else None
        )
        with failing_as("scenario.system"):
            theta = _checked((system or self._system).draw(self._system_rng, s.dim), (s.dim,))
            if not theta.any():
                raise ValueError("draw returned only zeros, and errors are relative to the system's norm")
        return theta

    def _noise_var(self, theta: Array) -> float:
        if self._scenario.snr_db is None:
            return self._scenario.noise_var or 0.0
        power = float(self.power(theta))
        with failing_as("scenario.input"):
            if not 0 < power < inf:
                raise ValueError(f"the system's output has the power {power}, which allows no SNR")
        return 10 ** (-self._scenario.snr_db / 10) * power

    def _walk(self, theta: Array, count: int) -> Array:
        """The system at each of the next samples: its non-zero taps take a random step before each."""
        variance, pole = self._scenario.settings["drift"], self._scenario.settings["drift_pole"]
        moving = np.flatnonzero(theta)
        steps = sqrt(variance) * self._walk_rng.standard_normal((count, len(moving)))
        steps[0] += pole * theta[moving]
        taps = np.zeros((count, len(theta)))
        if pole == 1:
            taps[:, moving] = np.cumsum(steps, axis=0)
        else:
            from scipy.signal import lfilter  # slow to import

            taps[:, moving] = lfilter([1.0], [1.0, -pole], steps, axis=0)
        return taps

    @cached_property
    def _measured_correlation(self) -> Array:
        """For an input that does not state its power: the mean of a aᵀ over the trial's own first rows."""
        source, rng = self._build("input"), generators(self._scenario, self._draw)[2]
        count, size = min(self._scenario.steps, MEASURED_ROWS), self._block_size
        blocks = (self._rows(source, rng, min(size, count - done)) for done in range(0, count, size))
        return sum((A.T @ A for A in blocks), np.zeros(())) / count


@contextmanager
def failing_as(subject: str) -> Iterator[None]:
    try:
        yield
    except PartError:
        raise
    except (Exception, SystemExit) as error:
        raise PartError(subject) from error


def _checked(returned: Any, shape: tuple[int, ...]) -> Array:
    """A float64 copy of what a part's `draw` has returned."""
    values = np.asarray(returned)
    if values.dtype.kind not in "fiub":
        raise ValueError(f"draw must return real numbers, not {'None' if returned is None else values.dtype}")
    if values.shape != shape:
        raise ValueError(f"draw must return the shape {shape}, not {values.shape}")
    if not np.isfinite(values).all() or np.ma.is_masked(returned):
        raise ValueError("draw returned a NaN, an infinity or a masked value")
    return np.array(values, dtype=np.float64, order="C")
