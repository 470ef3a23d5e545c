"""The data of one trial, in blocks."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil, sqrt

import numpy as np
from numpy.random import Generator
from scipy.linalg import matmul_toeplitz
from scipy.signal import lfilter

from experiments.simulation.scenario import Scenario
from sfm.delay_line import DelayLine
from sfm.kernels.vector import Array

_BLOCK_ENTRIES = 100_000
_DECAYS = 8  # an echo path is cut off after this many time constants, at −70 dB


@dataclass(frozen=True)
class Draw:
    """Which random numbers a trial gets. Tuning has streams of its own, so it never sees a reported trial."""

    seed: int
    trial: int
    stream: int = 0


@dataclass(frozen=True)
class System:
    theta: Array
    noise_var: float


@dataclass(frozen=True)
class Block:
    """Consecutive samples of one system, from sample number `before` + 1 on."""

    before: int
    A: Array
    b: Array
    system: System


@dataclass(frozen=True)
class _Input:
    rows: Callable[[int], Array]  # the next so many
    power: Callable[[Array], float]  # of the noiseless output of a system, as the SNR counts it


class Data:
    """Each quantity has its own generator, so a change of SNR or of length leaves the others as they were."""

    def __init__(self, scenario: Scenario, draw: Draw) -> None:
        name = int.from_bytes(hashlib.sha256(scenario.name.encode()).digest()[:4], "big")
        seeds = np.random.SeedSequence(draw.seed, spawn_key=(draw.stream, name, draw.trial)).spawn(4)
        start, self._systems, inputs, self._noise = (Generator(np.random.SFC64(seed)) for seed in seeds)
        self._scenario, self._input = scenario, _INPUTS[scenario.input](scenario, inputs)
        self.random_state = int(start.integers(2**31))
        self.x0 = start.standard_normal(scenario.dim) * (scenario.start == "random")

    def blocks(self) -> Iterator[Block]:
        s, before = self._scenario, 0
        size = max(_BLOCK_ENTRIES // s.dim, 16)
        spans = [(s.change_at or s.steps, s.sparsity), (s.steps, s.sparsity_after or s.sparsity)]
        for end, sparsity in spans[: 2 if s.change_at else 1]:
            theta = _system(s, sparsity, self._systems)
            noise_var = 0.0 if s.snr_db is None else 10 ** (-s.snr_db / 10) * self._input.power(theta)
            system = System(theta, noise_var)
            while before < end:
                A = self._input.rows(min(size, end - before))
                # Not BLAS, whose rounding may depend on a row's place in the block.
                b = np.einsum("ij,j->i", A, theta) + sqrt(noise_var) * self._noise.standard_normal(len(A))
                yield Block(before, A, b, system)
                before += len(A)


def _system(s: Scenario, sparsity: float, rng: Generator) -> Array:
    theta = np.zeros(s.dim)
    if s.system == "signs":
        count = max(1, ceil(round(sparsity * s.dim, 9)))  # 0.07·100 exceeds 7 in floating point
        theta[rng.choice(s.dim, count, replace=False)] = rng.choice([-1.0, 1.0], count)
        return theta
    if s.response:
        path = np.frombuffer(s.response)
    else:
        lags = np.arange(min(ceil(_DECAYS * s.decay), s.dim - s.delay))
        path = rng.standard_normal(len(lags)) * np.exp(-lags / s.decay)
    theta[s.delay : s.delay + len(path)] = path / np.linalg.norm(path)
    return theta


def _iid(s: Scenario, rng: Generator) -> _Input:
    return _Input(lambda count: rng.standard_normal((count, s.dim)), lambda theta: float(theta @ theta))


def _autoregression(coefficient: float, width: int, rng: Generator) -> Callable[[int], Array]:
    """`width` independent AR(1) processes. As in the paper, each starts from one innovation."""
    state = coefficient * rng.standard_normal((1, width))

    def rows(count: int) -> Array:
        nonlocal state
        A, state = lfilter([1.0], [1.0, -coefficient], rng.standard_normal((count, width)), axis=0, zi=state)
        return np.ascontiguousarray(A)

    return rows


def _ar(s: Scenario, rng: Generator) -> _Input:
    rows = _autoregression(s.ar_coefficient, s.dim, rng)
    return _Input(rows, lambda theta: float(theta @ theta) / (1 - s.ar_coefficient**2))


def _subspace(s: Scenario, rng: Generator) -> _Input:
    """White within a random subspace, and of unit power an entry."""
    basis = sqrt(s.dim / s.rank) * np.linalg.qr(rng.standard_normal((s.dim, s.rank)))[0].T
    return _Input(
        lambda count: rng.standard_normal((count, s.rank)) @ basis,
        lambda theta: float(np.sum((basis @ theta) ** 2)),
    )


def _delay_line(s: Scenario, rng: Generator) -> _Input:
    """A signal of unit power in a line that starts empty."""
    line = DelayLine(s.dim)
    if s.signal:
        return _recorded(np.resize(np.frombuffer(s.signal), min(s.steps, len(s.signal) // 8)), line)
    samples, scale = _autoregression(s.ar_coefficient, 1, rng), sqrt(1 - s.ar_coefficient**2)
    correlation = s.ar_coefficient ** np.arange(s.dim)
    return _Input(
        lambda count: line.push(scale * samples(count)),
        lambda theta: float(theta @ matmul_toeplitz(correlation, theta)),
    )


def _recorded(signal: Array, line: DelayLine) -> _Input:
    """A user's signal, repeated if the run is longer."""
    signal, used = signal / sqrt(np.mean(signal**2)), 0

    def rows(count: int) -> Array:
        nonlocal used
        used += count
        return line.push(signal[np.arange(used - count, used) % len(signal)])

    return _Input(rows, lambda theta: float(np.mean(lfilter(theta, [1.0], signal) ** 2)))


_INPUTS = {"iid": _iid, "ar": _ar, "subspace": _subspace, "delay_line": _delay_line}
