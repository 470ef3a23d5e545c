"""Rank-one updates of a symmetric matrix that wait until enough of them have gathered.

The matrix is the stored one plus Σ ±v vᵀ over the waiting updates. A column of it costs O(D) for each one,
so a few updates never need a pass over the matrix, and many share one. They round as `symmetric.update`
would. The resolvent and AutoHRLS defer their sums in this way, and AutoHRLS also its factorisations.
"""

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import LANES, ROWS, TILE, chunk_at, fma, per_row, tile_at
from sfm.kernels.state import State
from sfm.kernels.symmetric import position, read_column
from sfm.kernels.vector import Array, aligned_zeros, padded

BATCH = 32  # updates: enough to make a pass wait for arithmetic rather than for memory


class DeferredUpdates(State):
    vectors: Array  # chunk by chunk, and within a chunk update by update
    signs: Array
    factors: Array  # room for a panel's rows of each vector
    waiting: float = 0.0  # how many updates
    limit: float = 0.0  # on that number


def deferred_updates(dim: int, batch: int = BATCH, room: int = 0) -> DeferredUpdates:
    """With room for a batch of updates, and for about so many more."""
    most = (batch + room) | 1  # odd, so that the chunks do not all compete for the same cache lines
    vectors = aligned_zeros(most * padded(dim))
    return DeferredUpdates(vectors, aligned_zeros(most), aligned_zeros(ROWS * most), limit=batch)


@inlined
def begin(d: DeferredUpdates, expected: float) -> None:
    """Start without updates. If there is room for the `expected` number, they all wait."""
    d.waiting, d.limit = 0.0, len(d.signs) if expected <= len(d.signs) else BATCH


@inlined
def _place(d: DeferredUpdates, i: int) -> int:
    """Where entry i of the first vector is. That of each further one follows a chunk later."""
    return (i & -LANES) * int(d.limit) + (i & (LANES - 1))


@kernel
def add(M: Array, d: DeferredUpdates, sign: float, v: Array) -> None:
    """Add sign·v vᵀ. Both may be cut to a leading corner, which must not grow from one call to the next."""
    if d.waiting == d.limit:
        carry_out(M, d)
    k = int(d.waiting)
    for first in range(0, len(v), LANES):
        d.vectors[chunk_at(_place(d, first) + k * LANES)] = v[chunk_at(first)]
    d.signs[k] = sign
    d.waiting += 1.0


@kernel
def column(M: Array, d: DeferredUpdates, length: int, j: int, out: Array) -> None:
    """Set `out` to the first `length` entries of column j, followed by zeros."""
    count, start = int(d.waiting), _place(d, j)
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


@kernel
def erase(M: Array, d: DeferredUpdates, dim: int, j: int) -> None:
    """Set row and column j to zero."""
    first, start = j & -LANES, _place(d, j)
    for i in range(min(first + LANES, dim)):
        M[position(j, i)] = 0.0
    for i in range(first, dim):
        M[position(i, j)] = 0.0
    for k in range(int(d.waiting)):
        d.vectors[start + k * LANES] = 0.0


@kernel
def carry_out(M: Array, d: DeferredUpdates) -> None:
    """Make the waiting updates, in one pass."""
    count, at, row = int(d.waiting), 0, 0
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
    d.waiting = 0.0


@inlined
def catch_up(M: Array, d: DeferredUpdates) -> None:
    """`carry_out`, unless nothing waits."""
    if d.waiting != 0.0:
        carry_out(M, d)
