"""AutoHRLS's step with `robust=True` or `forgetting="auto"`: the plain filter, under supervision.

The supervisor weights each sample before the filter sees it (`noise`), chooses the filter's memory
(`forgetting`), restarts it after a change, and undoes either if that was a mistake (`changes`). While all of
a filter's samples are still in the buffer it is *young*, and their weights are chosen again from time to
time, since its first fits knew no outliers.
"""

from math import inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from sfm.auto import changes, forgetting, noise
from sfm.auto.changes import ChangeDetector, Fallback
from sfm.auto.forgetting import ForgettingBank
from sfm.auto.noise import NORMAL_MEDIAN, NoiseLevel
from sfm.auto.recursion import (
    AutoState,
    Tally,
    auto_state,
    catch_up,
    check_is_due,
    copy_sums,
    empty,
    leverage,
    review_is_due,
    snapshot,
    take,
    track,
)
from sfm.auto.review import review
from sfm.kernels.jit import inlined, kernel
from sfm.kernels.samples import SampleBuffer, next_slot, push, sample_buffer, slot
from sfm.kernels.state import State
from sfm.kernels.vector import Array, assign, clear, copy, dot, vector

AUTO = 2.0  # how a kernel sees forgetting="auto"
_KEPT_PER_TAP, _KEPT_FURTHER = 3, 128  # enough samples for a dense fit whose residuals show the outliers
_EXACT = 1e-6  # for the level, an error is at least this share of the prediction, to stay above rounding
_DOUBTFUL = 2.0  # in levels: only a larger error is worth the pass that sets it against the fit's uncertainty
_UNTRIED = 4.0  # beyond this leverage on the taps at zero, as at the onset of speech, no error is an outlier
_FIRST_JUDGEMENT = 8.0  # a young filter's samples are judged again after so many more,
_GROWTH = 0.25  # or after this share if that is more, which costs five passes per sample
_CONTEST_CUTOFF = 3.0  # tight, untapered: a challenger's first errors hold the signal, which hides impulses
_PROOF_RATE = 1 / 8  # of the running mean that shows whether a very young fit predicts anything
_MOST_LEVERAGE = 0.99  # forgetting and rounding can make it seem to exceed 1
_SETTLING = 32  # a filter's errors say nothing of a change until it has so many samples more than taps
_DISTURBED = 2.0  # noise above so many calm levels is a burst,
_TRUST_IN_BURST = 0.1  # which a short memory may predict well without being right
_PROBATION = 2.0  # in lengths of the buffer: enough calm samples to show whether a fallback is better
_PASSES_PER_SAMPLE = 2.0  # a short memory would call for reviews all the time, so they are paid for slowly,
_GAP_PER_TAP, _LEAST_GAP = 0.25, 32  # and kept so many samples apart, to pay for their fixed cost


class _Options(NamedTuple):
    f: float  # the forgetting factor in force
    auto: bool
    robust: bool
    ordered: bool


class SupervisedState(State):
    x: Array  # the estimate: a copy of the filter's
    main: AutoState
    challenger: AutoState
    samples: SampleBuffer
    noise: NoiseLevel
    bank: ForgettingBank
    detector: ChangeDetector
    fallback: Fallback
    amplitudes: Array  # the roots of the recent samples' weights in the filter's sums,
    challengers: Array  # and in the challenger's
    sizes: Array  # of the recent samples' residuals
    row: Array
    age: float = 0.0  # the samples since the filter's start
    next_judgement: float = 0.0  # the age at which they are judged again; inf once it is no longer young
    proof: float = 0.0  # positive while the predictions at least halve the output's power
    robust: float = 0.0  # 1 or 0, like the next: the options that it was made for, to notice a change
    auto: float = 0.0


def supervised_state(main: AutoState, robust: bool, auto: bool, ordered: bool) -> SupervisedState:
    """Put a filter under supervision. If it has seen samples already, they cannot be judged again."""
    dim, W = len(main.weights), main.moments.W
    length = _KEPT_PER_TAP * dim + _KEPT_FURTHER
    return SupervisedState(
        x=vector(dim, main.x[:dim]),
        main=main,
        challenger=auto_state(dim, vector(dim), ordered),
        samples=sample_buffer(dim, length),
        noise=noise.noise_level(),
        bank=forgetting.forgetting_bank(dim, W),
        detector=ChangeDetector(),
        fallback=Fallback(snapshot(dim)),
        amplitudes=np.zeros(length),
        challengers=np.zeros(length),
        sizes=np.zeros(length),
        row=vector(dim),
        age=W,
        next_judgement=inf if W else dim + _FIRST_JUDGEMENT,
        robust=robust,
        auto=auto,
    )


def step(s: SupervisedState, a: Array, b: float, f: float, robust: float, ordered: float) -> None:
    main, d, auto = s.main, s.detector, f == AUTO
    o = _Options(forgetting.factor(s.bank) if auto else f, auto, robust != 0.0, ordered != 0.0)
    asked, main.review_asked = main.review_asked != 0.0, 0.0
    due, check = asked, False
    if not asked:
        due, check = _learn(s, a, b, o)

    won, length = changes.is_won(d), len(s.sizes)
    if won or changes.fit_is_due(d):
        cutoff = (s.noise.cutoff if won else _CONTEST_CUTOFF) if o.robust else inf
        level = _judge(s.challenger, s.samples, int(d.age), s.challengers, s.sizes, cutoff, won)
        if won:
            _keep_fallback(s)
            copy(s.challengers, s.amplitudes)
            copy(s.challenger.weights, main.weights)
            s.age, s.next_judgement = d.age, d.age + _FIRST_JUDGEMENT
            changes.end_contest(d)
            noise.set_level(s.noise, level)
        else:
            _rebuild(s.challenger, s.samples, int(d.age), s.challengers, s.row, o)
            review(s.challenger, o.ordered, won, won)  # both false: a literal would compile it twice
            changes.pay_for_fit(d, s.challenger.size)

    age = s.age
    young = age <= length and s.next_judgement < inf
    judged = o.robust and young and not won and (asked or age >= s.next_judgement)
    if judged:
        s.next_judgement = min(age + max(_FIRST_JUDGEMENT, _GROWTH * age), length)
        noise.set_level(
            s.noise, _judge(main, s.samples, int(age), s.amplitudes, s.sizes, s.noise.cutoff, judged)
        )
    if won or judged:
        _rebuild(main, s.samples, int(age), s.amplitudes, s.row, o)
        forgetting.restart(s.bank, main.moments.W)
        due = True

    if not isfinite(main.moments.trace + main.energy):
        s.x[0] = nan  # the sums have overflowed, which the estimator reports
        return
    # Unordered taps are chosen from scratch once, as youth ends, to be rid of the first samples' accidents.
    afresh = not o.ordered and (asked or s.age == length)
    if due or check or afresh:
        review(main, o.ordered, afresh, not (due or afresh))
        forgetting.drop_zero_taps(s.bank, main.x)
    # A fit to fewer samples than taps can be wild, and one burst spoils a whole run's echo reduction.
    unproven = auto and not asked and s.age == s.samples.seen <= len(main.weights) and s.proof <= 0.0
    assign(s.x, 0.0 if unproven else 1.0, main.x)


@inlined
def _learn(s: SupervisedState, a: Array, b: float, o: _Options) -> tuple[bool, bool]:
    """Weight a sample and take it in. Returns whether a review is due, and whether a check is."""
    main, n, d = s.main, s.noise, s.detector
    dim, length, W = len(main.weights), len(s.sizes), main.moments.W
    newest = next_slot(s.samples)
    push(s.samples, a, b)
    s.age += 1.0
    prediction = dot(a, main.x)
    error = b - prediction
    if changes.has_fallback(s.fallback) and changes.fallback_is_better(s.fallback, a, b, error, n.level):
        _fall_back(s)
        return True, False
    s.proof += _PROOF_RATE * (b * b - 2.0 * error * error - s.proof)
    size, scale = abs(error), noise.amplitude(n) if o.robust else 1.0
    if size > _DOUBTFUL * n.level:
        size /= sqrt(1.0 + scale * scale * leverage(main, a))
    noise.observe(n, error, max(size, _EXACT * abs(prediction)), max(W, length))

    # With a fixed factor, a restart is only for a filter whose samples have become the minority.
    changes.watch(d, prediction, size, n.calm, o.f, s.samples.seen)
    if changes.contest_goes_on(d, length):
        changes.score(d, b, prediction, dot(a, s.challenger.x), n.calm, noise.novelty(n))
    elif s.age > dim + _SETTLING and (o.auto or d.disturbed > 0.5 * W) and changes.begin_contest(d, length):
        _dismiss(s.challenger)

    amplitude = scale
    if o.robust and s.samples.seen > dim:  # until then every sample tells something new
        noise.compare_cutoffs(n, size)
        root = noise.root_of_biweight(n, size)
        if root > 0.0 or scale * scale * dim * _energy_at_zero(a, main.x) <= _UNTRIED * main.moments.trace:
            # Newton's step for the robust loss is longer than that of weighted least squares.
            amplitude, error = scale * root, error / n.slope
        error, b = amplitude * error, amplitude * (prediction + error)
    else:
        error, b = amplitude * error, amplitude * b
    s.amplitudes[newest], s.challengers[newest] = amplitude, 0.0
    if amplitude == 0.0:
        return False, False

    assign(s.row, amplitude, a)
    take(main, s.row, b, o.f, o.ordered)
    tracked = track(main, s.row, b, o.f)
    if o.auto and tracked:
        forgetting.follow(s.bank, main, error, _trust(n, d, o))
        if d.age == 0.0 and forgetting.may_switch(s.bank):
            winner = forgetting.winner(s.bank, main.moments.W, main.size)
            if winner >= 0:
                if winner < s.bank.current:
                    _keep_fallback(s)
                forgetting.switch(s.bank, main, winner)
                s.next_judgement = inf
    due = review_is_due(main, o.ordered) and (not o.auto or o.f == 1.0 or _is_paid(main.tally, dim))
    return due or not tracked, check_is_due(main)


@inlined
def _keep_fallback(s: SupervisedState) -> None:
    """Before the past is dropped. A fallback that is still kept is from before the same disturbance."""
    k = s.fallback
    if not changes.has_fallback(k):
        catch_up(s.main)
        copy_sums(s.main, k.sums)
        k.calm, k.unit, k.memory, k.age = s.noise.calm, s.noise.unit, s.bank.current, s.age
        k.wait, k.lead = _PROBATION * len(s.sizes), 0.0


@inlined
def _fall_back(s: SupervisedState) -> None:
    """Restore the fallback. A review must follow."""
    k = s.fallback
    catch_up(s.main)
    copy_sums(k.sums, s.main)
    s.noise.calm, s.noise.unit, s.bank.current, s.age = k.calm, k.unit, k.memory, k.age
    s.next_judgement, k.wait = inf, 0.0
    forgetting.restart(s.bank, s.main.moments.W)
    changes.end_contest(s.detector)


@inlined
def _trust(n: NoiseLevel, d: ChangeDetector, o: _Options) -> float:
    """How much a sample says about the memory. A short one predicts coloured noise, but spoils the taps."""
    trust = noise.novelty(n)
    if o.f == 1.0:  # starting to forget is the step that cannot be undone
        trust *= trust
    in_burst = o.robust and (changes.is_uneasy(d) or n.level > _DISTURBED * n.calm)
    return _TRUST_IN_BURST * trust if in_burst else trust


@kernel
def _energy_at_zero(a: Array, x: Array) -> float:
    energy = 0.0
    for i in range(len(a)):
        if x[i] == 0.0:
            energy += a[i] * a[i]
    return energy


@inlined
def _is_paid(tally: Tally, dim: int) -> bool:
    return tally.samples >= max(tally.passes / _PASSES_PER_SAMPLE, _GAP_PER_TAP * dim, min(dim, _LEAST_GAP))


@inlined
def _dismiss(s: AutoState) -> None:
    clear(s.x)
    s.size = 0.0
    for i in range(len(s.weights)):
        s.weights[i] = inf


@kernel
def _judge(
    s: AutoState, r: SampleBuffer, count: int, amplitudes: Array, sizes: Array, cutoff: float, tapered: bool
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
    level = noise.median(sizes[:known]) / NORMAL_MEDIAN if known else 0.0
    for age in range(count):
        k = slot(r, age)
        share = amplitudes[k] / (cutoff * level) if amplitudes[k] != 0.0 and cutoff < inf else 0.0
        amplitudes[k] = 1.0 - tapered * share * share if share < 1.0 else 0.0
    return level


@kernel
def _rebuild(s: AutoState, r: SampleBuffer, count: int, amplitudes: Array, row: Array, o: _Options) -> None:
    """Make the running sums those of the latest samples."""
    empty(s)
    for age in range(count - 1, -1, -1):
        k = slot(r, age)
        if amplitudes[k] > 0.0:
            assign(row, amplitudes[k], r.rows[k])
            take(s, row, amplitudes[k] * r.outputs[k], o.f, o.ordered)
