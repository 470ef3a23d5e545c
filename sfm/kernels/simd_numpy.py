"""The lanes of `simd` in plain NumPy, so that a debugger can step through a kernel under NUMBA_DISABLE_JIT=1.

This file also says what each function means. Only fused multiply-adds round differently from compiled code.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sfm.kernels.jit import LANES, ROWS, STRIP, TILE

# An index is an array of positions and not a slice, so that loading copies, as it does into a register.
_CHUNK = np.arange(LANES)
_TILE = np.arange(TILE).reshape(ROWS, LANES)


class Lanes(np.ndarray):
    """An array that acts as compiled lanes do: `+=` makes a new value, and a comparison gives numbers."""

    def __iadd__(self, other: Any) -> Any:  # type: ignore[misc]
        return self + other

    def __isub__(self, other: Any) -> Any:  # type: ignore[misc]
        return self - other

    def __imul__(self, other: Any) -> Any:  # type: ignore[misc]
        return self * other

    def __itruediv__(self, other: Any) -> Any:  # type: ignore[misc]
        return self / other

    def __gt__(self, other: Any) -> Any:
        return 1.0 * np.greater(self, other)

    def __lt__(self, other: Any) -> Any:
        return 1.0 * np.less(self, other)

    def __le__(self, other: Any) -> Any:
        return 1.0 * np.less_equal(self, other)


def chunks(stop: int) -> Iterator[Any]:
    """Iterate over the chunks of eight entries below `stop`."""
    return map(chunk_at, range(0, stop, LANES))


def chunk_at(offset: int) -> Any:
    """The index of the eight entries from `offset` on."""
    return offset + _CHUNK


def tile_at(offset: int) -> Any:
    """The index of the tile stored row by row from `offset` on."""
    return offset + _TILE


def strip_at(offset: int) -> Any:
    """The index of a vector's `STRIP` entries from `offset` on."""
    return offset + _CHUNK[:STRIP]


def tile_strip_at(offset: int) -> Any:
    """The index of a tile's strip, whose first row starts at `offset`."""
    return offset + _TILE[:, :STRIP]


def lanes(number: float) -> Lanes:
    """A number in every lane."""
    return np.full(LANES, number, np.float64).view(Lanes)


def zero_strip() -> Lanes:
    return np.zeros((ROWS, STRIP)).view(Lanes)


def per_row(x: Lanes, row: int) -> Any:
    """The tile whose r-th row holds x[row + r] in every lane."""
    return x[row + _TILE // LANES]


def strip_per_row(x: Lanes, row: int) -> Any:
    """A strip of `per_row(x, row)`."""
    return per_row(x, row)[:, :STRIP]


def fma(a: Any, b: Any, c: Any) -> Any:
    """a·b + c, for where it matters which product the compiler fuses."""
    return a * b + c


def maximum(a: Any, b: Any) -> Lanes:
    """The larger in each lane, and b where either is NaN."""
    return np.where(a > b, a, b).view(Lanes)


def minimum(a: Any, b: Any) -> Lanes:
    """The smaller in each lane, and b where either is NaN."""
    return np.where(a < b, a, b).view(Lanes)


magnitude, root = np.abs, np.sqrt


def total(a: Any) -> float:
    """The sum of the eight lanes."""
    for half in 4, 2, 1:
        a = a[:half] + a[half:]
    return a[0]


def largest(a: Any) -> float:
    """The largest of the eight lanes."""
    for half in 4, 2, 1:
        a = maximum(a[:half], a[half:])
    return a[0]


def add_rows(start: Lanes, tile: Lanes) -> Lanes:
    """`start` plus the four rows of a strip."""
    return sum(tile, start)


def store_totals(y: Lanes, row: int, tile: Any, add: bool) -> None:
    """Set y[row + r] to the sum of a strip's r-th row, or add that sum to it."""
    while tile.shape[1] > 1:
        tile = tile[:, ::2] + tile[:, 1::2]
    y[row : row + ROWS] = tile[:, 0] + y[row : row + ROWS] if add else tile[:, 0]
