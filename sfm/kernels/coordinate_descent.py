"""One cyclic sweep of coordinate descent, fused with the update of C so that a sample costs one pass.

OCCD, TNWL and ASVB-MPL differ only in each coordinate's threshold and scale, which they set between
`prepare_sweep` and `sweep`.
"""

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import (
    LANES,
    ROWS,
    STRIP,
    TILE,
    add_rows,
    chunk_at,
    fma,
    store_totals,
    strip_at,
    strip_per_row,
    tile_strip_at,
    total,
    zero_strip,
)
from sfm.kernels.state import State
from sfm.kernels.vector import Array, soft_number, vector


class CoordinateSweep(State):
    moments: Moments
    diagonal: Array  # of C
    later: Array  # [p] = Σ C_pj x_j over the j in later chunks than p: the triangle that is not stored
    sums: Array


def sweep_state(dim: int) -> CoordinateSweep:
    return CoordinateSweep(moments(dim), vector(dim), vector(dim), vector(dim))


@inlined
def prepare_sweep(s: CoordinateSweep, a: Array, b: float, f: float, x: Array) -> None:
    """Add a sample to everything but the stored triangle of C."""
    take_in(s.moments, a, b, f)
    tail = 0.0
    for start in range(len(x) - LANES, -1, -LANES):
        i = chunk_at(start)
        s.diagonal[i] = f * s.diagonal[i] + a[i] * a[i]
        s.later[i] = f * s.later[i] + tail * a[i]
        tail += total(a[i] * x[i])


@kernel
def sweep(
    s: CoordinateSweep,
    a: Array,
    f: float,
    threshold: float | None,
    thresholds: Array | None,
    scale: Array,
    x: Array,
) -> None:
    """Add the input to C; then, for each p in turn, x_p = scale_p·soft(c_p − Σ_{j≠p} C_pj x_j, threshold).

    `thresholds` gives each coordinate its own instead. Whichever is None compiles away. A coordinate whose
    scale is zero is left as it is.
    """
    C, c, sums = s.moments.C, s.moments.c, s.sums
    panel = row = 0
    while panel < len(C):
        left, inputs = row & -LANES, strip_per_row(a, row)
        for side in range(0, LANES, STRIP):
            at, products = panel + side, zero_strip()
            for column in range(side, left + LANES + side, LANES):
                i, tile = strip_at(column), C[tile_strip_at(at)]
                tile = fma(inputs, a[i], tile if f == 1.0 else f * tile)
                C[tile_strip_at(at)] = tile
                products += tile * x[i]
                at += TILE
            store_totals(sums, row, products, side > 0)

        corner = panel + ROWS * left + row - left  # C[row, row]
        for r in range(ROWS):
            p = row + r
            old = x[p]
            rest = c[p] - s.later[p] + C[corner + r * LANES + r] * old - sums[p]
            if threshold is not None:
                rest = soft_number(rest, threshold)
            if thresholds is not None:
                rest = soft_number(rest, thresholds[p])
            new, s.later[p] = scale[p] * rest, 0.0
            if scale[p] != 0.0 and new != old:  # where a zero stays, the next coordinate need not wait
                x[p] = new
                for q in range(ROWS - 1, r, -1):
                    sums[row + q] += C[corner + q * LANES + r] * (new - old)

        if x[row] != 0.0 or x[row + 1] != 0.0 or x[row + 2] != 0.0 or x[row + 3] != 0.0:
            xs = strip_per_row(x, row)
            for column in range(0, left, LANES):
                for side in range(0, LANES, STRIP):
                    i = strip_at(column + side)
                    s.later[i] = add_rows(s.later[i], C[tile_strip_at(panel + ROWS * column + side)] * xs)
        panel += ROWS * (left + LANES)
        row += ROWS
