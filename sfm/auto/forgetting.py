"""How `forgetting="auto"` chooses its memory: sixteen shadows of the estimate compete in predicting.

A shadow's memory is 8, 16, 32, … samples, or endless for the last. It has no matrix of its own, but scales
RLS's gain by the ratio of the memories, so that all shadows together cost O(D) per sample. A shadow that has
predicted clearly better than the estimate replaces it, and its memory becomes the estimator's.
"""

from math import log

import numpy as np

from sfm.auto.recursion import AutoState, discount, move
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import LANES, chunk_at, chunks, lanes, maximum, minimum
from sfm.kernels.state import State
from sfm.kernels.vector import TINY, Array, peak, vector

_SHADOWS = 2 * LANES
_ENDLESS = _SHADOWS - 1
_SHORTEST = 8.0
_POWER_RATE = 1 / 64  # of the running mean of the squared errors, which turns them into log-likelihoods
_MOST_PER_SAMPLE = 1.0  # of log-likelihood, so that no single sample decides
# The lead, in log-likelihood, that a shadow needs. A lead of h comes by chance once in e^h tries.
_TO_SHORTEN = 3.0  # and 1 more for each factor of e in the memories' ratio, since short ones try more often
_TO_DOUBLE = 4.0
_TO_STOP_FORGETTING = 6.0  # which after a small jump is quicker than doubling again and again
# A steady system must keep its whole past, so starting to forget has a threshold of its own. It grows with
# the log of the support, since a drift of few taps gives little evidence, and so few cannot follow speech.
_TO_START_WITH_ONE_TAP, _PER_LOG_TAPS, _TO_START_AT_MOST = 5.0, 1.0, 9.0
# Faint near-end speech gives a much shorter memory a lead of a dozen or so, which a fast drift soon exceeds.
# So where the first step would discount the past by more than a factor of e^1.5, it needs a multiple of that.
_MILD_LOSS, _PER_SQUARED_LOSS = 1.5, 0.45


class ForgettingBank(State):
    factors: Array  # of forgetting
    W: Array  # each shadow's sum of the samples' weights
    lead: Array  # its log-likelihood above the estimate's, since that was last negative
    offsets: Array  # from the estimate; tap by tap, and within a tap shadow by shadow
    current: float = _ENDLESS  # the shadow that is the estimate itself
    power: float = 0.0  # of the errors


def forgetting_bank(dim: int, W: float) -> ForgettingBank:
    """Start with an endless memory, from sums of weight W."""
    lengths = _SHORTEST * 2.0 ** np.arange(_SHADOWS)
    lengths[_ENDLESS] = np.inf
    factors, sums = vector(_SHADOWS, 1.0 - 1.0 / lengths), vector(_SHADOWS, np.minimum(lengths, W))
    return ForgettingBank(factors, sums, vector(_SHADOWS), vector(dim * _SHADOWS))


@inlined
def factor(m: ForgettingBank) -> float:
    return m.factors[int(m.current)]


@inlined
def follow(m: ForgettingBank, s: AutoState, error: float, trust: float) -> None:
    """Update the shadows, just after RLS has taken in a sample. `trust` scales the sample's evidence."""
    size, taps, inputs, gain = int(s.size), s.tableau.taps, s.work, s.gain
    m.power += max(_POWER_RATE, 1.0 / s.moments.W) * (error * error - m.power)
    to_likelihood, leverage = 0.5 * trust / max(m.power, TINY), 0.0
    for k in range(size):
        leverage += inputs[k] * gain[k]
    for first in range(0, _SHADOWS, LANES):
        j, errors = chunk_at(first), lanes(error)
        for k in range(size):
            errors = errors - inputs[k] * m.offsets[chunk_at(taps[k] * _SHADOWS + first)]
        ahead = to_likelihood * (error * error - errors * errors)
        m.lead[j] = maximum(m.lead[j] + minimum(maximum(ahead, -_MOST_PER_SAMPLE), _MOST_PER_SAMPLE), 0.0)
        m.W[j] = m.factors[j] * m.W[j] + 1.0
        steps = errors / (leverage + (1.0 - leverage) * (m.W[j] / s.moments.W)) - error
        for k in range(size):
            at = chunk_at(taps[k] * _SHADOWS + first)
            m.offsets[at] = m.offsets[at] + gain[k] * steps


@inlined
def may_switch(m: ForgettingBank) -> bool:
    return peak(m.lead) > _TO_SHORTEN


@kernel
def winner(m: ForgettingBank, W: float, size: float) -> int:
    """The shadow whose lead most exceeds what it needs, or −1. A memory must be as long as the support."""
    current, best, excess = int(m.current), -1, 0.0
    for j in range(_SHADOWS):
        if m.lead[j] <= _TO_SHORTEN:
            continue
        if j < current and (1.0 - m.factors[j]) * size <= 1.0:
            loss = log(W / m.W[j])
            needed = _TO_SHORTEN + loss
            if current == _ENDLESS:
                mild = min(_TO_START_WITH_ONE_TAP + _PER_LOG_TAPS * log(max(size, 1.0)), _TO_START_AT_MOST)
                needed = loss + mild * (1.0 + _PER_SQUARED_LOSS * max(loss - _MILD_LOSS, 0.0) ** 2)
        elif j == current + 1:
            needed = _TO_DOUBLE
        elif j == _ENDLESS and j != current:
            needed = _TO_STOP_FORGETTING
        else:
            continue
        if m.lead[j] - needed > excess:
            best, excess = j, m.lead[j] - needed
    return best


@kernel
def switch(m: ForgettingBank, s: AutoState, j: int) -> None:
    """Make shadow j the estimate, and change the running sums to what would have given it.

    If its memory is shorter, the longer shadows start again from it: they have been shown to be stale.
    """
    shift, sums, shorter = s.work, s.moments, j < m.current
    for i in range(len(s.weights)):
        shift[i] = m.offsets[i * _SHADOWS + j]
        for other in range(_SHADOWS):
            at = i * _SHADOWS + other
            m.offsets[at] = 0.0 if shorter and other > j else m.offsets[at] - shift[i]
    move(s, shift)
    discount(s, m.W[j] / sums.W)
    if shorter:
        s.V = max(s.V, 0.5 * sums.W)
    won_by = m.lead[j]
    for other in range(_SHADOWS):
        m.lead[other] = max(m.lead[other] - won_by, 0.0) if other > j > m.current else 0.0
        if shorter and other > j:
            m.W[other] = m.W[j]
    m.current = j


@kernel
def drop_zero_taps(m: ForgettingBank, x: Array) -> None:
    """After a review: a tap that is zero in the estimate is zero in the shadows too."""
    for i in range(len(m.offsets) // _SHADOWS):
        if x[i] == 0.0:
            for j in range(_SHADOWS):
                m.offsets[i * _SHADOWS + j] = 0.0


@kernel
def restart(m: ForgettingBank, W: float) -> None:
    """Make all shadows the estimate, whose sums have been built anew and have weight W."""
    for i in chunks(len(m.offsets)):
        m.offsets[i] = 0.0
    for j in range(_SHADOWS):
        m.lead[j] = 0.0
        m.W[j] = W if j >= m.current else min(W, 1.0 / (1.0 - m.factors[j]))
