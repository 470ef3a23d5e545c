"""The level of AutoHRLS's prediction errors, and the weight that `robust=True` gives a sample for its error.

The level follows the errors' median size. A sample is weighted by the level's inverse square, so that a burst
of noise counts for little, and by Tukey's biweight of its error, so that an outlier counts for nothing.
"""

from math import exp

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.state import State
from sfm.kernels.vector import Array

NORMAL_MEDIAN = 0.6745  # of |z| for a standard normal z
_CUTOFF = 5.5  # of the biweight, in levels. It costs 0.1 dB in Gaussian noise
NEWTON = 1.15  # E w / E ψ′ there: by so much Newton's step is longer than that of weighted least squares
_STEP = exp(1 / 48)  # of the running median, which thus follows a jump of 30 dB in 170 samples
_SLACK = 1.6  # the level follows at once beyond this ratio, which is four of the running median's deviations,
_PULL = 1 / 512  # and within it at this rate, which averages the running median's jitter away
_PERSISTENCE_RATE = 1 / 32  # quick enough to notice the onset of speech
_FIRST = 16.0  # so many errors are averaged to start the running median
_FAR_LESS, _TOO_LONG = 0.5, 0.6  # the latter leaves a jump its half of the memory, to be restarted
_WIDEST = 1e30  # a limit on the ratio of levels, which keeps the weighted sums finite


class NoiseLevel(State):
    seen: float = 0.0
    running: float = 0.0  # the errors' running median, as a Gaussian's standard deviation
    level: float = 0.0  # the same, steadied
    unit: float = 0.0  # the level at which a sample has weight one
    sign: float = 0.0  # of the last error
    persistence: float = 0.0  # the running mean of the product of successive errors' signs
    usual: float = 0.0  # the mean weight that the level has given the samples in memory
    outweighed: float = 0.0  # for how many memory lengths it has given the new ones far less
    lagging: float = 0.0  # 1 once that has gone on too long, until the estimator reports it


@inlined
def set_level(n: NoiseLevel, level: float) -> None:
    n.running = n.level = n.unit = level
    n.usual = n.outweighed = 0.0


@inlined
def observe(n: NoiseLevel, error: float, size: float) -> None:
    """Take in an error, and its size set against the fit's uncertainty."""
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


@inlined
def novelty(n: NoiseLevel) -> float:
    """About how many independent errors one error is worth: near 1 for white noise, and 0.05 for speech."""
    return (1.0 - abs(n.persistence)) ** 2


@inlined
def amplitude(n: NoiseLevel) -> float:
    """The factor that brings a sample's noise to the level of weight one."""
    return min(max(n.unit / n.level, 1.0 / _WIDEST), _WIDEST) if n.level > 0.0 else 1.0


@inlined
def watch_weights(n: NoiseLevel, f: float) -> None:
    """Note when old samples outweigh the new for long. A drift looks like rising noise, which prolongs it."""
    weight, before = amplitude(n) ** 2, n.outweighed
    n.usual += (1.0 - f) * (weight - n.usual)
    n.outweighed = before + (1.0 - f) if weight < _FAR_LESS * n.usual else 0.0
    if before <= _TOO_LONG < n.outweighed:
        n.lagging = 1.0


@inlined
def root_of_biweight(size: float, level: float) -> float:
    return max(1.0 - (size / (_CUTOFF * level)) ** 2, 0.0) if size > 0.0 else 1.0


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
