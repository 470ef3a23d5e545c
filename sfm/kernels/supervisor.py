"""AutoHRLS's step with `robust=True` or `forgetting="auto"`: the plain learner, under supervision.

The supervisor weights each sample before the learner sees it (`noise`), chooses the learner's memory
(`memories`), and restarts it after a change (`trial`). While all of a learner's samples are still in the ring
it is *young*, and their weights are chosen again from time to time, since its first fits knew no outliers.
"""

from math import inf, isfinite, nan, sqrt
from typing import NamedTuple

import numpy as np

from sfm.kernels import memories, noise, trial
from sfm.kernels.jit import block, inlined
from sfm.kernels.learner import (
    Learner,
    check_is_due,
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
from sfm.kernels.ridge import clear
from sfm.kernels.trial import Trial
from sfm.kernels.vector import Array, assign, dot, scalar, vector

AUTO = 2.0  # how a kernel sees forgetting="auto"
_EXACT = 1e-6  # an error counts as at least this share of the prediction, which keeps levels above rounding
_DOUBTFUL = (
    2.0  # beyond so many levels, an error is set against the fit's own uncertainty, at the cost of a pass
)
_FIRST_JUDGEMENT, _GROWTH = (
    8.0,
    0.25,
)  # a young learner's samples are judged again after so many, or this share
_MOST_LEVERAGE = 0.99
_SETTLING = 32  # a learner's errors say nothing of a change before it has so many samples more than taps
_PASSES_PER_SAMPLE = (
    2.0  # a short memory would call for reviews all the time, so they are paid for more slowly
)


class Supervised(NamedTuple):
    x: Array  # a copy of the learner's
    learner: Learner
    challenger: Learner
    recent: Recent
    noise: Noise
    memories: Memories
    trial: Trial
    age: Array  # the samples since the learner's start
    next_judgement: Array  # the age at which they are judged again; inf once the learner is no longer young
    amplitudes: Array  # the roots of the recent samples' weights in the learner's sums,
    challengers: Array  # and in the challenger's
    sizes: Array  # of the recent samples' residuals
    row: Array


def supervised(pupil: Learner, ordered: bool) -> Supervised:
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
        age=scalar(W),
        next_judgement=scalar(inf if W else _FIRST_JUDGEMENT),
        amplitudes=amplitudes,
        challengers=challengers,
        sizes=sizes,
        row=vector(dim),
    )


def step(s: Supervised, a: Array, b: float, forgetting: float, robust: float, ordered: float) -> None:
    main, rival, t, n = s.learner, s.challenger, s.trial, s.noise
    auto, weighted, in_order = forgetting == AUTO, robust != 0.0, ordered != 0.0
    f = memories.factor(s.memories) if auto else forgetting
    length, dim = len(s.sizes), len(main.weights)
    due, check = main.review_asked[0] != 0.0, False

    if not due:
        remember(s.recent, a, b)
        s.age[0] += 1.0
        prediction = dot(a, main.x)
        error = b - prediction
        size = max(abs(error), _EXACT * abs(prediction))
        if size > _DOUBTFUL * n.level[0]:
            size /= sqrt(1.0 + leverage(main, a) * (noise.amplitude(n) ** 2 if weighted else 1.0))
        noise.observe(n, size, max(main.moments.W[0], length))

        trial.watch(t, size, n.calm[0], f)
        may_restart = s.age[0] > dim + _SETTLING and (auto or t.disturbed[0] > 0.5 * main.moments.W[0])
        if t.age[0] > 0.0:
            trial.score(t, error, b - dot(a, rival.x), n.calm[0], length)
        elif may_restart and trial.begin(t, length):
            _dismiss(rival.x, rival.size, rival.weights)
        s.challengers[slot(s.recent, 0)] = 0.0

        amplitude = 1.0
        if weighted:
            noise.compare_cutoffs(n, size)
            amplitude = noise.amplitude(n) * noise.root_of_biweight(n, size)
            # Newton's step for the robust loss is longer than that of weighted least squares.
            error, b = amplitude * error / n.slope[0], amplitude * (prediction + error / n.slope[0])
        s.amplitudes[slot(s.recent, 0)] = amplitude
        if amplitude > 0.0:
            assign(s.row, amplitude, a)
            take(main, s.row, b, f, in_order)
            tracked = track(main, s.row, b, f)
            if auto and tracked:
                memories.follow(s.memories, main, error)
            check = check_is_due(main)
            due = not tracked or (review_is_due(main, in_order) and (not auto or f == 1.0 or _is_paid(main)))
            if auto and tracked and t.age[0] == 0.0 and memories.may_switch(s.memories):
                winner = memories.winner(s.memories, main.moments.W[0], main.size[0])
                if winner >= 0:
                    memories.switch(s.memories, main, winner)
                    s.next_judgement[0] = inf
    main.review_asked[0] = 0.0

    won = trial.is_won(t)
    if won or trial.fit_is_due(t):
        count = int(t.age[0])
        level = _judge(rival, s.recent, count, s.challengers, s.sizes, n.cutoff[0] if weighted else inf)
        if won:
            for k in range(length):
                s.amplitudes[k] = s.challengers[k]
            for i in range(dim):
                main.weights[i] = rival.weights[i]
            s.age[0], s.next_judgement[0] = count, count + _FIRST_JUDGEMENT
            trial.close(t)
            noise.set_level(n, level)
        else:
            _rebuild(rival, s.recent, count, s.challengers, s.row, f, in_order)
            review(rival, in_order, not in_order and not weighted and not auto, won)

    judged = weighted and not won and s.next_judgement[0] <= s.age[0] <= length
    if judged:
        s.next_judgement[0] = max(
            min(s.age[0] + max(_FIRST_JUDGEMENT, _GROWTH * s.age[0]), length), s.age[0] + 1
        )
        noise.set_level(n, _judge(main, s.recent, int(s.age[0]), s.amplitudes, s.sizes, n.cutoff[0]))
    if won or judged:
        _rebuild(main, s.recent, int(s.age[0]), s.amplitudes, s.row, f, in_order)
        memories.restart(s.memories, main.moments.W[0])
        due = True

    if not isfinite(main.moments.trace[0] + main.energy[0]):
        main.x[0] = nan  # the sums have overflowed, which the estimator reports
    elif due or check:
        review(main, in_order, not in_order and not weighted and not auto, not due)
        memories.drop_zero_taps(s.memories, main.x)
    assign(s.x, 1.0, main.x)


@inlined
def _is_paid(s: Learner) -> bool:
    return s.tally.samples[0] >= max(s.tally.passes[0] / _PASSES_PER_SAMPLE, len(s.weights))


@block
def _dismiss(x: Array, size: Array, weights: Array) -> None:
    clear(x)
    size[0] = 0.0
    for i in range(len(weights)):
        weights[i] = inf


@block
def _judge(s: Learner, r: Recent, count: int, amplitudes: Array, sizes: Array, cutoff: float) -> float:
    """Weight the latest samples anew, each by its error in a fit without it. Returns the errors' level."""
    known = 0
    for age in range(count):
        k = slot(r, age)
        prediction, spread = dot(r.rows[k], s.x), leverage(s, r.rows[k])
        left = 1.0 - min(amplitudes[k] ** 2 * spread, _MOST_LEVERAGE)
        size = abs(r.outputs[k] - prediction) / sqrt(left * (left + spread))
        amplitudes[k] = size = max(size, _EXACT * abs(prediction))
        if size > 0.0:
            sizes[known] = size
            known += 1
    level = median(sizes[:known]) / NORMAL_MEDIAN if known else 0.0
    for age in range(count):
        k = slot(r, age)
        share = amplitudes[k] / (cutoff * level) if amplitudes[k] != 0.0 and cutoff < inf else 0.0
        amplitudes[k] = 1.0 - share * share if share < 1.0 else 0.0
    return level


@block
def _rebuild(
    s: Learner, r: Recent, count: int, amplitudes: Array, row: Array, f: float, ordered: bool
) -> None:
    """Make the running sums those of the latest samples."""
    empty(s)
    for age in range(count - 1, -1, -1):
        k = slot(r, age)
        if amplitudes[k] > 0.0:
            assign(row, amplitudes[k], r.rows[k])
            take(s, row, amplitudes[k] * r.outputs[k], f, ordered)
