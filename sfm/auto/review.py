"""AutoHRLS's review, which chooses the taps' weights and checks the fit against least squares.

`review` has the five steps that docs/reference/auto-hrls.md lists. It reads only the running sums and the
earlier weights, and leaves the estimate, the support and P from which `recursion` goes on.
"""

from math import exp, inf, log, sqrt
from typing import NamedTuple

from sfm.auto import columns, prior, pursuit, tableau
from sfm.auto.prior import Envelope
from sfm.auto.recursion import (
    CHECKS,
    PASSES_PER_SAMPLE,
    SEARCH_PASSES,
    SEARCHES,
    AutoState,
    catch_up,
    close_tally,
    effective_count,
    spend,
    unexplained,
)
from sfm.auto.tableau import RESOLUTION, Tableau
from sfm.kernels import deferred_updates
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.rls import apply
from sfm.kernels.samples import Moments
from sfm.kernels.symmetric import corner_length, multiply
from sfm.kernels.vector import TINY, Array, assign, clear, copy, dot, padded_length

_NOTHING = 1e-17  # a tap that explains a smaller share of the output's energy is zero
_CHECK_PASSES = 1 / 3  # per tap: what it costs to factorise C for least squares
_MOST_ROUNDS = 8.0  # over the taps, in a search that does not start from the last review's weights
_SETTLED = 0.02  # such a search ends once a round changes the noise estimate by a smaller share
_SUSPICIOUS = 2.0  # standard deviations by which least squares must fit better, for a search to start from it
# A direction is faint if a dense system's taps would be less than so many times the noise along it, in power.
# Its energy, as a share of a column's, must be small too, and below the last value it is always faint.
_FAINT_SNR, _FAINT_AT_MOST, _ALWAYS_FAINT = 4.0, 1e-2, 1e-6
_CROWDED = 0.5  # a support that leaves less of the columns' energy may be as large as the rank
_RETRY = 2.0  # basis pursuit is tried again once the output's energy has grown by this factor
_FEWEST_QUIET = 32.0  # fewer samples cannot show that the output is noisier while the input is quiet
_NOISIER = 2.0  # by this factor, which chance hardly gives in so many samples
_NOISE_DOUBT = 4.0  # standard deviations added to a variance from least squares, so as to act only if sure
_REFINEMENTS = 2  # enough to take the bias that the smallest weights leave down to rounding
# The log-odds against a lone tap are a multiple of log D. The multiple starts low, so that a sparse system is
# found early, and grows by the same amount with every D samples, until a false tap has become rare.
_FIRST_ODDS, _MOST_ODDS = 0.5, 3.0
# Among few taps the log-odds stay low, since there a missed tap costs more than RLS's whole error.
_FEW_TAPS_ODDS, _TAPS_PER_ODDS = 2.0, 6.0
# The ladder of variances spans from a share of the smallest squared standard error, below which a tap is as
# good as zero, to the largest squared tap less so many of its own. Its top is at least a little above 1, the
# square of a tap that makes the whole output. At 1 exactly, input of ±1 would tie with a rung.
_LOWEST_RUNG, _STANDS_OUT, _LEAST_TOP = 0.25, 4.0, 1.5


class _ReviewInputs(NamedTuple):
    """What the weights are chosen from, and the room to do it in."""

    tableau: Tableau
    envelope: Envelope
    moments: Moments
    weights: Array
    work: Array
    energy: float  # of the output
    samples: float  # their effective number
    strictness: float  # the log-odds against a lone non-zero tap


@kernel
def review(s: AutoState, ordered: bool, afresh: bool, only_check: bool, most: Array) -> None:
    """Choose the weights anew, and compute x and P from the running sums.

    With `afresh`, nothing of earlier reviews is used. Otherwise their weights are the start, and with
    `only_check` they stay unless least squares shows better ones. A check does not delay the next review.
    No weight ends above its entry in `most`, unless that is empty.
    """
    t, dim, passes = s.tableau, len(s.weights), 0.0
    s.tally.growth, s.size = 1.0, 0.0
    clear(s.x)
    catch_up(s)
    if s.energy < TINY or s.moments.trace < TINY:
        close_tally(s, passes, afresh)
        return

    for i in range(dim if afresh else 0):
        s.weights[i] = inf
    p = _inputs(s, ordered)
    left = 1.0
    if afresh or not only_check:
        passes, left = _choose_weights(p, _MOST_ROUNDS if afresh else 1.0, ordered)

    # The first D samples are singular too, but a stream soon has more, and pursuit would slow every start.
    asked, spare, best = s.review_asked != 0.0, p.samples - dim, inf
    singular, untried = asked, afresh or asked or s.energy > _RETRY * s.pursued
    if spare >= 1.0 and (spend(s, CHECKS, _CHECK_PASSES * dim) or (untried and left < _CROWDED)):
        tableau.load(t, p.moments, p.energy, inf)
        best = tableau.least_residual(t)
        singular = p.samples * _at_most(tableau.least_pivot(t), spare) < _faint(dim, _noise(best, spare))
        passes += _CHECK_PASSES * dim
        if untried:
            s.pursued = s.energy
    if singular and untried:
        _pursue(p, best, s.gain)
    size, residual, freedom = _fit(p, p.weights)

    # Taps that help only together are missed one by one, but are kept by a search that starts with all taps.
    affordable = s.search_debt <= s.tally.samples * PASSES_PER_SAMPLE
    may_search = afresh or (affordable and not _is_overruled(p, residual, freedom, best))
    wanted = may_search and _is_suspicious(p, residual, freedom, best)
    if wanted and spend(s, SEARCHES, SEARCH_PASSES * dim):
        s.search_debt += SEARCH_PASSES * dim
        copy(p.weights, s.gain)
        clear(p.weights)
        _choose_weights(p, _MOST_ROUNDS, ordered)
        _, new_residual, new_freedom = _fit(p, p.weights)
        if _gain(residual, new_residual, p.samples) < p.strictness * max(new_freedom - freedom, 1.0):
            copy(s.gain, p.weights)
        size, residual, freedom = _fit(p, p.weights)

    unshrunk = residual < RESOLUTION * max(p.samples - freedom, 1.0)
    overruled = _is_overruled(p, residual, freedom, best)
    if overruled:
        size, unshrunk = _fit(p, t.least)[0], True
        if not ordered:
            copy(t.least, p.weights)
    if not ordered:
        columns.restore(s.columns, s.moments, s.weights)
    for i in range(len(most)):
        s.weights[i] = min(s.weights[i], most[i])
    if not ordered or (len(most) > 0 and not overruled):
        size = tableau.load_support(t, s.moments, p.energy, s.weights, s.work)
        tableau.solve(t, size, s.work)
    _adopt(s, size, p.energy, unshrunk)
    if not only_check:
        close_tally(s, passes + size, afresh)


@kernel
def _inputs(s: AutoState, ordered: bool) -> _ReviewInputs:
    dim = len(s.weights)
    energy, count = _without_quiet_input(s)
    multiple = min(_FIRST_ODDS + _FIRST_ODDS * count / dim, _MOST_ODDS)
    strictness = min(log(dim + 1) * multiple, _FEW_TAPS_ODDS + dim / _TAPS_PER_ODDS)
    m, weights = s.moments, s.weights
    if not ordered:
        columns.arrange(s.columns, m, energy, weights)
        m, weights = s.columns.moments, s.columns.weights
    return _ReviewInputs(s.tableau, s.envelope, m, weights, s.work, energy, count, strictness)


@kernel
def _pursue(p: _ReviewInputs, best: float, kept: Array) -> None:
    """Search from basis pursuit's taps. The result stays if it has fewer than the rank, and is likelier."""
    _, residual, freedom = _fit(p, p.weights)
    noise = _noise(min(residual, best), p.samples - freedom)
    copy(p.weights, kept)
    tableau.load(p.tableau, p.moments, p.energy, inf)
    rank = pursuit.start(p.tableau, _faint(len(p.weights), noise), noise, p.weights, p.work)
    chain = True  # with one variance for all, a support of over half of the taps would bring in the others
    _choose_weights(p, _MOST_ROUNDS, chain)
    size, new_residual, new_freedom = _fit(p, p.weights)
    gain = _gain(residual, new_residual, p.samples - max(freedom, new_freedom))
    if size > rank - 0.5 or gain <= p.strictness * (new_freedom - freedom):
        copy(kept, p.weights)


@inlined
def _noise(residual: float, spare: float) -> float:
    return max(residual, RESOLUTION) / max(spare, 1.0)


@inlined
def _faint(dim: int, noise: float) -> float:
    """The energy below which a direction counts as unexcited."""
    return min(max(_FAINT_SNR * dim * noise, _ALWAYS_FAINT), _FAINT_AT_MOST)


@inlined
def _gain(residual: float, new_residual: float, samples: float) -> float:
    """That of the log-likelihood."""
    return 0.5 * samples * log(max(residual, RESOLUTION) / max(new_residual, RESOLUTION))


@kernel
def _is_overruled(p: _ReviewInputs, residual: float, freedom: float, best: float) -> bool:
    """The lower level of the hierarchy: whether Mallows's Cp clearly prefers least squares."""
    dim, spare = len(p.weights), p.samples - len(p.weights)
    if best == inf:
        return False
    return residual - best > 2.0 * _at_most(max(best, RESOLUTION), spare) * (dim - freedom + p.strictness)


@inlined
def _at_most(residual: float, spare: float) -> float:
    """An upper confidence limit on the variance that has left this residual in least squares."""
    doubt = _NOISE_DOUBT * (sqrt(2.0 / spare) + 1.0 / spare**2)  # the second term covers very few samples
    return residual / spare * exp(doubt)


@kernel
def _is_suspicious(p: _ReviewInputs, residual: float, freedom: float, best: float) -> bool:
    """Whether least squares fits better than its further degrees of freedom explain: an F test."""
    if best == inf:
        return False
    spare, further = p.samples - len(p.weights), max(len(p.weights) - freedom, 1.0)
    by_chance = further * max(best, RESOLUTION) / spare
    return residual - best > by_chance * exp(_SUSPICIOUS * sqrt(2.0 / further + 2.0 / spare))


@kernel
def _without_quiet_input(s: AutoState) -> tuple[float, float]:
    """The output's energy and the number of samples, less those of quiet input and loud noise."""
    t, m, energy, count = s.tableau, s.moments, s.energy, effective_count(s)
    if unexplained(s.loudness, 0.0)[0] < _FEWEST_QUIET:
        return energy, count
    size = tableau.load_support(t, m, energy, s.weights, s.work)
    residual = energy * tableau.solve(t, size, s.work)[0]
    quiet, output = unexplained(s.loudness, dot(t.y, t.y) * (energy / m.trace) * len(s.weights))
    others = m.W - quiet
    if quiet < _FEWEST_QUIET or others <= 0.0 or output * others < _NOISIER * quiet * (residual - output):
        return energy, count
    return max(energy - output, RESOLUTION * energy), count * others / m.W


@kernel
def _fit(p: _ReviewInputs, weights: Array) -> tuple[int, float, float]:
    """Solve on the support. Returns its size, the residual's energy and the degrees of freedom."""
    size = tableau.load_support(p.tableau, p.moments, p.energy, weights, p.work)
    residual, freedom = tableau.solve(p.tableau, size, p.work)
    return size, residual, freedom


@kernel
def _choose_weights(p: _ReviewInputs, rounds: float, chain: bool) -> tuple[float, float]:
    """Go over the taps, last to first, and give each the weight that puts it at its posterior mean.

    The variances form a `chain` along the taps, or else there is one for all. Stops early once the noise
    estimate has settled. Returns how many taps the last round started with, and the mean energy of a column
    that those leave unexplained.
    """
    t, e, weights, dim = p.tableau, p.envelope, p.weights, len(p.weights)
    before, active, left = inf, 0.0, 1.0
    for _ in range(int(rounds)):
        loudest = active = 0.0
        for i in range(dim):
            active += weights[i] < inf
        tableau.load(t, p.moments, p.energy, 2.0 * active)  # each is swept in, and then given a new weight
        for i in range(dim):
            loudest = max(loudest, t.diagonal[i])
            weights[i] = max(weights[i], t.least[i])
        residual, freedom = tableau.solve(t, dim, weights)
        noise = _noise(residual, p.samples - freedom)
        if abs(noise - before) < _SETTLED * noise:
            break
        before = noise

        largest, left = _LEAST_TOP, 0.0
        for i in range(dim):
            curvature, q = tableau.own_loss(t, i, weights[i])
            left += curvature / dim
            largest = max(largest, (q * q / curvature - _STANDS_OUT * noise) / curvature)
        lowest = _LOWEST_RUNG / max(loudest, RESOLUTION)
        prior.begin(e, lowest, largest / noise, p.strictness, active, chain)
        for i in range(dim - 1):
            curvature, q = tableau.own_loss(t, i, weights[i])
            prior.observe(e, curvature, q, noise)
            prior.step_over(e, e.earlier[i], e.earlier[i + 1], forward=True, ordered=chain)

        for i in range(dim - 1, -1, -1):
            curvature, q = tableau.own_loss(t, i, weights[i])
            prior.observe(e, curvature, q, noise)
            old, weights[i] = weights[i], max(prior.weight(e, i, curvature), t.least[i])
            if q * q < _NOTHING * curvature:
                weights[i] = inf
            prior.step_over(e, e.later, e.later, forward=False, ordered=chain)
            if weights[i] != old:
                tableau.reweigh(t, i, curvature, old, weights[i])
    return active, left


@kernel
def _adopt(s: AutoState, size: int, energy: float, unshrunk: bool) -> None:
    """Take x and P from the tableau. If `unshrunk`, refine x to remove the smallest weights' bias."""
    t, m = s.tableau, s.moments
    unit = len(s.weights) / m.trace
    for k in range(size):
        s.x[t.taps[k]] = sqrt(unit) * sqrt(energy) * t.y[k]
    s.size, s.P.keep = size, 1.0
    clear(s.P.w)
    corner = t.M[: corner_length(size)]
    deferred_updates.carry_out(corner, t.updates)
    assign(corner, -unit, corner)
    clear(t.M[len(corner) : corner_length(padded_length(size))])

    clear(s.work)
    for _ in range(_REFINEMENTS if unshrunk else 0):
        multiply(m.C, s.x, s.gain)
        for k in range(size):
            s.work[k] = m.c[t.taps[k]] - s.gain[t.taps[k]]
        apply(s.P, 1.0, s.work[: padded_length(size)], s.gain[: padded_length(size)])
        for k in range(size):
            s.x[t.taps[k]] += s.gain[k]
    clear(s.gain)
