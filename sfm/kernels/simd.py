"""Arithmetic on eight float64 lanes at a time.

    for i in chunks(len(x)):
        x[i] = x[i] - step * g[i]      # eight entries a turn

Spelling the lanes out, instead of leaving loops to the vectoriser, fixes the order of every sum. A *tile* is
four rows of lanes; numbers and lanes broadcast against it. A comparison gives 1.0 or 0.0 in each lane.

A *strip* is `STRIP` adjacent lanes of a chunk or a tile: eight or four, as the processor's registers allow.
Loops that hold several tiles at once go strip by strip. No bit of their results depends on `STRIP`.

These functions are for kernels only. `simd_numpy` says in plain Python what each does, and `simd_llvm`
compiles them.
"""

from typing import Any

from sfm.kernels import simd_llvm, simd_numpy
from sfm.kernels.jit import COMPILED, LANES, ROWS, STRIP, TILE

__all__ = ["LANES", "ROWS", "STRIP", "TILE"]

_chosen: Any = simd_llvm if COMPILED else simd_numpy

chunks, chunk_at, tile_at = _chosen.chunks, _chosen.chunk_at, _chosen.tile_at
lanes, per_row = _chosen.lanes, _chosen.per_row
strip_at, tile_strip_at = _chosen.strip_at, _chosen.tile_strip_at
zero_strip, strip_per_row = _chosen.zero_strip, _chosen.strip_per_row
fma, magnitude, root = _chosen.fma, _chosen.magnitude, _chosen.root
maximum, minimum = _chosen.maximum, _chosen.minimum
total, largest = _chosen.total, _chosen.largest
add_rows, store_totals = _chosen.add_rows, _chosen.store_totals
