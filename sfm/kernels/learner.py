"""AutoHRLS's state, and its work between reviews: the running sums, and RLS on the support."""

from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from sfm.kernels import backlog
from sfm.kernels.backlog import Backlog
from sfm.kernels.columns import Columns, columns
from sfm.kernels.envelope import Envelope, envelope
from sfm.kernels.inverse import Inverse, absorb, apply
from sfm.kernels.jit import block, inlined
from sfm.kernels.loudness import Loudness, loudness, record, scale
from sfm.kernels.moments import Moments, moments, take_in
from sfm.kernels.ridge import Tableau, clear, copy, corner_length, padded_length, tableau
from sfm.kernels.simd import chunks
from sfm.kernels.symmetric import multiply, update
from sfm.kernels.vector import Array, accumulate, assign, dot, peak, scalar, vector

PASSES_PER_SAMPLE = 8.0  # a review waits until the last one is paid for at this rate
_NEW_SAMPLES = 0.1  # it is due once this share of the samples is new,
_NEW_ENERGY = 0.25  # or this share of the input's or the output's energy,
_LONGEST_GAP = 4  # or after this many samples per tap
SEARCH_PASSES = 3.0  # per tap: about what it costs to choose the weights from scratch
_SAVED_REVIEWS = 2.0  # how many reviews of unordered columns may be paid for in advance
_MOST_NEGATIVE = 0.5  # rounding may take aᵀP a below zero, but near −f the gain would blow up
_MOST_GROWTH = 100.0  # how far forgetting may wind P up between reviews
# Least squares goes from useless to good within a few dozen samples beyond D, which may all fall between two
# reviews. So the fit is also checked against it whenever these spare samples have doubled, within this range.
FIRST_CHECK, _LAST_CHECK = 2.0, 64.0
LONG_FILTER = 256  # taps, up to which C stays in the cache, and so takes each sample at once
_SMALL_SUPPORT = 128.0  # RLS on fewer taps costs no more than the O(D) work on a long filter's sample
CHECKS, SEARCHES = 0, 1  # the work on all D taps at once, for which a long filter must save up


class Tally(NamedTuple):
    """What has come in since the last review, and what that review cost."""

    samples: Array
    input: Array
    output: Array
    growth: Array  # of P, through forgetting
    passes: Array  # over a matrix


class Learner(NamedTuple):
    x: Array
    moments: Moments
    energy: Array  # Σ b², with forgetting
    V: Array  # Σ of the samples' squared weights
    weights: Array  # of the taps, in the tableau's units
    envelope: Envelope
    tableau: Tableau  # between reviews its matrix is P, and its `taps` are the support
    size: Array  # of the support
    keep: Array  # with `waiting`, the update of P that is still to be made
    waiting: Array
    work: Array
    gain: Array
    tally: Tally
    loudness: Loudness
    columns: Columns  # empty unless the columns are unordered
    next_check: Array  # in spare samples
    search_debt: Array  # the passes of the last search from least squares that are not yet paid for
    review_asked: Array  # 1 if the next step is to make a review and ignore its sample
    backlog: Backlog  # of a long filter: the samples that the stored C still lacks
    savings: Array  # for checks and for searches, in passes


class Sums(NamedTuple):
    """The parts of a learner from which a review can make the rest."""

    x: Array
    moments: Moments
    energy: Array
    V: Array
    weights: Array
    loudness: Loudness


def sums(dim: int) -> Sums:
    return Sums(vector(dim), moments(dim), scalar(), scalar(), np.zeros(dim), loudness())


def learner(dim: int, x: Array, ordered: bool) -> Learner:
    return Learner(
        x=x,
        moments=moments(dim),
        energy=scalar(),
        V=scalar(),
        weights=np.full(dim, inf),
        envelope=envelope(dim),
        tableau=tableau(dim),
        size=scalar(),
        keep=scalar(1.0),
        waiting=vector(dim),
        work=vector(dim),
        gain=vector(dim),
        tally=Tally(*(scalar() for _ in Tally._fields)),
        loudness=loudness(),
        columns=columns(0 if ordered else dim),
        next_check=scalar(FIRST_CHECK),
        search_debt=scalar(),
        review_asked=scalar(),
        backlog=backlog.backlog(dim),
        savings=np.zeros(2),
    )


@inlined
def take(s: Learner, a: Array, b: float, f: float, ordered: bool) -> None:
    """Add a sample to the running sums."""
    power = dot(a, a)
    take_in(s.moments, a, b, f)
    if len(s.weights) > LONG_FILTER:
        backlog.add(s.moments.C, s.backlog, a, f, ordered)
        share = (max(s.size[0], _SMALL_SUPPORT) / len(s.weights)) ** 2  # of a pass, that this sample costs
        for purpose in CHECKS, SEARCHES:
            s.savings[purpose] += PASSES_PER_SAMPLE * share
    else:
        update(s.moments.C, f, 1.0, a)
    record(s.loudness, power, b * b, f)
    s.energy[0] = f * s.energy[0] + b * b
    s.V[0] = f * f * s.V[0] + 1.0
    s.tally.samples[0] += 1.0
    s.tally.input[0] += power
    s.tally.output[0] += b * b
    if not ordered:
        news = s.columns.news
        for i in chunks(len(a)):
            news[i] = f * news[i] + (1.0 / _NEW_ENERGY - 1.0) * a[i] * a[i]


@inlined
def catch_up(s: Learner) -> None:
    """Bring C up to date. Whatever reads or changes C does this first."""
    backlog.catch_up(s.moments.C, s.backlog)


@inlined
def spend(s: Learner, purpose: int, passes: float) -> bool:
    """Pay for work on all the taps, if it can be afforded.

    It always can, except behind a long delay line, where a sample costs only a small part of a pass.
    """
    if not backlog.is_delay_line(s.backlog):
        return True
    if s.savings[purpose] < passes:
        return False
    s.savings[purpose] -= passes
    return True


@inlined
def effective_count(s: Learner) -> float:
    """The number of equally weighted samples that would be as informative."""
    return s.moments.W[0] * s.moments.W[0] / s.V[0]


@inlined
def review_is_due(s: Learner, ordered: bool) -> bool:
    tally, m = s.tally, s.moments
    return tally.samples[0] * PASSES_PER_SAMPLE >= tally.passes[0] and (
        tally.samples[0] >= min(_NEW_SAMPLES * m.W[0], _LONGEST_GAP * len(s.weights))
        or tally.output[0] > _NEW_ENERGY * s.energy[0]
        or (tally.input[0] > _NEW_ENERGY * m.trace[0] if ordered else peak(s.columns.news) > 0.0)
    )


@inlined
def close_tally(s: Learner, passes: float, afresh: bool) -> None:
    """Start counting towards the next review, after one that cost so many passes."""
    tally, paid = s.tally, s.tally.samples[0] * PASSES_PER_SAMPLE
    if afresh:  # a fixed price, so that when the reviews come does not depend on what they chose
        price = SEARCH_PASSES * len(s.weights)
        passes = price + max(tally.passes[0] - paid, -_SAVED_REVIEWS * price)
    s.search_debt[0] = max(s.search_debt[0] - paid, 0.0)
    tally.samples[0] = tally.input[0] = tally.output[0] = 0.0
    tally.passes[0] = passes


@inlined
def check_is_due(s: Learner) -> bool:
    """Whether to check the fit against least squares. True once for each doubling of the spare samples."""
    if s.next_check[0] > _LAST_CHECK or effective_count(s) - len(s.weights) < s.next_check[0]:
        return False
    while s.next_check[0] <= effective_count(s) - len(s.weights):
        s.next_check[0] *= 2.0
    return True


@inlined
def inverse(s: Learner, size: int) -> Inverse:
    """P, on the support."""
    return Inverse(s.tableau.M[: corner_length(size)], s.keep, s.waiting[: padded_length(size)])


@inlined
def track(s: Learner, a: Array, b: float, f: float) -> bool:
    """One step of RLS on the support. False if rounding has made P indefinite."""
    size, taps = int(s.size[0]), s.tableau.taps
    inputs, gain = s.work[: padded_length(size)], s.gain[: padded_length(size)]
    for k in range(size):
        inputs[k] = a[taps[k]]
    s.tally.growth[0] /= f
    if s.tally.growth[0] > _MOST_GROWTH:
        f = 1.0
    if not -_MOST_NEGATIVE * f < absorb(inverse(s, size), inputs, f, gain, None, gain) < inf:
        return False
    error = b - dot(a, s.x)
    for k in range(size):
        s.x[taps[k]] += error * gain[k]
    return True


@inlined
def leverage(s: Learner, a: Array) -> float:
    """aᵀ P a: the variance of the prediction, over that of the noise."""
    size = int(s.size[0])
    inputs, product = s.work[: padded_length(size)], s.gain[: padded_length(size)]
    for k in range(size):
        inputs[k] = a[s.tableau.taps[k]]
    apply(inverse(s, size), 1.0, inputs, product)
    return max(dot(inputs, product), 0.0)


@inlined
def move(s: Learner, shift: Array) -> None:
    """Add to the estimate, as if each past output had been larger by a·shift. The residuals stay."""
    m, product = s.moments, s.gain
    catch_up(s)
    multiply(m.C, shift, product)
    s.energy[0] = max(s.energy[0] + 2.0 * dot(shift, m.c) + dot(shift, product), 0.0)
    accumulate(m.c, 1.0, 1.0, product)
    accumulate(s.x, 1.0, 1.0, shift)


@block
def discount(s: Learner, factor: float) -> None:
    """Multiply the weight of every sample so far. The estimate stays."""
    m = s.moments
    catch_up(s)
    for each in m.C, m.c, s.columns.news:
        assign(each, factor, each)
    for total in m.W, m.trace, s.energy:
        total[0] *= factor
    s.V[0] *= factor * factor
    scale(s.loudness, factor)
    s.keep[0] /= factor
    assign(s.waiting, 1.0 / sqrt(factor), s.waiting)
    clear(s.work)
    clear(s.gain)


@block
def empty(s: Learner) -> None:
    """Forget every sample. Only the weights stay, for the review that must follow to start from."""
    m, bands = s.moments, s.loudness
    for each in (
        m.C,
        m.c,
        m.W,
        m.trace,
        s.energy,
        s.V,
        s.columns.news,
        bands.samples,
        bands.input,
        bands.output,
    ):
        clear(each)
    backlog.drop(s.backlog)
    s.next_check[0] = FIRST_CHECK


@block
def copy_sums(source: Learner | Sums, target: Learner | Sums) -> None:
    """A learner among them must have caught up."""
    for old, new in (
        (source.x, target.x),
        (source.energy, target.energy),
        (source.V, target.V),
        (source.weights, target.weights),
    ):
        copy(old, new)
    for k in range(len(source.moments)):
        copy(source.moments[k], target.moments[k])
    for k in range(len(source.loudness)):
        copy(source.loudness[k], target.loudness[k])
