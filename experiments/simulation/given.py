"""The data of one trial from a user's function, in place of an input, a system and a noise.

The function returns whole arrays. They are handed on block by block and never copied whole, so that a view,
such as the sliding windows of a long recording, takes no more memory than it did.
"""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from experiments.simulation.data import (
    MEASURED_ROWS,
    Block,
    Draw,
    Span,
    block_size,
    failing_as,
    generators,
    noiseless_output,
)
from experiments.simulation.scenario import Array, Layout, Part, Scenario

_RETURNS = "it must return X, d or X, d, theta"


class Arrays(NamedTuple):
    X: Any
    d: Any
    theta: Any  # None, one vector, or a row for each sample

    @property
    def layout(self) -> Layout:
        is_complex = any(np.iscomplexobj(each) for each in self)
        (steps, dim), has_system = self.X.shape, self.theta is not None
        return Layout(steps, dim, has_system, is_complex, has_system and self.theta.shape[-1] > dim)


def call(function: Part, rng: Generator) -> Arrays:
    """What the function returns, refused unless it is numbers whose shapes agree."""
    returned = function.code.build({})(rng, **function.fields)
    if not isinstance(returned, tuple | list) or len(returned) not in (2, 3):
        what = f"{len(returned)} values" if isinstance(returned, tuple | list) else type(returned).__name__
        raise ValueError(f"{_RETURNS}, not {what}")
    X, d = _numbers("X", returned[0]), _numbers("d", returned[1])
    theta = None if len(returned) == 2 or returned[2] is None else _numbers("theta", returned[2])
    if X.ndim != 2 or not X.size:
        raise ValueError(f"X must have the shape (steps, dim), not {X.shape}; sfm.DelayLine makes such rows")
    if d.shape not in ((len(X),), (len(X), 1)):
        raise ValueError(f"d must have one value for each of the {len(X)} rows of X, not the shape {d.shape}")
    if theta is not None and (theta.shape[:-1] not in ((), d.shape[:1]) or theta.shape[-1] < X.shape[1]):
        raise ValueError(
            f"theta must have the shape {X.shape[1:]} or {X.shape}, or more taps, and not {theta.shape}"
        )
    if theta is not None and theta.shape == (len(X),) != X.shape[1:]:
        raise ValueError("theta has one value for each sample, but it must hold the system's taps")
    if theta is not None and not theta.any(axis=-1).all():
        raise ValueError("theta is all zeros at some sample, and errors are relative to its norm")
    return Arrays(X, d.reshape(-1), theta)


def _numbers(name: str, returned: Any) -> Any:
    values = np.asarray(returned)
    if values.dtype.kind not in "fiubc" or not values.ndim:
        raise ValueError(f"{name} must be an array of numbers, not {values.dtype} of shape {values.shape}")
    if np.ma.is_masked(returned):
        raise ValueError(f"{name} has a masked value")
    return values


def _require_finite(name: str, values: Any) -> None:
    for start in range(0, len(values), size := block_size(max(values[:1].size, 1))):
        if not (finite := np.isfinite(values[start : start + size])).all():
            raise ValueError(f"{name} has a NaN or an infinity at index {start + np.argwhere(~finite)[0, 0]}")


class GivenData:
    """It offers what `Data` does, so that a trial need not know which of the two it has."""

    def __init__(self, scenario: Scenario, draw: Draw) -> None:
        start, _, rng, *_ = generators(scenario, draw)
        with failing_as("scenario.data"):
            self._arrays = call(scenario.parts["data"], rng)
            for name, values in self._arrays._asdict().items():
                if values is not None:
                    _require_finite(name, values)
            if (layout := self._arrays.layout) != scenario.layout:
                raise ValueError(f"it returned {layout}, and in the first trial {scenario.layout}")
        self._scenario, self._type = scenario, complex if layout.is_complex else float
        self.random_state = int(start.integers(2**31))
        self.x0: Any = np.zeros(scenario.dim, self._type)
        if scenario.settings["start"] == "random":
            real, imaginary = start.standard_normal((2, scenario.dim))
            self.x0 = (real + 1j * imaginary) / np.sqrt(2) if layout.is_complex else real

    def blocks(self) -> Iterator[Block]:
        s = self._scenario
        for first, end in pairwise([0, *s.change_at, s.steps]):
            span = self._span(first, end)
            for before, A, b, theta in self._pieces(first, end):
                yield Block(before, A, b, span, theta)

    def power(self, taps: Array) -> Array:
        """The mean of |aᵀ taps|² over the trial's rows, for each vector along the last axis."""
        return np.sum(np.abs(taps @ self._root_of_correlation) ** 2, axis=-1)

    def _pieces(self, first: int, end: int) -> Iterator[tuple[int, Array, Array, Any]]:
        X, d, theta = self._arrays
        copied = partial(np.array, dtype=self._type, order="C")
        for before in range(first, end, size := block_size(self._scenario.dim)):
            rows = slice(before, min(before + size, end))
            taps = theta if theta is None else copied(theta if theta.ndim == 1 else theta[rows])
            yield before, copied(X[rows]), copied(d[rows]), taps

    def _span(self, first: int, end: int) -> Span:
        """With a system, its taps are all that are ever non-zero, and the noise is what it leaves of d.

        Of a system that is longer than the filter, only the taps that the rows cover count for either.
        """
        theta, noise_var = self._arrays.theta, self._scenario.noise_var
        if theta is None:
            return Span(None, noise_var, None)
        systems = np.atleast_2d(theta if theta.ndim == 1 else theta[first:end])
        if noise_var is None:
            noises = (b - noiseless_output(A, taps) for _, A, b, taps in self._pieces(first, end))
            noise_var = sum(float(np.vdot(each, each).real) for each in noises) / (end - first)
        support = np.flatnonzero(systems[:, : self._scenario.dim].any(axis=0))
        return Span(systems[0].astype(self._type), noise_var, support)

    @cached_property
    def _root_of_correlation(self) -> Array:
        """From rows that are spread evenly over the trial. It is never larger than they are."""
        rows = self._arrays.X[:: -(-len(self._arrays.X) // MEASURED_ROWS)]
        if len(rows) <= self._scenario.dim:
            return np.array(rows.T, self._type) / np.sqrt(len(rows))
        size = max(block_size(self._scenario.dim), self._scenario.dim)
        blocks = (np.array(rows[start : start + size], self._type) for start in range(0, len(rows), size))
        powers, directions = np.linalg.eigh(sum(A.conj().T @ A for A in blocks) / len(rows))
        return directions.conj() * np.sqrt(powers.clip(0))
