"""AutoHRLS's state, and its work between reviews: the running sums, and RLS on the support.

A step calls `take` and then `track`. This file also keeps the accounts that say when a review is due.
"""

from math import inf, log10

import numpy as np

from sfm.auto import backlog
from sfm.auto.backlog import Backlog
from sfm.auto.columns import Columns, columns
from sfm.auto.prior import Envelope, envelope
from sfm.auto.tableau import Tableau, tableau
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.rls import Inverse, absorb, apply
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.symmetric import update
from sfm.kernels.vector import TINY, Array, assign, clear, dot, padded_length, peak, vector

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
_LOUDER, _MOST_LEVERAGE = 2.0, 16.0  # a prediction is wild if it exceeds both of these, see `is_wild`
CHECKS, SEARCHES = 0, 1  # the work on all D taps at once, for which a long filter must save up

_BANDS = 32  # of 10 dB each, around the first sample's
_OFFSET = 16.37  # not round, so that no simple ratio of energies falls on a band's edge
_QUIET = 0.01  # a band is quiet below this share of the input's usual power
_UNEXPLAINED = 25.0  # how many times a band's output must exceed the most that the taps can make of its input


class LoudnessBands(State):
    """The samples' energies, sorted into bands by the loudness of the input.

    Output that comes while the input is all but silent, such as near-end speech in a pause of the far end,
    hardly moves a least-squares fit. It would still count as noise, though, and make every tap look doubtful.
    The bands let a review leave it out, even if it came before anything showed how loud the input can be.
    """

    samples: Array  # in each band, like the next two, with forgetting
    input: Array
    output: Array
    origin: float = 0.0  # the first input's energy


def loudness() -> LoudnessBands:
    return LoudnessBands(vector(_BANDS), vector(_BANDS), vector(_BANDS))


@inlined
def _add_to_band(bands: LoudnessBands, input_energy: float, output_energy: float, f: float) -> None:
    if f != 1.0:
        for each in bands.samples, bands.input, bands.output:
            assign(each, f, each)
    if bands.origin == 0.0:
        bands.origin = max(input_energy, TINY)
    ratio = input_energy / bands.origin
    band = int(min(max(log10(ratio) + _OFFSET, 0.0), _BANDS - 1.0)) if ratio > 0.0 else 0
    bands.samples[band] += 1.0
    bands.input[band] += input_energy
    bands.output[band] += output_energy


@kernel
def unexplained(bands: LoudnessBands, squared_norm: float) -> tuple[float, float]:
    """The samples and output energy of the quiet bands whose output taps of this ‖x‖² cannot have made."""
    total = usual = samples = output = 0.0
    for k in range(_BANDS):
        total += bands.input[k]
    for k in range(_BANDS):
        if bands.input[k] > TINY and bands.samples[k] > TINY:
            usual += bands.input[k] / total * (bands.input[k] / bands.samples[k])
    for k in range(_BANDS):
        quiet = bands.input[k] < _QUIET * usual * bands.samples[k]
        if quiet and bands.output[k] > _UNEXPLAINED * squared_norm * bands.input[k]:
            samples += bands.samples[k]
            output += bands.output[k]
    return samples, output


class Tally(State):
    """What has come in since the last review, and what that review cost."""

    samples: float = 0.0
    input: float = 0.0
    output: float = 0.0
    growth: float = 0.0  # of P, through forgetting
    passes: float = 0.0  # over a matrix


class AutoState(State):
    x: Array
    moments: Moments
    weights: Array  # of the taps, in the tableau's units
    envelope: Envelope
    tableau: Tableau  # between reviews its matrix is P, and its `taps` are the support
    P: Inverse  # on the support
    work: Array
    gain: Array
    tally: Tally
    loudness: LoudnessBands
    columns: Columns  # empty unless the columns are unordered
    backlog: Backlog  # of a long filter: the samples that the stored C still lacks
    savings: Array  # for checks and for searches, in passes
    energy: float = 0.0  # Σ b², with forgetting
    V: float = 0.0  # Σ of the samples' squared weights
    size: float = 0.0  # of the support
    next_check: float = FIRST_CHECK  # in spare samples
    search_debt: float = 0.0  # the passes of the last search from least squares that are not yet paid for
    pursued: float = 0.0  # the part of `energy` that was there when basis pursuit was last considered
    loudest: float = 0.0  # the largest |b| so far
    review_asked: float = 0.0  # 1 during a step that is to make a review and ignore its sample

    def __post_init__(self) -> None:
        self.P.stored = self.tableau.M


def auto_state(dim: int, x: Array, ordered: bool) -> AutoState:
    return AutoState(
        x=x,
        moments=moments(dim),
        weights=np.full(dim, inf),
        envelope=envelope(dim),
        tableau=tableau(dim),
        P=Inverse(np.zeros(0), vector(dim)),
        work=vector(dim),
        gain=vector(dim),
        tally=Tally(),
        loudness=loudness(),
        columns=columns(0 if ordered else dim),
        backlog=backlog.backlog(dim),
        savings=np.zeros(2),
    )


@inlined
def take(s: AutoState, a: Array, b: float, f: float, ordered: bool) -> None:
    """Add a sample to the running sums."""
    power = dot(a, a)
    take_in(s.moments, a, b, f)
    if len(s.weights) > LONG_FILTER:
        backlog.add(s.moments.C, s.backlog, a, f, ordered)
        share = (max(s.size, _SMALL_SUPPORT) / len(s.weights)) ** 2  # of a pass, that this sample costs
        for purpose in CHECKS, SEARCHES:
            s.savings[purpose] += PASSES_PER_SAMPLE * share
    else:
        update(s.moments.C, f, 1.0, a)
    _add_to_band(s.loudness, power, b * b, f)
    s.energy, s.pursued = f * s.energy + b * b, f * s.pursued
    s.V = f * f * s.V + 1.0
    s.tally.samples += 1.0
    s.tally.input += power
    s.tally.output += b * b
    if not ordered:
        news = s.columns.news
        for i in chunks(len(a)):
            news[i] = f * news[i] + (1.0 / _NEW_ENERGY - 1.0) * a[i] * a[i]


@inlined
def catch_up(s: AutoState) -> None:
    """Bring C up to date. Whatever reads or changes C does this first."""
    backlog.catch_up(s.moments.C, s.backlog)


@inlined
def spend(s: AutoState, purpose: int, passes: float) -> bool:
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
def effective_count(s: AutoState) -> float:
    """The number of equally weighted samples that would be as informative."""
    return s.moments.W * s.moments.W / s.V


@inlined
def review_is_due(s: AutoState, ordered: bool) -> bool:
    tally, m = s.tally, s.moments
    return tally.samples * PASSES_PER_SAMPLE >= tally.passes and (
        tally.samples >= min(_NEW_SAMPLES * m.W, _LONGEST_GAP * len(s.weights))
        or tally.output > _NEW_ENERGY * s.energy
        or (tally.input > _NEW_ENERGY * m.trace if ordered else peak(s.columns.news) > 0.0)
    )


@inlined
def close_tally(s: AutoState, passes: float, afresh: bool) -> None:
    """Start counting towards the next review, after one that cost so many passes."""
    tally, paid = s.tally, s.tally.samples * PASSES_PER_SAMPLE
    if afresh:  # a fixed price, so that when the reviews come does not depend on what they chose
        price = SEARCH_PASSES * len(s.weights)
        passes = price + max(tally.passes - paid, -_SAVED_REVIEWS * price)
    s.search_debt = max(s.search_debt - paid, 0.0)
    tally.samples = tally.input = tally.output = 0.0
    tally.passes = passes


@inlined
def check_is_due(s: AutoState) -> bool:
    """Whether to check the fit against least squares. True once for each doubling of the spare samples."""
    if s.next_check > _LAST_CHECK or effective_count(s) - len(s.weights) < s.next_check:
        return False
    while s.next_check <= effective_count(s) - len(s.weights):
        s.next_check *= 2.0
    return True


@inlined
def track(s: AutoState, a: Array, b: float, f: float) -> bool:
    """One step of RLS on the support. False if rounding has made P indefinite."""
    size, taps = int(s.size), s.tableau.taps
    inputs, gain = s.work[: padded_length(size)], s.gain[: padded_length(size)]
    for k in range(size):
        inputs[k] = a[taps[k]]
    s.tally.growth /= f
    if s.tally.growth > _MOST_GROWTH:
        f = 1.0
    if not -_MOST_NEGATIVE * f < absorb(s.P, inputs, f, gain, None, gain) < inf:
        return False
    error = b - dot(a, s.x)
    for k in range(size):
        s.x[taps[k]] += error * gain[k]
    return True


@kernel
def leverage(s: AutoState, a: Array) -> float:
    """aᵀ P a: the variance of the prediction, over that of the noise."""
    size = int(s.size)
    inputs, product = s.work[: padded_length(size)], s.gain[: padded_length(size)]
    for k in range(size):
        inputs[k] = a[s.tableau.taps[k]]
    apply(s.P, 1.0, inputs, product)
    return max(dot(inputs, product), 0.0)


@inlined
def is_wild(s: AutoState, a: Array, prediction: float) -> bool:
    """Whether a prediction is far louder than any output so far, for a row unlike all those in memory.

    The method knows no absolute scale, so it can fit huge taps to coloured noise while the input is faint.
    """
    return abs(prediction) > _LOUDER * s.loudest and leverage(s, a) > _MOST_LEVERAGE


@kernel
def empty(s: AutoState) -> None:
    """Forget every sample. Only the weights stay, for the review that must follow to start from."""
    m, bands = s.moments, s.loudness
    for each in m.C, m.c, s.columns.news, bands.samples, bands.input, bands.output:
        clear(each)
    m.W = m.trace = s.energy = s.pursued = s.V = 0.0
    backlog.drop(s.backlog)
    s.next_check = FIRST_CHECK
