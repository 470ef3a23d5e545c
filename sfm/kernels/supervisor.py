"""AutoHRLS's step with `robust=True` or `forgetting="auto"`: the plain learner, under supervision.

The supervisor weights each sample before the learner sees it (`noise`), chooses the learner's memory
(`memories`), restarts it after a change (`trial`), and undoes either if that was a mistake (`fallback`).
While all of a learner's samples are still in the ring it is *young*, and their weights are chosen again from
time to time, since its first fits knew no outliers.
"""

from math import inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from sfm.kernels import fallback, memories, noise, trial
from sfm.kernels.fallback import Fallback
from sfm.kernels.jit import block, inlined
from sfm.kernels.learner import (
    Learner,
    Tally,
    catch_up,
    check_is_due,
    copy_sums,
    empty,
    learner,
    leverage,
    review_is_due,
    take,
    track,
)
from sfm.kernels.memories import Memories
from sfm.kernels.noise import NORMAL_MEDIAN, Noise
from sfm.kernels.recent import Recent, median, recent, remember, slot
from sfm.kernels.review import review
from sfm.kernels.ridge import clear, copy
from sfm.kernels.trial import Trial
from sfm.kernels.vector import Array, assign, dot, scalar, vector

AUTO = 2.0  # how a kernel sees forgetting="auto"
_EXACT = 1e-6  # for the level, an error is at least this share of the prediction, to stay above rounding
_DOUBTFUL = 2.0  # in levels: only a larger error is worth the pass that sets it against the fit's uncertainty
_UNTRIED = 4.0  # beyond this leverage on the taps at zero, as at the onset of speech, no error is an outlier
_FIRST_JUDGEMENT = 8.0  # a young learner's samples are judged again after so many more,
_GROWTH = 0.25  # or after this share if that is more, which costs five passes per sample
_TRIAL_CUTOFF = 3.0  # tight and untapered: a challenger's first errors hold the signal, which hides impulses
_PROOF_RATE = 1 / 8  # of the running mean that shows whether a very young fit predicts anything
_MOST_LEVERAGE = 0.99  # forgetting and rounding can make it seem to exceed 1
_SETTLING = 32  # a learner's errors say nothing of a change until it has so many samples more than taps
_DISTURBED = 2.0  # noise above so many calm levels is a burst,
_TRUST_IN_BURST = 0.1  # which a short memory may predict well without being right
_PROBATION = 2.0  # in lengths of the ring: enough calm samples to show whether a fallback is better
_PASSES_PER_SAMPLE = 2.0  # a short memory would call for reviews all the time, so they are paid for slowly,
_GAP_PER_TAP, _LEAST_GAP = 0.25, 32  # and kept so many samples apart, to pay for their fixed cost


class _Options(NamedTuple):
    f: float  # the forgetting factor in force
    auto: bool
    robust: bool
    ordered: bool


class Supervised(NamedTuple):
    x: Array  # the estimate: a copy of the learner's
    learner: Learner
    challenger: Learner
    recent: Recent
    noise: Noise
    memories: Memories
    trial: Trial
    fallback: Fallback
    age: Array  # the samples since the learner's start
    next_judgement: Array  # the age at which they are judged again; inf once the learner is no longer young
    amplitudes: Array  # the roots of the recent samples' weights in the learner's sums,
    challengers: Array  # and in the challenger's
    sizes: Array  # of the recent samples' residuals
    proof: Array  # positive while the predictions at least halve the output's power
    row: Array
    options: Array  # whether it is robust and whether its forgetting is automatic, to notice a change


def supervised(pupil: Learner, options: tuple[bool, bool], ordered: bool) -> Supervised:
    """Put a learner under supervision. If it has seen samples already, they cannot be judged again."""
    dim, W = len(pupil.weights), pupil.moments.W[0]
    ring = recent(dim)
    amplitudes, challengers, sizes = (np.zeros(len(ring.outputs)) for _ in range(3))
    return Supervised(
        x=vector(dim, pupil.x[:dim]),
        learner=pupil,
        challenger=learner(dim, vector(dim), ordered),
        recent=ring,
        noise=noise.noise(),
        memories=memories.memories(dim, W),
        trial=trial.trial(),
        fallback=fallback.fallback(dim),
        age=scalar(W),
        next_judgement=scalar(inf if W else dim + _FIRST_JUDGEMENT),
        amplitudes=amplitudes,
        challengers=challengers,
        sizes=sizes,
        proof=scalar(),
        row=vector(dim),
        options=np.array(options, dtype=float),
    )


def step(s: Supervised, a: Array, b: float, forgetting: float, robust: float, ordered: float) -> None:
    main, t, auto = s.learner, s.trial, forgetting == AUTO
    o = _Options(memories.factor(s.memories) if auto else forgetting, auto, robust != 0.0, ordered != 0.0)
    asked, main.review_asked[0] = main.review_asked[0] != 0.0, 0.0
    due, check = asked, False
    if not asked:
        due, check = _learn(s, a, b, o)

    won, length = trial.is_won(t), len(s.sizes)
    if won or trial.fit_is_due(t):
        cutoff = (s.noise.cutoff[0] if won else _TRIAL_CUTOFF) if o.robust else inf
        level = _judge(s.challenger, s.recent, int(t.age[0]), s.challengers, s.sizes, cutoff, won)
        if won:
            _keep_fallback(s)
            copy(s.challengers, s.amplitudes)
            copy(s.challenger.weights, main.weights)
            s.age[0], s.next_judgement[0] = t.age[0], t.age[0] + _FIRST_JUDGEMENT
            trial.close(t)
            noise.set_level(s.noise, level)
        else:
            _rebuild(s.challenger, s.recent, int(t.age[0]), s.challengers, s.row, o)
            review(s.challenger, o.ordered, won, won)  # both false: a literal would compile it twice
            trial.pay_for_fit(t, s.challenger.size[0])

    age = s.age[0]
    young = age <= length and s.next_judgement[0] < inf
    judged = o.robust and young and not won and (asked or age >= s.next_judgement[0])
    if judged:
        s.next_judgement[0] = min(age + max(_FIRST_JUDGEMENT, _GROWTH * age), length)
        noise.set_level(
            s.noise, _judge(main, s.recent, int(age), s.amplitudes, s.sizes, s.noise.cutoff[0], judged)
        )
    if won or judged:
        _rebuild(main, s.recent, int(age), s.amplitudes, s.row, o)
        memories.restart(s.memories, main.moments.W[0])
        due = True

    if not isfinite(main.moments.trace[0] + main.energy[0]):
        s.x[0] = nan  # the sums have overflowed, which the estimator reports
        return
    # Unordered taps are chosen from scratch once, as youth ends, to be rid of the first samples' accidents.
    afresh = not o.ordered and (asked or s.age[0] == length)
    if due or check or afresh:
        review(main, o.ordered, afresh, not (due or afresh))
        memories.drop_zero_taps(s.memories, main.x)
    # A fit to fewer samples than taps can be wild, and one burst spoils a whole run's echo reduction.
    unproven = auto and not asked and s.age[0] == s.recent.seen[0] <= len(main.weights) and s.proof[0] <= 0.0
    assign(s.x, 0.0 if unproven else 1.0, main.x)


@inlined
def _learn(s: Supervised, a: Array, b: float, o: _Options) -> tuple[bool, bool]:
    """Weight a sample and take it in. Returns whether a review is due, and whether a check is."""
    main, n, t = s.learner, s.noise, s.trial
    dim, length, W = len(main.weights), len(s.sizes), main.moments.W[0]
    remember(s.recent, a, b)
    s.age[0] += 1.0
    prediction = dot(a, main.x)
    error = b - prediction
    if fallback.is_kept(s.fallback) and fallback.is_better(s.fallback, a, b, error, n.level[0]):
        _fall_back(s)
        return True, False
    s.proof[0] += _PROOF_RATE * (b * b - 2.0 * error * error - s.proof[0])
    size, scale = abs(error), noise.amplitude(n) if o.robust else 1.0
    if size > _DOUBTFUL * n.level[0]:
        size /= sqrt(1.0 + scale * scale * leverage(main, a))
    noise.observe(n, error, max(size, _EXACT * abs(prediction)), max(W, length))

    # With a fixed factor, a restart is only for a learner whose samples have become the minority.
    trial.watch(t, prediction, size, n.calm[0], o.f, s.recent.seen[0])
    if trial.goes_on(t, length):
        trial.score(t, b, prediction, dot(a, s.challenger.x), n.calm[0], noise.novelty(n))
    elif s.age[0] > dim + _SETTLING and (o.auto or t.disturbed[0] > 0.5 * W) and trial.begin(t, length):
        _dismiss(s.challenger.x, s.challenger.size, s.challenger.weights)

    amplitude = scale
    if o.robust and s.recent.seen[0] > dim:  # until then every sample tells something new
        noise.compare_cutoffs(n, size)
        root = noise.root_of_biweight(n, size)
        if root > 0.0 or scale * scale * dim * _energy_at_zero(a, main.x) <= _UNTRIED * main.moments.trace[0]:
            # Newton's step for the robust loss is longer than that of weighted least squares.
            amplitude, error = scale * root, error / n.slope[0]
        error, b = amplitude * error, amplitude * (prediction + error)
    else:
        error, b = amplitude * error, amplitude * b
    s.amplitudes[slot(s.recent, 0)], s.challengers[slot(s.recent, 0)] = amplitude, 0.0
    if amplitude == 0.0:
        return False, False

    assign(s.row, amplitude, a)
    take(main, s.row, b, o.f, o.ordered)
    tracked = track(main, s.row, b, o.f)
    if o.auto and tracked:
        memories.follow(s.memories, main, error, _trust(n, t, o))
        if t.age[0] == 0.0 and memories.may_switch(s.memories):
            winner = memories.winner(s.memories, main.moments.W[0], main.size[0])
            if winner >= 0:
                if winner < s.memories.current[0]:
                    _keep_fallback(s)
                memories.switch(s.memories, main, winner)
                s.next_judgement[0] = inf
    due = review_is_due(main, o.ordered) and (not o.auto or o.f == 1.0 or _is_paid(main.tally, dim))
    return due or not tracked, check_is_due(main)


@inlined
def _keep_fallback(s: Supervised) -> None:
    """Before the past is dropped. A fallback that is still kept is from before the same disturbance."""
    k = s.fallback
    if not fallback.is_kept(k):
        catch_up(s.learner)
        copy_sums(s.learner, k.sums)
        k.calm[0], k.unit[0], k.memory[0], k.age[0] = (
            s.noise.calm[0],
            s.noise.unit[0],
            s.memories.current[0],
            s.age[0],
        )
        k.wait[0], k.lead[0] = _PROBATION * len(s.sizes), 0.0


@inlined
def _fall_back(s: Supervised) -> None:
    """Restore the fallback. A review must follow."""
    k = s.fallback
    catch_up(s.learner)
    copy_sums(k.sums, s.learner)
    s.noise.calm[0], s.noise.unit[0], s.memories.current[0], s.age[0] = (
        k.calm[0],
        k.unit[0],
        k.memory[0],
        k.age[0],
    )
    s.next_judgement[0], k.wait[0] = inf, 0.0
    memories.restart(s.memories, s.learner.moments.W[0])
    trial.close(s.trial)


@inlined
def _trust(n: Noise, t: Trial, o: _Options) -> float:
    """How much a sample says about the memory. A short one predicts coloured noise, but spoils the taps."""
    trust = noise.novelty(n)
    if o.f == 1.0:  # starting to forget is the step that cannot be undone
        trust *= trust
    in_burst = o.robust and (trial.is_uneasy(t) or n.level[0] > _DISTURBED * n.calm[0])
    return _TRUST_IN_BURST * trust if in_burst else trust


@block
def _energy_at_zero(a: Array, x: Array) -> float:
    energy = 0.0
    for i in range(len(a)):
        if x[i] == 0.0:
            energy += a[i] * a[i]
    return energy


@inlined
def _is_paid(tally: Tally, dim: int) -> bool:
    return tally.samples[0] >= max(
        tally.passes[0] / _PASSES_PER_SAMPLE, _GAP_PER_TAP * dim, min(dim, _LEAST_GAP)
    )


@block
def _dismiss(x: Array, size: Array, weights: Array) -> None:
    clear(x)
    size[0] = 0.0
    for i in range(len(weights)):
        weights[i] = inf


@block
def _judge(
    s: Learner, r: Recent, count: int, amplitudes: Array, sizes: Array, cutoff: float, tapered: bool
) -> float:
    """Weight the latest samples anew, each by its error in a fit without it. Returns the errors' level.

    The weight is zero beyond `cutoff` levels. Within, it is Tukey's biweight if `tapered`, or else one.
    """
    known = 0
    for age in range(count):
        k = slot(r, age)
        prediction, spread = dot(r.rows[k], s.x), leverage(s, r.rows[k])
        left = 1.0 - min(amplitudes[k] ** 2 * spread, _MOST_LEVERAGE)
        amplitudes[k] = abs(r.outputs[k] - prediction) / sqrt(left * (left + spread))
        size = max(amplitudes[k], _EXACT * abs(prediction))
        if size > 0.0:
            sizes[known] = size
            known += 1
    level = median(sizes[:known]) / NORMAL_MEDIAN if known else 0.0
    for age in range(count):
        k = slot(r, age)
        share = amplitudes[k] / (cutoff * level) if amplitudes[k] != 0.0 and cutoff < inf else 0.0
        amplitudes[k] = 1.0 - tapered * share * share if share < 1.0 else 0.0
    return level


@block
def _rebuild(s: Learner, r: Recent, count: int, amplitudes: Array, row: Array, o: _Options) -> None:
    """Make the running sums those of the latest samples."""
    empty(s)
    for age in range(count - 1, -1, -1):
        k = slot(r, age)
        if amplitudes[k] > 0.0:
            assign(row, amplitudes[k], r.rows[k])
            take(s, row, amplitudes[k] * r.outputs[k], o.f, o.ordered)
