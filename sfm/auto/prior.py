"""The prior from which a review takes its weights: a hidden Markov chain of variances along the taps.

The variances lie on a ladder whose lowest rung is zero. From one tap to the next the *envelope* stays on its
rung, drifts to a neighbouring one, or jumps anywhere; it leaves zero by a jump only. A tap is Gaussian with
the envelope's variance, unless it is a *spike*, which takes any rung and leaves the envelope where it is.

Where the taps have no order, the envelope neither drifts nor jumps: all taps but the spikes share one rung.

What the data say about one tap, given the weights of the others, is a loss s·x² − 2q·x.
"""

from math import exp, inf, log, sqrt

import numpy as np

from sfm.kernels.jit import kernel
from sfm.kernels.state import State
from sfm.kernels.vector import Array

_MOST_RUNGS = 64  # more than the range of variances that double precision can resolve
_RUNG_RATIO = 4.0  # every tap's size is then within 3 dB of a rung's
_DRIFT = 0.03  # the chance of each neighbouring rung, so that an envelope stays level for some 16 taps
_MOST_SPIKES = 0.2  # beyond this share of the taps, the envelope should explain them
_MOST_DENSE = 0.5  # the chance that the envelope starts above zero, which leaves sparse systems an even one
_NEVER = 1e-100  # stands for a chance of zero, with which the messages could underflow
_LOG_UNLIKELY = -200.0  # a floor on likelihood ratios, which keeps their products clear of underflow


class Envelope(State):
    ladder: Array  # the rungs' variances, over the noise's
    earlier: Array  # [i, k]: the chance of rung k at tap i, given the taps before it
    later: Array  # [k]: the likelihood of the taps after the current one, given rung k at it
    likelihood: Array  # [k]: that of the current tap
    work: Array
    rungs: float = 0.0  # how many of the ladder's are in use
    jump: float = 0.0  # the chance of a jump
    spike: float = 0.0  # the chance of a spike


def envelope(dim: int) -> Envelope:
    ladder, later, likelihood, work = (np.zeros(_MOST_RUNGS) for _ in range(4))
    earlier = np.zeros((dim, _MOST_RUNGS))
    return Envelope(ladder, earlier, later, likelihood, work)


@kernel
def begin(
    e: Envelope, lowest: float, highest: float, strictness: float, active: float, ordered: bool
) -> None:
    """Span the ladder over two variances, and set the chances for a system with `active` non-zero taps."""
    dim = len(e.earlier)
    rungs, e.ladder[1] = 2, lowest
    while rungs < _MOST_RUNGS and e.ladder[rungs - 1] < highest:
        e.ladder[rungs] = _RUNG_RATIO * e.ladder[rungs - 1]
        rungs += 1
    e.rungs = rungs
    e.jump = exp(-strictness)
    e.spike = min(((active + 1) / (dim + 1)) ** (strictness / log(dim + 1)), _MOST_SPIKES)
    if not ordered:  # where nearly all taps are non-zero, hardly any is likely to be a spike of size zero
        e.spike = min(e.spike, (dim - active + 1) / (dim + 1))
    # Being up from the first tap, as in a dense system, is as likely as all later starts together.
    up = min(dim * e.jump, _MOST_DENSE)
    for k in range(rungs):
        e.earlier[0, k] = up / rungs
        e.later[k] = 1.0
    e.earlier[0, 0] += 1.0 - up


@kernel
def observe(e: Envelope, s: float, q: float, noise: float) -> None:
    """Make a tap the current one: set its likelihood on each rung, up to a common factor."""
    rungs = int(e.rungs)
    evidence = 0.5 * q * q / (s * noise)
    at_top = evidence / (1.0 + s * e.ladder[rungs - 1])
    for k in range(rungs):
        shrink = 1.0 / (1.0 + s * e.ladder[k])
        e.likelihood[k] = sqrt(shrink) * exp(max(at_top - evidence * shrink, _LOG_UNLIKELY))


@kernel
def step_over(e: Envelope, message: Array, out: Array, forward: bool, ordered: bool) -> None:
    """Carry a message of the forward–backward algorithm across the current tap, either way."""
    rungs, spike, p = int(e.rungs), e.spike, e.work
    drift, jump = (_DRIFT, e.jump) if ordered else (0.0, _NEVER)
    as_spike = mass = 0.0
    for k in range(rungs):
        as_spike += e.likelihood[k]
    as_spike *= spike / rungs
    for k in range(rungs):
        p[k] = message[k] * ((1.0 - spike) * e.likelihood[k] + as_spike)
        mass += p[k]

    scale = (1.0 - jump) / mass
    for k in range(1, rungs):
        below = 0.0 if forward and k == 1 else p[k - 1]
        out[k] = scale * (p[k] + drift * (below - 2.0 * p[k] + p[min(k + 1, rungs - 1)])) + jump / rungs
    out[0] = scale * (p[0] + drift * p[1] if forward else p[0]) + jump / rungs


@kernel
def weight(e: Envelope, i: int, s: float) -> float:
    """The w with which q/(s + w) is the posterior mean of the current tap, i; inf if it is likely zero."""
    rungs, spike = int(e.rungs), e.spike
    mass = kept = lost = zero = 0.0
    for k in range(rungs):
        mass += e.earlier[i, k] * e.later[k]
    for k in range(rungs):
        posterior = ((1.0 - spike) / mass * e.earlier[i, k] * e.later[k] + spike / rungs) * e.likelihood[k]
        if k == 0:
            zero = posterior
        share = posterior / (1.0 + s * e.ladder[k])
        lost += share
        kept += share * s * e.ladder[k]
    return s * lost / kept if zero < 0.5 * (kept + lost) else inf
