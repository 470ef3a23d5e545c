"""How AutoHRLS tells a change of the system from an outlier or a burst of noise.

A run of large errors starts a *trial*, in which a challenger is fitted to the samples to come. If the system
has changed, the challenger soon predicts new samples much better than the estimate does, and replaces it. If
only the noise has grown, it never does.
"""

from math import log
from typing import NamedTuple

from sfm.kernels.jit import inlined
from sfm.kernels.vector import Array, scalar

_LARGE = 2.5  # an error is large beyond so many calm levels
_RELIEF = 0.5  # a large error raises the alarm by 1 and any other lowers it by this: a third must be large
_ALARM, _MOST_ALARM = 6.0, 12.0  # 10% of outliers reach the first about once in 30,000 samples
_MARGIN = 0.5  # in nepers: the challenger gains ground only where its errors are 4.3 dB smaller
_MOST_PER_SAMPLE = 2.0  # in nepers, so that no single sample decides
_TO_WIN = 12.0
_FIRST_FIT, _GROWTH = 8.0, 0.125  # the challenger is fitted anew after so many samples, or this share if more
_PRICE = 16.0  # trials may take one sample in so many, since each costs about as many passes


class Trial(NamedTuple):
    alarm: Array
    disturbed: Array  # the samples under alarm, with forgetting
    age: Array  # of the trial, in samples; zero if there is none
    next_fit: Array  # the age at which the challenger is fitted again
    lead: Array  # of the challenger
    debt: Array  # in samples


def trial() -> Trial:
    return Trial(*(scalar() for _ in Trial._fields))


@inlined
def watch(t: Trial, size: float, calm: float, f: float) -> None:
    """Take in the size of the estimate's error."""
    t.alarm[0] = (
        min(t.alarm[0] + 1.0, _MOST_ALARM) if size > _LARGE * calm else max(t.alarm[0] - _RELIEF, 0.0)
    )
    t.disturbed[0] = f * t.disturbed[0] + (t.alarm[0] >= _ALARM)
    t.debt[0] = max(t.debt[0] - 1.0, 0.0)


@inlined
def begin(t: Trial, longest: int) -> bool:
    """Start a trial if the alarm is raised, unless more than the price of the longest one is still owed."""
    if t.alarm[0] < _ALARM or t.debt[0] > _PRICE * longest:
        return False
    t.age[0], t.next_fit[0], t.lead[0] = 1.0, _FIRST_FIT, 0.0
    return True


@inlined
def score(t: Trial, error: float, challengers: float, calm: float, longest: int) -> None:
    """Compare the two errors on a new sample, or end the trial if it is too long or the alarm has passed."""
    if t.alarm[0] == 0.0 or t.age[0] >= longest:
        t.age[0] = 0.0
        return
    t.age[0] += 1.0
    t.debt[0] += _PRICE
    ahead = log((abs(error) + calm) / (abs(challengers) + calm))
    t.lead[0] = max(t.lead[0] + min(max(ahead, -_MOST_PER_SAMPLE), _MOST_PER_SAMPLE) - _MARGIN, 0.0)


@inlined
def is_won(t: Trial) -> bool:
    return t.age[0] > 0.0 and t.lead[0] > _TO_WIN


@inlined
def fit_is_due(t: Trial) -> bool:
    """Whether to fit the challenger anew. True once for each time."""
    if t.age[0] < t.next_fit[0] or t.age[0] == 0.0:
        return False
    t.next_fit[0] = t.age[0] + max(_FIRST_FIT, _GROWTH * t.age[0])
    return True


@inlined
def close(t: Trial) -> None:
    """End a trial that the challenger has won."""
    t.age[0] = t.alarm[0] = t.disturbed[0] = 0.0
