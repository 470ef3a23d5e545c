"""The estimate of `forgetting="auto"`: a mixture of filters, each weighted by how well it has predicted.

    the filter   plain AutoHRLS, which forgets nothing
    followers    seven copies of it with memories of 16, 64, … samples. They have no matrix of their own, but
                 scale its gain by the ratio of the memories, so together they cost O(K) for K non-zero taps
    the tracker  affine projection of order two on all taps
    the recent   a second AutoHRLS with a short memory, which the supervisor runs during a drift
    the former   the taps from before the last restart, in case that was a mistake

Under a coloured input, a quick filter predicts near-end speech a few samples ahead, and would win by removing
it. So a member is judged on each block of samples with the taps that it had before the block.
"""

from math import exp

import numpy as np

from sfm.auto.recursion import AutoState
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import LANES, chunk_at, chunks, lanes, total
from sfm.kernels.state import State
from sfm.kernels.vector import TINY, Array, accumulate, assign, clear, copy, dot, padded, vector

# The filter is member 0 and the followers come next, each in a lane. The others have a vector of taps each.
FILTER, TRACKER, RECENT, FORMER = range(4)
_MEMBERS = LANES + FORMER
_MEMORIES = (np.inf, *(16.0 * 4.0 ** np.arange(LANES - 1)))
_BLOCK = 32.0
_TEMPER = 0.5  # of the log-likelihoods, so that a chance lead in one block does not decide
# A wrong model's errors are correlated too, and if they counted for nothing it would never lose. So a block
# counts as one error at least, at a ratio of squared errors that predicting near-end speech seldom gives.
_FAR_BEHIND = 1 / 16
# Before each block, a weight is raised to a floor, from which it can soon take the lead. The shorter the
# memory, the lower the floor, since the member would add more noise to a steady system's estimate.
_HIGHEST_FLOOR, _LOWEST_FLOOR, _FLOOR_POWER = exp(-3.0), exp(-12.0), 1.5
_NEGLIGIBLE = 0.01  # a member with taps of its own is left out below this weight, so that zeros stay zero
_STEP, _REGULARISER = 0.5, 0.006  # of the tracker; the second is a share of the mean energy of a row
# The tracker starts again from the estimate once its squared errors are so many times the best member's, and
# a follower from the filter once they are so many times the filter's.
_TRACKER_LOST, _FOLLOWER_LOST = 4.0, 16.0


class Members(State):
    taps: Array  # a row each for FILTER, TRACKER, RECENT and FORMER
    offsets: Array  # of the followers from the filter; tap by tap, and within a tap follower by follower


class Mixture(State):
    now: Members
    before: Members  # the block
    rates: Array  # the inverses of the followers' memories
    weights: Array
    squares: Array  # of each member's errors in the block
    row: Array  # the last sample, with the next
    output: float = 0.0
    count: float = 0.0  # of the block's samples
    kept: float = 1.0  # the share of the past that the mixture remembers


def mixture(dim: int, x: Array) -> Mixture:
    def members() -> Members:
        taps = vector((FORMER + 1) * padded(dim)).reshape(FORMER + 1, -1)
        taps[:FORMER, :dim] = x
        return Members(taps, vector(dim * LANES))

    rates, weights = vector(LANES, 1.0 / np.array(_MEMORIES)), vector(_MEMBERS, np.eye(_MEMBERS)[0])
    return Mixture(members(), members(), rates, weights, vector(_MEMBERS), vector(dim))


@inlined
def _place(member: int) -> int:
    """Where the weight is of a member with taps of its own."""
    return LANES - 1 + member


@inlined
def learn(m: Mixture, s: AutoState, a: Array, b: float) -> None:
    """Judge and update the members, just after the filter has taken in the sample."""
    size, taps, inputs, gain, each = int(s.size), s.tableau.taps, s.work, s.gain, chunk_at(0)
    error, leverage, errors, stale = b, 0.0, lanes(0.0), lanes(b - dot(a, m.before.taps[FILTER]))
    for k in range(size):
        at = chunk_at(taps[k] * LANES)
        error -= inputs[k] * m.now.taps[FILTER, taps[k]]
        errors = errors - inputs[k] * m.now.offsets[at]
        stale = stale - inputs[k] * m.before.offsets[at]
        leverage += inputs[k] * gain[k]
    steps = (errors + error) / (leverage + (1.0 - leverage) / (1.0 + s.moments.W * m.rates[each])) - error
    for k in range(size):
        at = chunk_at(taps[k] * LANES)
        m.now.offsets[at] = m.now.offsets[at] + gain[k] * steps
    m.squares[each] = m.squares[each] + stale * stale
    for member in range(TRACKER, FORMER + 1):
        m.squares[_place(member)] += (b - dot(a, m.before.taps[member])) ** 2
    m.count += 1.0
    _project(m, a, b, _REGULARISER * s.moments.trace / s.moments.W)


@inlined
def _project(m: Mixture, a: Array, b: float, regulariser: float) -> None:
    x, last = m.now.taps[TRACKER], m.row
    last_last = a_a = a_last = last_x = a_x = lanes(0.0)
    for i in chunks(len(x)):  # five products in one pass
        last_last, a_a, a_last = last_last + last[i] * last[i], a_a + a[i] * a[i], a_last + a[i] * last[i]
        last_x, a_x = last_x + last[i] * x[i], a_x + a[i] * x[i]
    energy, overlap = total(last_last) + regulariser, total(a_last)
    old, share = (m.output - total(last_x)) / energy, overlap / energy
    new = (b - total(a_x) - overlap * old) / (total(a_a) + regulariser - share * overlap)
    for i in chunks(len(x)):
        x[i] += _STEP * new * a[i] + _STEP * (old - share * new) * last[i]
        last[i] = a[i]
    m.output = b


@inlined
def blend(m: Mixture, s: AutoState, novelty: float, x: Array) -> None:
    """Write the estimate to x. Each of the latest errors is worth `novelty` independent ones."""
    assign(m.now.taps[FILTER], 1.0, s.x)
    if m.count >= _BLOCK:
        _end_block(m, s.moments.W, novelty, x)
    taps, followers = s.tableau.taps, m.weights[chunk_at(0)]
    whole = total(followers)
    for member in range(TRACKER, FORMER + 1):
        whole += _own_weight(m, member)
    assign(x, total(followers) / whole, s.x)
    for k in range(int(s.size)):
        x[taps[k]] += total(followers * m.now.offsets[chunk_at(taps[k] * LANES)]) * (1.0 / whole)
    for member in range(TRACKER, FORMER + 1):
        if _own_weight(m, member) > 0.0:
            accumulate(x, 1.0, _own_weight(m, member) / whole, m.now.taps[member])


@inlined
def _own_weight(m: Mixture, member: int) -> float:
    weight = m.weights[_place(member)]
    return weight if weight > _NEGLIGIBLE else 0.0


@kernel
def _end_block(m: Mixture, W: float, novelty: float, x: Array) -> None:
    """Bayes's rule, for Gaussian errors whose level is unknown in each block."""
    w, squares, least, whole = m.weights, m.squares, np.inf, 0.0
    for k in range(_MEMBERS):
        least = min(least, squares[k] + TINY)
    for k in range(_MEMBERS):
        floor = _HIGHEST_FLOOR / (1.0 + W * m.rates[k]) ** _FLOOR_POWER if k < LANES else _LOWEST_FLOOR
        ratio = least / (squares[k] + TINY)
        worth = max(novelty, 1.0 / _BLOCK) if ratio < _FAR_BEHIND else novelty
        w[k] = max(w[k], floor) * ratio ** (0.5 * _TEMPER * worth * _BLOCK)
        whole += w[k]
    assign(w, 1.0 / whole, w)
    m.kept = total(w[chunk_at(0)] / (1.0 + W * m.rates[chunk_at(0)])) + w[_place(FORMER)]

    # A follower can go astray when the support changes, and the tracker in a burst of noise.
    sound = squares[chunk_at(0)] <= _FOLLOWER_LOST * squares[0]
    for i in chunks(len(m.now.offsets)):
        m.now.offsets[i] = sound * m.now.offsets[i]
    if squares[_place(TRACKER)] > _TRACKER_LOST * least:
        copy(x, m.now.taps[TRACKER])
    _begin_block(m)


@kernel
def _begin_block(m: Mixture) -> None:
    for member in range(FORMER + 1):
        assign(m.before.taps[member], 1.0, m.now.taps[member])
    assign(m.before.offsets, 1.0, m.now.offsets)
    clear(m.squares)
    m.count = 0.0


@kernel
def drop_zero_taps(m: Mixture, x: Array) -> None:
    """After a review: a tap that is zero in the filter is zero in the followers too."""
    for i in range(len(m.now.offsets) // LANES):
        if x[i] == 0.0:
            m.now.offsets[chunk_at(i * LANES)] = lanes(0.0)


@kernel
def restart(m: Mixture, x: Array, back: bool) -> None:
    """The filter has been fitted anew, to these taps. It gets all the weight, unless the former is back."""
    copy(x, m.now.taps[FILTER])
    clear(m.now.offsets)
    clear(m.weights)
    m.weights[_place(FORMER) if back else 0] = m.kept = 1.0
    _begin_block(m)
