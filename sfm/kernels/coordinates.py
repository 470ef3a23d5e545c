"""One cyclic sweep of coordinate descent, fused with the update of C."""

from typing import NamedTuple

from sfm.kernels.jit import block, inlined
from sfm.kernels.moments import Moments, moments, take_in
from sfm.kernels.simd import (
    LANES,
    ROWS,
    TILE,
    add_rows,
    chunk_at,
    chunks,
    down,
    fma,
    store_totals,
    tile_at,
    total,
    zero_tile,
)
from sfm.kernels.vector import Array, soft_number, vector


class Sweep(NamedTuple):
    moments: Moments
    diagonal: Array  # of C
    later: Array  # [p] = Σ C_pj x_j over the j in later chunks than p: the triangle that is not stored
    sums: Array


def sweep_state(dim: int) -> Sweep:
    return Sweep(moments(dim), vector(dim), vector(dim), vector(dim))


@inlined
def prepare_sweep(s: Sweep, a: Array, b: float, f: float, x: Array) -> None:
    """Add a sample to everything but the stored triangle of C."""
    take_in(s.moments, a, b, f)
    tail = 0.0
    for start in range(len(x) - LANES, -1, -LANES):
        i = chunk_at(start)
        s.diagonal[i] = f * s.diagonal[i] + a[i] * a[i]
        s.later[i] = f * s.later[i] + tail * a[i]
        tail += total(a[i] * x[i])


@block
def sweep(s: Sweep, a: Array, f: float, threshold: float, scale: Array, x: Array) -> None:
    """Add the input to C; then, for each p in turn, x_p = scale_p·soft(c_p − Σ_{j≠p} C_pj x_j, threshold).

    A coordinate whose scale is zero is left as it is.
    """
    C, c, sums = s.moments.C, s.moments.c, s.sums
    at = row = 0
    while at < len(C):
        panel, left = at, row & -LANES
        inputs, products = down(a, row), zero_tile()
        for i in chunks(left + LANES):
            tile = fma(inputs, a[i], f * C[tile_at(at)])
            C[tile_at(at)] = tile
            products += tile * x[i]
            at += TILE
        store_totals(sums, row, products)

        corner = at - TILE + row - left  # C[row, row]
        for r in range(ROWS):
            p = row + r
            if scale[p] != 0.0:
                old = x[p]
                x[p] = scale[p] * soft_number(
                    c[p] - s.later[p] + C[corner + r * LANES + r] * old - sums[p], threshold
                )
                for q in range(r + 1, ROWS):
                    sums[row + q] += C[corner + q * LANES + r] * (x[p] - old)
            s.later[p] = 0.0

        if x[row] != 0.0 or x[row + 1] != 0.0 or x[row + 2] != 0.0 or x[row + 3] != 0.0:
            xs = down(x, row)
            for i in chunks(left):
                s.later[i] = add_rows(s.later[i], C[tile_at(panel)] * xs)
                panel += TILE
        row += ROWS
