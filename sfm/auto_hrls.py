"""A relative of the hierarchical RLS that needs no tuning. It is this project's own, not the paper's."""

from math import exp, inf, isfinite, log, nan, sqrt
from typing import NamedTuple

import numpy as np

from sfm.base import AdaptiveFilter
from sfm.kernels import envelope, ridge
from sfm.kernels.envelope import Envelope
from sfm.kernels.inverse import Inverse, absorb, apply
from sfm.kernels.jit import block, inlined
from sfm.kernels.moments import Moments, moments, take_in
from sfm.kernels.ridge import RESOLUTION, Tableau, clear, corner, whole
from sfm.kernels.symmetric import multiply, position, update
from sfm.kernels.vector import TINY, Array, assign, dot, scalar, vector

_NEW_SAMPLES = 0.1  # a review is due once this share of the samples is new,
_NEW_ENERGY = 0.25  # or this share of the input's or the output's energy,
_LONGEST_GAP = 4  # or after this many samples a tap,
_PASSES_A_SAMPLE = 8.0  # but not before the last one is paid for at this rate
_MOST_GROWTH = 100.0  # how far forgetting may wind P up between reviews
_NOTHING = 1e-17  # a tap that explains a smaller share of the output's energy is zero


class _Tally(NamedTuple):
    """What has come in since the last review, and what that review cost."""

    samples: Array
    input: Array
    output: Array
    growth: Array  # of P, through forgetting
    passes: Array  # over a matrix


class _State(NamedTuple):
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
    tally: _Tally


class AutoHRLS(AdaptiveFilter):
    """Sparse RLS that finds the noise level, the support and the taps' sizes by itself.

    Like HRLS it looks for a sparse point among those that fit the data, here those that fit statistically as
    well as least squares. It is not an instance of the paper's Algorithm 1, and the paper's convergence proof
    does not cover it. The estimate is x = (C + diag w)⁻¹ c, where an infinite w_i holds a tap at zero. From
    time to time a *review* chooses the weights by empirical Bayes and checks the fit against least squares;
    in between, RLS runs on the support. That costs O(D²) a sample, amortised.

    Neighbouring taps are taken to be likelier to have similar sizes, as in an impulse response. Scaling the
    input or the output scales the estimate and changes nothing else.

    Args:
        forgetting: The weight of the past, in (0, 1].

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> A = rng.normal(size=(500, 50))
    >>> b = A[:, 3] - 0.5 * A[:, 20] + 0.1 * rng.normal(size=500)
    >>> np.flatnonzero(AutoHRLS().fit(A, b).coef_).tolist()
    [3, 20]
    """

    def __init__(self, *, forgetting: float = 1.0) -> None:
        self.forgetting = forgetting

    def _start(self, dim: int, x: Array) -> _State:
        return _State(
            x=x,
            moments=moments(dim),
            energy=scalar(),
            V=scalar(),
            weights=np.full(dim, inf),
            envelope=envelope.envelope(dim),
            tableau=ridge.tableau(dim),
            size=scalar(),
            keep=scalar(1.0),
            waiting=vector(dim),
            work=vector(dim),
            gain=vector(dim),
            tally=_Tally(*(scalar() for _ in _Tally._fields)),
        )

    @staticmethod
    def _step(s: _State, a: Array, b: float, forgetting: float) -> None:
        m = s.moments
        take_in(m, a, b, forgetting)
        update(m.C, forgetting, 1.0, a)
        s.energy[0] = forgetting * s.energy[0] + b * b
        s.V[0] = forgetting * forgetting * s.V[0] + 1.0
        s.tally.samples[0] += 1.0
        s.tally.input[0] += dot(a, a)
        s.tally.output[0] += b * b

        if not isfinite(m.trace[0] + s.energy[0]):
            s.x[0] = nan  # the sums have overflowed, which the estimator reports
        elif _review_is_due(s) or not _track(s, a, b, forgetting):
            _review(s)


@inlined
def _review_is_due(s: _State) -> bool:
    tally, m = s.tally, s.moments
    return tally.samples[0] * _PASSES_A_SAMPLE >= tally.passes[0] and (
        tally.samples[0] >= min(_NEW_SAMPLES * m.W[0], _LONGEST_GAP * len(s.weights))
        or tally.input[0] > _NEW_ENERGY * m.trace[0]
        or tally.output[0] > _NEW_ENERGY * s.energy[0]
    )


@inlined
def _inverse(s: _State, size: int) -> Inverse:
    return Inverse(s.tableau.M[: corner(size)], s.keep, s.waiting[: whole(size)])


@block
def _track(s: _State, a: Array, b: float, f: float) -> bool:
    """One step of RLS on the support. False if rounding has made P indefinite."""
    size, taps = int(s.size[0]), s.tableau.taps
    inputs, gain = s.work[: whole(size)], s.gain[: whole(size)]
    for k in range(size):
        inputs[k] = a[taps[k]]
    s.tally.growth[0] /= f
    if s.tally.growth[0] > _MOST_GROWTH:
        f = 1.0
    if not -0.5 * f < absorb(_inverse(s, size), inputs, f, gain, None, gain) < inf:
        return False
    error = b - dot(a, s.x)
    for k in range(size):
        s.x[taps[k]] += error * gain[k]
    return True


@block
def _review(s: _State) -> None:
    """Choose the weights anew, and compute x and P from the running sums."""
    t, m, tally, dim, energy = s.tableau, s.moments, s.tally, len(s.weights), s.energy[0]
    tally.samples[0] = tally.input[0] = tally.output[0] = tally.passes[0] = s.size[0] = 0.0
    tally.growth[0] = 1.0
    clear(s.x)
    if energy < TINY:
        return

    count = m.W[0] * m.W[0] / s.V[0]  # the effective number of samples
    # The log-odds against a lone non-zero tap. They start low, so that a sparse system is found early, and
    # stay low among few taps, where a missed tap costs more than RLS's whole error.
    strictness = min(log(dim + 1) * min(0.5 + 0.5 * count / dim, 3.0), 2.0 + dim / 6)
    _choose_weights(s, count, strictness)

    spare, best = count - dim, inf
    if spare >= 1.0:
        ridge.load(t, m, energy)
        best = ridge.least_residual(t)
        tally.passes[0] += dim / 3
    size = ridge.load_support(t, m, energy, s.weights, s.work)
    residual, freedom = ridge.solve(t, size, s.work)
    unshrunk = residual < RESOLUTION * max(count - freedom, 1.0)

    # The lower level of the hierarchy: Mallows's Cp must not clearly prefer plain least squares.
    if best < inf:
        most_noise = max(best / spare, RESOLUTION) * exp(4.0 * sqrt(2.0 / spare) + 4.0 / spare**2)
        if residual - best > 2.0 * most_noise * (dim - freedom + strictness):
            size = ridge.load_support(t, m, energy, t.least, s.work)
            ridge.solve(t, size, s.work)
            unshrunk = True
    tally.passes[0] += size
    _adopt(s, size, unshrunk)


@block
def _choose_weights(s: _State, count: float, strictness: float) -> None:
    """One pass over the taps, last to first. Each gets the weight that puts it at its posterior mean."""
    t, e, weights, dim = s.tableau, s.envelope, s.weights, len(s.weights)
    ridge.load(t, s.moments, s.energy[0])
    loudest, active = 0.0, 0
    for i in range(dim):
        loudest = max(loudest, t.M[position(i, i)])
        weights[i] = max(weights[i], t.least[i])
        active += weights[i] < inf
    residual, freedom = ridge.solve(t, dim, weights)
    noise = max(residual / max(count - freedom, 1.0), RESOLUTION)
    s.tally.passes[0] += active

    # The largest squared tap that stands out of the noise. A start of 1 would tie with a rung on ±1 input.
    largest = 1.5
    for i in range(dim):
        curvature, q = ridge.own_loss(t, i, weights[i])
        largest = max(largest, (q * q / curvature - 4.0 * noise) / curvature)
    envelope.begin(e, 0.25 / loudest, largest / noise, strictness, active)
    for i in range(dim - 1):
        curvature, q = ridge.own_loss(t, i, weights[i])
        envelope.observe(e, curvature, q, noise)
        envelope.step_over(e, e.earlier[i], e.earlier[i + 1], True)

    for i in range(dim - 1, -1, -1):
        curvature, q = ridge.own_loss(t, i, weights[i])
        envelope.observe(e, curvature, q, noise)
        old, weights[i] = weights[i], max(envelope.weight(e, i, curvature), t.least[i])
        if q * q < _NOTHING * curvature:
            weights[i] = inf
        envelope.step_over(e, e.later, e.later, False)
        if weights[i] != old:
            ridge.reweigh(t, i, curvature, old, weights[i])


@block
def _adopt(s: _State, size: int, unshrunk: bool) -> None:
    """Take x and P from the tableau. If `unshrunk`, refine x to remove the smallest weights' bias."""
    t, m = s.tableau, s.moments
    unit = len(s.weights) / m.trace[0]
    for k in range(size):
        s.x[t.taps[k]] = sqrt(unit) * sqrt(s.energy[0]) * t.y[k]
    s.size[0], s.keep[0] = size, 1.0
    clear(s.waiting)
    P = _inverse(s, size)
    assign(P.stored, -unit, P.stored)

    clear(s.work)
    for _ in range(2 if unshrunk else 0):
        multiply(m.C, s.x, s.gain)
        for k in range(size):
            s.work[k] = m.c[t.taps[k]] - s.gain[t.taps[k]]
        apply(P, 1.0, s.work[: whole(size)], s.gain[: whole(size)])
        for k in range(size):
            s.x[t.taps[k]] += s.gain[k]
    clear(s.gain)
