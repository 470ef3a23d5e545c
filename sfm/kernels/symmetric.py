"""Symmetric matrices that store one triangle, and passes over them that do several jobs at once.

At D = 100 a matrix lives in the second-level cache, and a pass over it is the unit of cost. The storage is
one flat array in the order of a pass: panels of four rows, each cut into 4 × 8 tiles from the first column
up to and including the tile that holds the diagonal. The 8 × 8 blocks on the diagonal are thus stored whole.

Without AVX-512 a pass goes along each panel twice, for the left and then the right half of its tiles, because
the sums for whole tiles would not fit in the registers.
"""

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import (
    LANES,
    ROWS,
    STRIP,
    TILE,
    add_rows,
    fma,
    store_totals,
    strip_at,
    strip_per_row,
    tile_strip_at,
    zero_strip,
)
from sfm.kernels.vector import Array, aligned_zeros, padded


def symmetric(dim: int) -> Array:
    """A matrix of zeros."""
    blocks = padded(dim) // LANES
    unused = blocks * TILE if padded(dim) - dim >= ROWS else 0  # a last panel that is all padding
    return aligned_zeros(blocks * (blocks + 1) * TILE - unused)


@inlined
def position(row: int, column: int) -> int:
    """Where an entry is stored; the column lies left of the row's diagonal block, or in it."""
    before, within = row >> 3, row & 7
    tiles = (before + (within >> 2)) * (before + 1) + (column >> 3)
    return tiles * TILE + (within & 3) * LANES + (column & 7)


@inlined
def corner_length(size: int) -> int:
    """Where the first `size` rows and columns of a symmetric matrix end."""
    return position((size + ROWS - 1) & -ROWS, 0)


@kernel
def read_column(M: Array, dim: int, j: int, out: Array) -> None:
    for i in range(dim):
        out[i] = M[position(max(i, j), min(i, j))]


@kernel
def write_column(M: Array, dim: int, j: int, values: Array) -> None:
    """Set column j, and with it row j."""
    first = j & -LANES
    for i in range(min(first + LANES, dim)):
        M[position(j, i)] = values[i]
    for i in range(first, dim):
        M[position(i, j)] = values[i]


@kernel
def traverse(
    M: Array,
    keep: float,
    sign: float,
    u: Array | None,
    v: Array | None,
    x: Array | None,
    Mx: Array,
    y: Array | None,
    My: Array,
) -> None:
    """M = keep·M + sign·(u uᵀ − v vᵀ), then Mx = M x and My = M y. The parts given as None compile away.

    With a sign of ±1 both copies of an entry in a diagonal block round alike. That matters to RLS, where
    forgetting would blow up any asymmetry.
    """
    panel = row = 0
    while panel < len(M):
        us = vs = xs = zero_strip()
        if u is not None:
            us = sign * strip_per_row(u, row)
        if v is not None:
            vs = -sign * strip_per_row(v, row)
        if x is not None:
            xs = strip_per_row(x, row)
        left = row & -LANES
        for side in range(0, LANES, STRIP):
            at, x_sums, y_sums = panel + side, zero_strip(), zero_strip()
            for column in range(side, left + side, LANES):
                i, tile = strip_at(column), M[tile_strip_at(at)]
                if u is not None:
                    tile = fma(us, u[i], tile if keep == 1.0 else keep * tile)
                    if v is not None:
                        tile = fma(vs, v[i], tile)
                    M[tile_strip_at(at)] = tile
                if x is not None:
                    x_sums += tile * x[i]
                    # With two products the registers run out, and loading anew is faster than spilling.
                    Mx[i] = add_rows(Mx[i], tile * (xs if y is None else strip_per_row(x, row)))
                if y is not None:
                    y_sums += tile * y[i]
                    My[i] = add_rows(My[i], tile * strip_per_row(y, row))
                at += TILE
            i, tile = strip_at(left + side), M[tile_strip_at(at)]  # a diagonal block needs no mirror image
            if u is not None:
                tile = fma(us, u[i], tile if keep == 1.0 else keep * tile)
                if v is not None:
                    tile = fma(vs, v[i], tile)
                M[tile_strip_at(at)] = tile
            if x is not None:
                store_totals(Mx, row, x_sums + tile * x[i], side > 0)
            if y is not None:
                store_totals(My, row, y_sums + tile * y[i], side > 0)
        panel += ROWS * (left + LANES)
        row += ROWS


@inlined
def multiply(M: Array, x: Array, Mx: Array) -> None:
    """Mx = M x."""
    traverse(M, 1.0, 1.0, None, None, x, Mx, None, Mx)


@inlined
def update(M: Array, keep: float, sign: float, u: Array) -> None:
    """M = keep·M + sign·u uᵀ."""
    traverse(M, keep, sign, u, None, None, u, None, u)


@inlined
def update_multiply(M: Array, keep: float, sign: float, u: Array, x: Array, Mx: Array) -> None:
    """`update`, then `multiply`, in one pass."""
    traverse(M, keep, sign, u, None, x, Mx, None, Mx)
