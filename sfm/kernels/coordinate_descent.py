"""One cyclic sweep of coordinate descent, fused with the update of C so that a sample costs one pass.

OCCD, TNWL and ASVB-MPL differ only in each coordinate's threshold and scale, which they set between
`prepare_sweep` and `sweep`.

They share a guard. Behind a delay line, a jump in level reaches the taps one by one. A sweep then puts the
loud samples' errors on taps that have had only faint inputs, and the jump meets ever larger taps as it moves
on. So once some columns have far outgrown the others, x stands still until the loud samples determine it.
A smaller jump can still cause a burst on strongly coloured input. That is only noted, for a warning, since a
guard that caught it would also hold x at many an onset of speech, which cost OCCD 2 dB on a real echo.
"""

from typing import Any

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import (
    LANES,
    ROWS,
    STRIP,
    TILE,
    add_rows,
    chunk_at,
    chunks,
    fma,
    lanes,
    largest,
    maximum,
    store_totals,
    strip_at,
    strip_per_row,
    tile_strip_at,
    total,
    zero_strip,
)
from sfm.kernels.state import State
from sfm.kernels.vector import TINY, Array, assign, peak, soft_number, vector

_LEAST_FALL = 1e3  # of a column's share; chance gives no such fall, even in the first samples
_HOLD = 2.0  # lengths of the filter: one to fill the delay line, and one to outnumber the taps
_BURST = 10.0  # times the loudest output so far
_START = 4.0  # lengths of the filter, in which a large prediction may be due to x0 or to too few samples


class CoordinateSweep(State):
    moments: Moments
    diagonal: Array  # of C
    later: Array  # [p] = Σ C_pj x_j over the j in later chunks than p: the triangle that is not stored
    sums: Array
    shares: Array  # each column's energy over the loudest one's, at its recent best
    held: float = 0.0  # the samples for which x is still to stand
    seen: float = 0.0  # samples
    loudest: float = 0.0  # of their outputs
    burst: float = 0.0  # the largest prediction over that, if it was a burst, until the estimator reports it


def sweep_state(dim: int) -> CoordinateSweep:
    return CoordinateSweep(moments(dim), vector(dim), vector(dim), vector(dim), vector(dim))


def with_guard(state: dict[str, Any]) -> dict[str, Any]:
    """For a pickled state whose sweep has no guard yet."""
    shares = vector(len(state["x"]))
    return state | {
        "sweep": state["sweep"]
        | {"shares": shares}
        | dict.fromkeys(["held", "seen", "loudest", "burst"], 0.0)
    }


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
    _watch_for_jump(s, f)
    _note_burst(s, tail, b)


@inlined
def _note_burst(s: CoordinateSweep, prediction: float, b: float) -> None:
    s.seen, s.loudest = s.seen + 1.0, max(s.loudest, abs(b))
    if s.seen > _START * len(s.shares) and abs(prediction) > _BURST * s.loudest > 0.0:
        s.burst = max(s.burst, abs(prediction) / s.loudest)


@inlined
def _watch_for_jump(s: CoordinateSweep, f: float) -> None:
    """Hold x if a column's share has fallen by a factor of W, from where a sweep enlarges the errors."""
    length, unit = len(s.shares), 1.0 / max(peak(s.diagonal), TINY)
    fading = f * (1.0 - 1.0 / length)  # quicker than the share of a column that falls silent
    fall, lag = max(s.moments.W, _LEAST_FALL), lanes(0.0)
    for i in chunks(length):
        share = unit * s.diagonal[i]
        s.shares[i] = maximum(fading * s.shares[i], share)
        lag = maximum(s.shares[i] - fall * share, lag)
    s.held = max(s.held - 1.0, 0.0)
    if largest(lag) > TINY:
        s.held = _HOLD * length
        assign(s.shares, unit, s.diagonal)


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
    moves, panel, row = s.held == 0.0, 0, 0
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
            if moves and scale[p] != 0.0 and new != old:  # where a zero stays, the next need not wait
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
