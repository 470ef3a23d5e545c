"""AutoHRLS's step with `robust=True` or `forgetting="auto"`: the plain filter, with something on each side.

Before it, `noise` weights each sample. After it, `mixture` combines it with filters of shorter memory. And
when `changes` finds a jump, it starts again from the samples since then.

A filter is *young* while all its samples are still in the buffer. Its first fits knew no outliers, so from
time to time those samples are weighted again, and it is fitted anew. A challenger is such a young filter.
"""

from math import inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from sfm.auto import changes, mixture, noise
from sfm.auto.changes import Contest
from sfm.auto.mixture import FORMER, RECENT, Mixture
from sfm.auto.noise import NEWTON, NORMAL_MEDIAN, NoiseLevel
from sfm.auto.recursion import (
    AutoState,
    auto_state,
    check_is_due,
    empty,
    is_wild,
    leverage,
    review_is_due,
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
_FIRST_FIT = 8.0  # a young filter is fitted anew after so many samples,
_GROWTH, _CONTEST_GROWTH = 0.25, 0.125  # or after this share of them if that is more
_CONTEST_CUTOFF = 3.0  # tight, untapered: a challenger's first errors hold the signal, which hides impulses
_MOST_LEVERAGE = 0.99  # forgetting and rounding can make it seem to exceed 1
_SETTLING = 32  # a filter's errors say nothing of a jump until it has so many samples more than taps
_PROBATION = 2.0  # in lengths of the buffer: a younger filter may itself be a mistake, and is not kept
_DRIFTING, _STEADY = 0.25, 0.5  # shares of the past that the mixture keeps, at which a drift begins and ends
_RECENT_MEMORY = 0.5  # in lengths of the buffer. The recent filter is reviewed once in each memory


class _Options(NamedTuple):
    f: float  # the filter's forgetting factor
    auto: bool
    robust: bool
    ordered: bool


class SupervisedState(State):
    x: Array  # the estimate
    main: AutoState
    second: AutoState  # the challenger in a contest, and the mixture's recent filter during a drift
    samples: SampleBuffer
    noise: NoiseLevel
    mixture: Mixture
    contest: Contest
    amplitudes: Array  # the roots of the recent samples' weights in the filter's sums,
    challengers: Array  # and in the challenger's
    sizes: Array  # of the recent samples' residuals
    row: Array
    age: float = 0.0  # the samples since the filter's start
    next_fit: float = 0.0  # the age at which it is fitted anew
    drifting: float = 0.0  # 1 or 0


def supervised_state(main: AutoState, ordered: bool) -> SupervisedState:
    """Put a filter under supervision. If it has seen samples already, they cannot be weighted again."""
    dim, W = len(main.weights), main.moments.W
    length = _KEPT_PER_TAP * dim + _KEPT_FURTHER
    return SupervisedState(
        x=vector(dim, main.x[:dim]),
        main=main,
        second=auto_state(dim, vector(dim), ordered),
        samples=sample_buffer(dim, length),
        noise=NoiseLevel(),
        mixture=mixture.mixture(dim, main.x[:dim]),
        contest=Contest(),
        amplitudes=np.zeros(length),
        challengers=np.zeros(length),
        sizes=np.zeros(length),
        row=vector(dim),
        age=W,
        next_fit=inf if W else dim + _FIRST_FIT,
    )


def predict(s: SupervisedState, a: Array) -> float:
    prediction = dot(a, s.x)
    wild = is_wild(s.main, a, prediction) or (s.drifting != 0.0 and is_wild(s.second, a, prediction))
    return 0.0 if wild else prediction


def step(s: SupervisedState, a: Array, b: float, f: float, robust: float, ordered: float) -> None:
    main, length = s.main, len(s.sizes)
    o = _Options(1.0 if f == AUTO else f, f == AUTO, robust != 0.0, ordered != 0.0)
    asked = main.review_asked != 0.0
    due, check, won = (True, False, False) if asked else _learn(s, a, b, o)
    back = won and changes.former_is_back(s.contest)
    if won:
        _restart(s, back)
    young = s.age <= length and s.next_fit < inf
    if won or (o.robust and young and (asked or s.age >= s.next_fit)):
        s.next_fit, due = min(s.age + max(_FIRST_FIT, _GROWTH * s.age), length), True
        noise.set_level(
            s.noise, _judge(s.second if won else main, s, int(s.age), s.amplitudes, o.robust, tapered=True)
        )
        _rebuild(main, s, int(s.age), s.amplitudes, o.f, o.ordered)

    if not isfinite(main.moments.trace + main.energy):
        s.x[0] = nan  # the sums have overflowed, which the estimator reports
        return
    # Unordered taps are chosen from scratch once, as youth ends, to be rid of the first samples' accidents.
    afresh = not o.ordered and (asked or s.age == length)
    if due or check or afresh:
        # Under a drift the filter's residual is no measure of the noise, so no tap may be dropped for it.
        most = s.sizes[: len(main.weights) if o.auto and not young and s.mixture.kept < _STEADY else 0]
        copy(main.weights, most)
        review(main, o.ordered, afresh, only_check=not (due or afresh), most=most)
        mixture.drop_zero_taps(s.mixture, main.x)
    if won:
        mixture.restart(s.mixture, main.x, back)
    if o.auto:
        mixture.blend(s.mixture, main, noise.novelty(s.noise), s.x)
    else:
        assign(s.x, 1.0, main.x)


@inlined
def _learn(s: SupervisedState, a: Array, b: float, o: _Options) -> tuple[bool, bool, bool]:
    """Weight a sample and take it in. Returns whether a review is due, a check, and a restart."""
    main, n = s.main, s.noise
    dim, newest = len(main.weights), next_slot(s.samples)
    push(s.samples, a, b)
    s.age += 1.0
    prediction = dot(a, s.x)
    error = b - prediction
    size, amplitude = abs(error), noise.amplitude(n) if o.robust else 1.0
    if size > _DOUBTFUL * n.level:
        size /= sqrt(1.0 + amplitude * amplitude * leverage(main, a))
    noise.observe(n, error, max(size, _EXACT * abs(prediction)))
    s.challengers[newest] = 0.0
    won = s.age > dim + _SETTLING and s.drifting == 0.0 and _challenge(s, a, b, error, size, o)

    if o.robust and s.samples.seen > dim:  # until then every sample tells something new
        noise.watch_weights(n, o.f)
        root = noise.root_of_biweight(size, n.level)
        if root > 0.0 or amplitude**2 * dim * _energy_at_zero(a, main.x) <= _UNTRIED * main.moments.trace:
            amplitude, b = amplitude * root, prediction + NEWTON * error
    s.amplitudes[newest] = amplitude
    if amplitude == 0.0:
        return False, False, won

    main.loudest = s.second.loudest = max(main.loudest, abs(b))
    assign(s.row, amplitude, a)
    take(main, s.row, amplitude * b, o.f, o.ordered)
    tracked = track(main, s.row, amplitude * b, o.f)
    if o.auto and tracked:
        mixture.learn(s.mixture, main, s.row, amplitude * b)
    _follow_drift(s, amplitude * b, o)
    return review_is_due(main, o.ordered) or not tracked, check_is_due(main), won


@inlined
def _challenge(s: SupervisedState, a: Array, b: float, error: float, size: float, o: _Options) -> bool:
    """Take the contest a sample further, and tell whether the challenger has won."""
    c, challenger = s.contest, s.second
    changes.watch(c, size, s.noise.level, len(s.sizes))
    if c.age == 0.0:
        return False
    if c.age == 1.0:
        clear(challenger.x)
        for i in range(len(challenger.weights)):
            challenger.weights[i] = inf
        challenger.size, c.next_fit = 0.0, _FIRST_FIT
    formers = b - dot(a, s.mixture.now.taps[FORMER])
    better = changes.challenger_wins(c, error, formers, b - dot(a, challenger.x), noise.novelty(s.noise))
    # With a fixed factor, a restart is only for a filter whose older samples have become the minority.
    if better and (o.auto or c.age > 0.5 * s.main.moments.W):
        return True
    if c.age >= c.next_fit:
        count = min(int(c.age), len(s.sizes))
        _judge(challenger, s, count, s.challengers, o.robust, tapered=False)
        _rebuild(challenger, s, count, s.challengers, o.f, o.ordered)
        review(challenger, o.ordered, afresh=False, only_check=False, most=s.sizes[:0])
        c.next_fit = c.age + max(_FIRST_FIT, _CONTEST_GROWTH * max(c.age, challenger.size))
    return False


@inlined
def _restart(s: SupervisedState, back: bool) -> None:
    """Give the filter the challenger's place. It must then be fitted anew."""
    if not back and s.age > _PROBATION * len(s.sizes):
        copy(s.main.x, s.mixture.now.taps[FORMER])
    copy(s.second.weights, s.main.weights)
    copy(s.challengers, s.amplitudes)
    s.age, s.next_fit = min(s.contest.age, len(s.sizes)), 0.0
    changes.end(s.contest)


@inlined
def _follow_drift(s: SupervisedState, b: float, o: _Options) -> None:
    """While the mixture keeps little of the past, give the second filter the weighted sample, in `s.row`."""
    recent, length, running = s.second, len(s.sizes), s.drifting != 0.0
    free = o.auto and s.contest.age == 0.0 and s.age > length
    s.drifting = free and s.mixture.kept < (_STEADY if running else _DRIFTING)
    if s.drifting == 0.0:
        return
    memory = _RECENT_MEMORY * length
    f, due = 1.0 - 1.0 / memory, True
    if running:
        take(recent, s.row, b, f, o.ordered)
        due = not track(recent, s.row, b, f) or recent.tally.samples >= memory
    else:
        copy(s.main.weights, recent.weights)
        _rebuild(recent, s, length, s.amplitudes, f, o.ordered)
        recent.pursued = inf  # it starts from the filter's support, and basis pursuit at each review is dear
    if due:
        review(recent, o.ordered, afresh=False, only_check=False, most=s.sizes[:0])
    assign(s.mixture.now.taps[RECENT], 1.0, recent.x)


@kernel
def _energy_at_zero(a: Array, x: Array) -> float:
    energy = 0.0
    for i in range(len(a)):
        if x[i] == 0.0:
            energy += a[i] * a[i]
    return energy


@kernel
def _judge(
    fit: AutoState, s: SupervisedState, count: int, amplitudes: Array, robust: bool, tapered: bool
) -> float:
    """Weight the latest samples anew, each by its error in the fit without it. Returns the errors' level."""
    r, known = s.samples, 0
    for age in range(count):
        k = slot(r, age)
        prediction, spread = dot(r.rows[k], fit.x), leverage(fit, r.rows[k])
        left = 1.0 - min(amplitudes[k] ** 2 * spread, _MOST_LEVERAGE)
        amplitudes[k] = abs(r.outputs[k] - prediction) / sqrt(left * (left + spread))
        size = max(amplitudes[k], _EXACT * abs(prediction))
        if size > 0.0:
            s.sizes[known] = size
            known += 1
    level = noise.median(s.sizes[:known]) / NORMAL_MEDIAN if known else 0.0
    for age in range(count):
        k = slot(r, age)
        if robust and tapered:
            amplitudes[k] = noise.root_of_biweight(amplitudes[k], level)
        else:
            amplitudes[k] = not robust or amplitudes[k] <= _CONTEST_CUTOFF * level
    return level


@kernel
def _rebuild(
    fit: AutoState, s: SupervisedState, count: int, amplitudes: Array, f: float, ordered: bool
) -> None:
    """Make the running sums those of the latest samples."""
    empty(fit)
    for age in range(count - 1, -1, -1):
        k = slot(s.samples, age)
        if amplitudes[k] > 0.0:
            assign(s.row, amplitudes[k], s.samples.rows[k])
            take(fit, s.row, amplitudes[k] * s.samples.outputs[k], f, ordered)
