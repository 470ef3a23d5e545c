"""The samples that a long filter has yet to add to C = Σ a aᵀ. Behind a delay line they cost O(D) each.

There each entry of a row moves one place on in the next, except for the *tails*: each channel's last tap, and
columns of any other kind. Over a run of L such rows, from a₁ to a_L, with forgetting factor f, the sum obeys

    S[i, j] = f·S[i+1, j+1] + a_L[i]·a_L[j] − f^L·a₁[i+1]·a₁[j+1]      unless i or j is a tail.

So only the tails' columns are summed sample by sample, and one pass adds the whole run to C when C is needed.
The tails are found from the rows themselves, and rows that follow no such pattern wait for a whole batch.
"""

from math import sqrt

import numpy as np
from numpy.typing import NDArray

from sfm.kernels import deferred_updates
from sfm.kernels.deferred_updates import DeferredUpdates
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import LANES, chunk_at, lanes, magnitude, total
from sfm.kernels.state import State
from sfm.kernels.symmetric import position
from sfm.kernels.vector import Array, accumulate, aligned_zeros, assign, padded, vector

_MOST_TAILS = 32
_PROOF = 8.0  # rows that must fit the pattern before a run begins, so that none begins by chance
_LEAST_SCALE = 0.01  # keeps the deferred rows near the size that they came in


class Backlog(State):
    """The true C is scale·(stored C + the deferred rows' products) + S."""

    others: DeferredUpdates  # the rows outside runs
    moves: Array  # 1 for each column but the tails
    tails: NDArray[np.int64]
    sums: Array  # the run's column for each tail
    first: Array  # its first row; like the next two, with a spare chunk at the end
    last: Array  # the latest row, in a run or not
    row: Array  # of S
    scale: float = 1.0
    found: float = 1.0  # how many tails
    streak: float = 0.0  # of rows that have fitted the pattern
    running: float = 0.0  # 1 during a run
    f: float = 0.0
    decay: float = 0.0  # f^L


def backlog(dim: int) -> Backlog:
    """Until the rows show otherwise, they are taken for one channel."""
    moves, tails = vector(dim, 1.0), np.full(_MOST_TAILS, dim - 1, np.int64)
    moves[dim - 1] = 0.0
    sums = aligned_zeros(_MOST_TAILS, padded(dim))
    first, last, row = (vector(padded(dim) + LANES) for _ in range(3))
    return Backlog(deferred_updates.deferred_updates(dim), moves, tails, sums, first, last, row)


@inlined
def is_delay_line(s: Backlog) -> bool:
    return s.streak > _PROOF


@kernel
def add(C: Array, s: Backlog, a: Array, f: float, ordered: bool) -> None:
    """C = f·C + a aᵀ, at the latest in the next `catch_up`. Unordered columns form no delay line."""
    fits = ordered and _fits(s, a)
    if s.running != 0.0 and (not fits or f != s.f):
        catch_up(C, s)
    if not fits:
        _find_tails(s, a)
    s.streak, s.f = s.streak + 1.0 if fits else 0.0, f
    assign(s.last[: len(a)], 1.0, a)
    s.scale *= f
    if not is_delay_line(s):
        if s.scale < _LEAST_SCALE:
            catch_up(C, s)
        assign(s.row[: len(a)], 1.0 / sqrt(s.scale), a)
        deferred_updates.add(C, s.others, 1.0, s.row[: len(a)])
        return

    if s.running == 0.0:
        assign(s.first[: len(a)], 1.0, a)
        s.decay = 1.0
    for k in range(int(s.found)):
        accumulate(s.sums[k], f * s.running, a[s.tails[k]], a)
    s.running, s.decay = 1.0, f * s.decay


@inlined
def _fits(s: Backlog, a: Array) -> bool:
    """Whether the entries of the last row have moved on by one place in this one."""
    misfit, end = lanes(0.0), len(a) - LANES
    for j in range(0, end, LANES):
        misfit += s.moves[chunk_at(j)] * magnitude(a[chunk_at(j + 1)] - s.last[chunk_at(j)])
    rest = total(misfit)
    for j in range(end, len(a) - 1):
        rest += s.moves[j] * abs(a[j + 1] - s.last[j])
    return rest == 0.0


@inlined
def _find_tails(s: Backlog, a: Array) -> None:
    """Make a tail of each column that has not moved on. With too many, start again from one channel."""
    count = int(s.found)
    for j in range(len(a) - 1):
        if s.moves[j] != 0.0 and a[j + 1] != s.last[j]:
            if count == _MOST_TAILS:
                for k in range(1, count):
                    s.moves[s.tails[k]] = 1.0
                count = 1
                break
            s.tails[count], s.moves[j] = j, 0.0
            count += 1
    s.found = count


@kernel
def catch_up(C: Array, s: Backlog) -> None:
    """Make the stored C the true one."""
    deferred_updates.catch_up(C, s.others)
    if s.running != 0.0:
        _add_run(C, s)
    elif s.scale != 1.0:
        assign(C, s.scale, C)
    drop(s)


@inlined
def drop(s: Backlog) -> None:
    s.scale, s.others.waiting, s.running = 1.0, 0.0, 0.0


@inlined
def _add_run(C: Array, s: Backlog) -> None:
    """C = scale·C + S, from the last row up."""
    dim, f, scale, row = s.tails[0] + 1, s.f, s.scale, s.row
    for i in range(dim - 1, -1, -1):
        newest, oldest = s.last[i], s.decay * s.first[i + 1]
        for j in range(0, i + 1, LANES):
            here, after = chunk_at(j), chunk_at(j + 1)
            row[here] = f * row[after] + (newest * s.last[here] - oldest * s.first[after])
        for k in range(int(s.found)):
            row[s.tails[k]] = s.sums[k, i]
            if s.tails[k] == i:
                assign(row[: len(s.moves)], 1.0, s.sums[k])
                break
        for j in range(0, i + 1, LANES):
            at = chunk_at(position(i, j))
            C[at] = scale * C[at] + row[chunk_at(j)]
        for j in range(i + 1, (i | (LANES - 1)) + 1):  # the diagonal block is stored whole
            C[position(i, j)] = C[position(j, i)] if j < dim else 0.0
