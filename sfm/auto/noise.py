"""The level of AutoHRLS's prediction errors, and the weight that `robust=True` gives a sample for its error.

The level follows the errors' median size. A sample is weighted by the level's inverse square, so that a burst
of noise counts for little, and by Tukey's biweight of its error, so that an outlier counts for nothing. Of
eight cut-offs for the biweight, the one is used that would have given the least variance so far.
"""

from math import exp

import numpy as np

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import LANES, chunk_at, maximum
from sfm.kernels.state import State
from sfm.kernels.vector import Array, vector

NORMAL_MEDIAN = 0.6745  # of |z| for a standard normal z
_STEP = exp(1 / 48)  # of the running median, which thus follows a jump of 30 dB in 170 samples
_SLACK = 1.6  # the level follows at once beyond this ratio, which is four of the running median's deviations,
_PULL = 1 / 512  # and within it at this rate, which averages the running median's jitter away
_WEIGHT_SLACK = 1.25  # the weights follow the level only beyond this ratio, so steady noise gets equal ones
_PERSISTENCE_RATE = 1 / 32  # quick enough to notice the onset of speech
_CALM_RISE = 0.25  # of the calm level's logarithm per memory: slow, so that a long burst stays a burst
_FIRST = 16.0  # so many errors are averaged to start the running median
_WIDEST = 1e30  # a limit on the ratio of levels, which keeps the weighted sums finite
# In levels, from the best cut-off for Cauchy noise to hardly any.
_CUTOFFS = (2.5, 3.0, 3.7, 4.5, 5.5, 7.0, 9.0, 12.0)
_USUAL = 3  # the place of the first cut-off used, which loses 0.26 dB in Gaussian noise
_CHOICE_GAP = 128  # samples between choices of the cut-off; fewer could not tell the cut-offs apart
_KEEP = 1.0 - _CHOICE_GAP / 4096  # of the sums at each choice, so that it follows a change of the noise
_CLEARLY = 1.01  # by this factor a cut-off must beat a wider one, since their variances are only estimates
_LEAST_SLOPE = 0.4  # keeps a Newton step finite while most errors are beyond the cut-off


class NoiseLevel(State):
    cutoffs: Array
    weights: Array  # for each cut-off Σ w,
    slopes: Array  # Σ ψ′
    squares: Array  # and Σ ψ²
    seen: float = 0.0
    running: float = 0.0  # the errors' running median, as a Gaussian's standard deviation
    level: float = 0.0  # the same, steadied
    held: float = 0.0  # the level that sets the weights
    calm: float = 0.0  # the lowest level of late
    unit: float = 0.0  # the level at which a sample has weight one
    sign: float = 0.0  # of the last error
    persistence: float = 0.0  # the running mean of the product of successive errors' signs
    cutoff: float = _CUTOFFS[_USUAL]
    slope: float = 1.0  # E ψ′ / E w at that cut-off, where ψ(z) = w(z)·z


def noise_level() -> NoiseLevel:
    return NoiseLevel(vector(LANES, np.array(_CUTOFFS)), vector(LANES), vector(LANES), vector(LANES))


@inlined
def set_level(n: NoiseLevel, level: float) -> None:
    n.running = n.level = n.held = n.calm = n.unit = level


@inlined
def observe(n: NoiseLevel, error: float, size: float, memory: float) -> None:
    """Take in an error, and its size set against the fit's uncertainty.

    `memory` is the estimator's, in samples.
    """
    if size == 0.0:  # silence in, and silence predicted
        return
    n.seen += 1.0
    sign = 1.0 if error > 0.0 else -1.0
    n.persistence += _PERSISTENCE_RATE * (sign * n.sign - n.persistence)
    n.sign = sign
    if n.seen <= _FIRST:
        set_level(n, n.running + (size - n.running) / n.seen)
        return
    n.running *= _STEP if size > NORMAL_MEDIAN * n.running else 1.0 / _STEP
    level = n.level + _PULL * (n.running - n.level)
    n.level = min(max(level, n.running / _SLACK), n.running * _SLACK)
    n.held = min(max(n.held, n.level / _WEIGHT_SLACK), n.level * _WEIGHT_SLACK)
    n.calm = min(n.calm * (1.0 + _CALM_RISE / memory), n.level)


@inlined
def novelty(n: NoiseLevel) -> float:
    """About how many independent errors one error is worth: near 1 for white noise, and 0.2 for speech."""
    return 1.0 - abs(n.persistence)


@inlined
def amplitude(n: NoiseLevel) -> float:
    """The factor that brings a sample's noise to the level of weight one."""
    return min(max(n.unit / n.held, 1.0 / _WIDEST), _WIDEST) if n.held > 0.0 else 1.0


@inlined
def root_of_biweight(n: NoiseLevel, size: float) -> float:
    if size == 0.0:
        return 1.0
    limit = n.cutoff * n.level
    return 1.0 - (size / limit) ** 2 if size < limit else 0.0


@inlined
def compare_cutoffs(n: NoiseLevel, size: float) -> None:
    """Add an observed error to each cut-off's sums, and from time to time choose among them."""
    if not 0.0 < size < _CUTOFFS[-1] * n.level:
        return
    z, each = size / n.level, chunk_at(0)
    share = z / n.cutoffs[each]
    root = maximum(1.0 - share * share, 0.0)
    weight = root * root
    n.weights[each] = n.weights[each] + weight
    n.slopes[each] = n.slopes[each] + root * (5.0 * root - 4.0)
    n.squares[each] = n.squares[each] + weight * weight * (z * z)
    if int(n.seen) % _CHOICE_GAP == 0:
        _choose_cutoff(n)


@kernel
def _choose_cutoff(n: NoiseLevel) -> None:
    best = 0.0
    for k in range(LANES - 1, -1, -1):
        if n.slopes[k] > 0.0 and n.squares[k] > 0.0 and n.slopes[k] ** 2 > best * n.squares[k]:
            best = _CLEARLY * n.slopes[k] ** 2 / n.squares[k]
            n.cutoff, n.slope = n.cutoffs[k], max(n.slopes[k] / n.weights[k], _LEAST_SLOPE)
        n.weights[k] *= _KEEP
        n.slopes[k] *= _KEEP
        n.squares[k] *= _KEEP


@kernel
def median(values: Array) -> float:
    """The upper median, by Hoare's selection, which reorders the values."""
    middle, left, right = len(values) // 2, 0, len(values) - 1
    while left < right:
        split, i, j = values[middle], left, right
        while i <= j:
            while values[i] < split:
                i += 1
            while values[j] > split:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < middle:
            left = i
        if i > middle:
            right = j
    return values[middle]
