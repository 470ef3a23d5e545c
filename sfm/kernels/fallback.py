"""What AutoHRLS knew before it last forgot or restarted, kept until that step has proved right.

Under a coloured input, a fit to the latest samples predicts near-end speech a little way ahead, and so double
talk can pass for a change of the system. If it was none, the old estimate soon predicts better than the new
one, at the latest when the burst ends, and it is then restored with all its samples.
"""

from typing import NamedTuple

from sfm.kernels.jit import inlined
from sfm.kernels.learner import Sums, sums
from sfm.kernels.vector import TINY, Array, dot, scalar

_TO_RESTORE = 10.0  # in log-likelihood. A lead of h comes by chance once in e^h tries
_MOST_PER_SAMPLE = 1.0  # so that no single sample decides
_CALM = 2.0  # errors within so many of the old calm levels show that no burst is going on
_OTHER_SAMPLES = 1 / 32  # count for so little, which ends the wait even if the noise has grown for good


class Fallback(NamedTuple):
    sums: Sums
    wait: Array  # the calm samples that must still pass before it is given up; at most zero if there is none
    lead: Array  # its log-likelihood above the estimate's, since that was last negative
    calm: Array  # these four are the supervisor's values at the time
    unit: Array
    memory: Array
    age: Array


def fallback(dim: int) -> Fallback:
    return Fallback._make([sums(dim), *(scalar() for _ in Fallback._fields[1:])])


@inlined
def is_kept(k: Fallback) -> bool:
    return k.wait[0] > 0.0


@inlined
def is_better(k: Fallback, a: Array, b: float, error: float, level: float) -> bool:
    """Compare the old estimate's error on a sample with the new one's, whose errors have this level."""
    old_error = b - dot(a, k.sums.x)
    ahead = 0.5 * (error * error - old_error * old_error) / max(level * level, TINY)
    k.lead[0] = max(k.lead[0] + min(max(ahead, -_MOST_PER_SAMPLE), _MOST_PER_SAMPLE), 0.0)
    telling = level <= _CALM * k.calm[0] < abs(b)  # in a pause, any estimate predicts well
    k.wait[0] -= 1.0 if telling else _OTHER_SAMPLES
    return k.lead[0] > _TO_RESTORE
