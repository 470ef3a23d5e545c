"""The built-in systems. To add one, add a class with a `key`. `draw` returns the taps θ."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from numpy.random import Generator

from experiments.errors import UserError, counted
from experiments.simulation.scenario import Array, samples_of_a_file, setting
from experiments.values import number, share, whole_number

_DECAYS = 8  # an echo path is cut off after this many time constants, at −70 dB


@dataclass
class _Sparse:
    sparsity: float = setting(0.1, "Share of non-zero taps", share)

    def _count(self, dim: int) -> int:
        return max(1, ceil(round(self.sparsity * dim, 9)))  # 0.07·100 exceeds 7 in floating point

    def _scatter(self, rng: Generator, dim: int, values: Array) -> Array:
        theta = np.zeros(dim)
        theta[rng.choice(dim, len(values), replace=False)] = values
        return theta

    def describe(self) -> str:
        return f"sparsity {100 * self.sparsity:g}%"


@dataclass
class Signs(_Sparse):
    """Taps of ±1 at random places, as in the paper."""

    key = "signs"

    def draw(self, rng: Generator, dim: int) -> Array:
        return self._scatter(rng, dim, rng.choice([-1.0, 1.0], self._count(dim)))


@dataclass
class GaussianTaps(_Sparse):
    """Taps from N(0, 1) at random places."""

    key = "gaussian"

    def draw(self, rng: Generator, dim: int) -> Array:
        return self._scatter(rng, dim, rng.standard_normal(self._count(dim)))

    def describe(self) -> str:
        return f"Gaussian taps, {super().describe()}"


@dataclass
class VaryingTaps(_Sparse):
    """Taps of random sign at random places, whose sizes in dB are uniform between −`spread_db` and 0."""

    key = "varying"
    spread_db: float = setting(40.0, "Spread of the taps (dB)", number, low=0, high=300, brackets="[]")

    def draw(self, rng: Generator, dim: int) -> Array:
        sizes = 10 ** (-self.spread_db / 20 * rng.random(self._count(dim)))
        return self._scatter(rng, dim, sizes * rng.choice([-1.0, 1.0], len(sizes)))

    def describe(self) -> str:
        return f"taps spread over {self.spread_db:g} dB, {super().describe()}"


@dataclass
class Blocks(_Sparse):
    """Taps from N(0, 1) in separate runs of equal length, give or take one. They are placed at random."""

    key = "blocks"
    blocks: int = setting(2, "Number of blocks", whole_number)

    def draw(self, rng: Generator, dim: int) -> Array:
        count = self._count(dim)
        runs = np.array_split(np.arange(count), self.blocks)
        zeros_before = np.sort(rng.choice(dim - count + 1, self.blocks, replace=False))
        theta = np.zeros(dim)
        for zeros, run in zip(zeros_before, runs, strict=True):
            theta[zeros + run] = rng.standard_normal(len(run))
        return theta

    def check(self, dim: int, steps: int) -> None:
        if self.blocks > (most := min(self._count(dim), dim - self._count(dim) + 1)):
            raise UserError(
                f"{self._count(dim)} non-zero taps among {dim} cannot form {self.blocks} separate blocks: "
                f"set scenario.blocks to {most} or less"
            )

    def describe(self) -> str:
        return f"Gaussian taps in {counted(self.blocks, 'block')}, {super().describe()}"


@dataclass
class Echo:
    """`delay` zeros, then Gaussian taps that decay, or those of `response_file`. It has unit norm."""

    key = "echo"
    delay: int = setting(0, "Delay of the echo (taps)", whole_number, low=0)
    decay: float = setting(8.0, "Time constant of the echo (taps)", number, low=0, high=inf)
    response_file: Array | None = samples_of_a_file("Response")

    def draw(self, rng: Generator, dim: int) -> Array:
        path = self.response_file
        if path is None:
            lags = np.arange(min(ceil(_DECAYS * self.decay), dim - self.delay))
            path = rng.standard_normal(len(lags)) * np.exp(-lags / self.decay)
        theta = np.zeros(dim)
        theta[self.delay : self.delay + len(path)] = path / np.linalg.norm(path)
        return theta

    def check(self, dim: int, steps: int) -> None:
        if self.delay >= dim:
            raise UserError(f"scenario.delay={self.delay} puts the echo beyond scenario.dim={dim}")
        if self.response_file is not None and (end := self.delay + len(self.response_file)) > dim:
            raise UserError(
                f"scenario.response_file has {len(self.response_file)} taps, which after "
                f"scenario.delay={self.delay} need scenario.dim={end} or more"
            )

    def describe(self) -> str:
        return "decaying echo path" if self.response_file is None else "given echo path"
