"""Rank-one updates of a symmetric matrix that wait until enough of them have gathered.

The matrix is the stored one plus Σ ±v vᵀ over the waiting updates. A column of it costs O(D) for each one,
so a few updates never need a pass over the matrix, and many share one.
"""

from typing import NamedTuple

from sfm.kernels.jit import block, inlined
from sfm.kernels.simd import LANES, ROWS, TILE, chunk_at, fma, per_row, tile_at
from sfm.kernels.symmetric import position, read_column
from sfm.kernels.vector import Array, aligned_zeros, padded, scalar

BATCH = 32  # updates: enough to make a pass wait for arithmetic rather than for memory


class Deferred(NamedTuple):
    vectors: Array  # chunk by chunk, and within a chunk update by update
    signs: Array
    waiting: Array  # how many updates
    limit: Array  # on that number
    factors: Array  # room for a panel's rows of each vector


def deferred(dim: int, room: int) -> Deferred:
    """With room for a batch of updates, and for about so many more."""
    most = (BATCH + room) | 1  # odd, so that the chunks do not all compete for the same cache lines
    vectors = aligned_zeros(most * padded(dim))
    return Deferred(vectors, aligned_zeros(most), scalar(), scalar(BATCH), aligned_zeros(ROWS * most))


@inlined
def begin(d: Deferred, expected: float) -> None:
    """Start without updates. If there is room for the `expected` number, they all wait."""
    d.waiting[0], d.limit[0] = 0.0, len(d.signs) if expected <= len(d.signs) else BATCH


@inlined
def _place(d: Deferred, i: int) -> int:
    """Where entry i of the first vector is. That of each further one follows a chunk later."""
    return (i & -LANES) * int(d.limit[0]) + (i & (LANES - 1))


@block
def add(M: Array, d: Deferred, sign: float, v: Array) -> None:
    """Add sign·v vᵀ. Both may be cut to a leading corner, which must not grow from one call to the next."""
    if d.waiting[0] == d.limit[0]:
        carry_out(M, d)
    k = int(d.waiting[0])
    for first in range(0, len(v), LANES):
        d.vectors[chunk_at(_place(d, first) + k * LANES)] = v[chunk_at(first)]
    d.signs[k] = sign
    d.waiting[0] += 1.0


@block
def column(M: Array, d: Deferred, length: int, j: int, out: Array) -> None:
    """Set `out` to the first `length` entries of column j, followed by zeros."""
    count, start = int(d.waiting[0]), _place(d, j)
    read_column(M, length, j, out)
    for k in range(count):
        d.factors[k] = d.signs[k] * d.vectors[start + k * LANES]
    for first in range(0, length, LANES):
        sums, start = out[chunk_at(first)], _place(d, first)
        for k in range(count):
            sums += d.factors[k] * d.vectors[chunk_at(start + k * LANES)]
        out[chunk_at(first)] = sums
    for i in range(length, len(out)):
        out[i] = 0.0


@block
def erase(M: Array, d: Deferred, dim: int, j: int) -> None:
    """Set row and column j to zero."""
    first, start = j & -LANES, _place(d, j)
    for i in range(min(first + LANES, dim)):
        M[position(j, i)] = 0.0
    for i in range(first, dim):
        M[position(i, j)] = 0.0
    for k in range(int(d.waiting[0])):
        d.vectors[start + k * LANES] = 0.0


@block
def carry_out(M: Array, d: Deferred) -> None:
    """Make the waiting updates, in one pass."""
    count, at, row = int(d.waiting[0]), 0, 0
    while at < len(M):
        start = _place(d, row)
        for k in range(count):
            for r in range(ROWS):
                d.factors[ROWS * k + r] = d.signs[k] * d.vectors[start + k * LANES + r]
        for first in range(0, row + 1, LANES):
            tile, start = M[tile_at(at)], _place(d, first)
            for k in range(count):
                tile = fma(per_row(d.factors, ROWS * k), d.vectors[chunk_at(start + k * LANES)], tile)
            M[tile_at(at)] = tile
            at += TILE
        row += ROWS
    d.waiting[0] = 0.0
