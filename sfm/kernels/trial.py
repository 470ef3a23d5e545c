"""How AutoHRLS tells a change of the system from an outlier or a burst of noise.

A run of large errors starts a *trial*, in which a challenger is fitted to the samples to come. If the system
has changed, the challenger soon predicts new samples much better than the estimate does, and replaces it. If
only the noise has grown, it never does.
"""

from typing import NamedTuple

from sfm.kernels.jit import inlined
from sfm.kernels.vector import Array, scalar

_LARGE = 2.5  # an error is large beyond so many calm levels
_RELIEF = 0.5  # a large error raises the alarm by 1 and any other lowers it by this: a third must be large
_UNEASY = 2.0  # a burst of noise may be beginning
_ALARM = 6.0  # high enough that 10% of outliers seldom raise it
_MOST_ALARM = 12.0  # so that it passes within a few dozen calm samples
_BETTER = 2.0  # the challenger gains ground only where its error is so many times smaller,
_MOST_EXPECTED = 6.0  # and the estimate's counts only up to so many times the noise that a change could bring
_TO_WIN = 6.0  # a sample gains at most 1, and about 0.5 after a large change
_LOUDNESS_RATE = 1 / 16  # of the running mean of the challenger's predictions, which must follow each new fit
_USUAL_MEMORY = 4096.0  # of that of the estimate's, which must span the pauses of speech
_FIRST_FIT, _GROWTH = 8.0, 0.125  # the challenger is fitted anew after so many samples, or this share if more
_PRICE = 16.0  # trials may take one sample in so many, since each costs about as many passes
_CREDIT = 8.0  # in trials of full length: enough for a change that follows some bursts of noise


class Trial(NamedTuple):
    alarm: Array
    disturbed: Array  # the samples under alarm, with forgetting
    age: Array  # of the trial, in samples; zero if there is none
    next_fit: Array  # the age at which the challenger is fitted again
    lead: Array  # of the challenger
    debt: Array  # in samples
    episode: Array  # the samples since the alarm was last zero
    next_start: Array  # the length of the episode from which another trial may start
    usual: Array  # the mean size of the estimate's predictions, before the trial
    loudness: Array  # that of the challenger's


def trial() -> Trial:
    return Trial(*(scalar() for _ in Trial._fields))


@inlined
def watch(t: Trial, prediction: float, size: float, calm: float, f: float, seen: float) -> None:
    """Take in the estimate's prediction and the size of its error, on sample number `seen`."""
    t.alarm[0] = (
        min(t.alarm[0] + 1.0, _MOST_ALARM) if size > _LARGE * calm else max(t.alarm[0] - _RELIEF, 0.0)
    )
    t.disturbed[0] = f * t.disturbed[0] + (t.alarm[0] >= _ALARM)
    if t.age[0] == 0.0:
        t.usual[0] += (abs(prediction) - t.usual[0]) / min(seen, _USUAL_MEMORY)
    t.debt[0] = max(t.debt[0] - 1.0, 0.0)
    t.episode[0] += 1.0
    if t.alarm[0] == 0.0:
        t.episode[0] = t.next_start[0] = 0.0


@inlined
def is_uneasy(t: Trial) -> bool:
    return t.alarm[0] >= _UNEASY


@inlined
def begin(t: Trial, longest: int) -> bool:
    """Start a trial if the alarm is raised, and it can be afforded. Within an episode they get rarer."""
    if t.alarm[0] < _ALARM or t.episode[0] < t.next_start[0] or t.debt[0] > _CREDIT * _PRICE * longest:
        return False
    t.age[0], t.next_fit[0], t.lead[0], t.loudness[0] = 1.0, _FIRST_FIT, 0.0, t.usual[0]
    return True


@inlined
def goes_on(t: Trial, longest: int) -> bool:
    """Count a sample of the trial, or end it if it is too long or the alarm has passed."""
    if t.age[0] == 0.0 or t.alarm[0] == 0.0 or t.age[0] >= longest:
        t.age[0] = 0.0
        return False
    t.age[0] += 1.0
    t.debt[0] += _PRICE
    t.next_start[0] = 2.0 * t.episode[0]
    return True


@inlined
def score(t: Trial, b: float, estimates: float, challengers: float, calm: float, trust: float) -> None:
    """Compare the two predictions of a new sample. `trust` scales its evidence.

    A fit to a few samples can predict near-end speech a little way ahead, but not down to the noise. So the
    challenger must come near the calm level, which may have grown in proportion to the output.
    """
    t.loudness[0] += _LOUDNESS_RATE * (abs(challengers) - t.loudness[0])
    expected = calm * max(t.loudness[0] / max(t.usual[0], calm), 1.0)
    old, new = min(abs(b - estimates), _MOST_EXPECTED * expected), abs(b - challengers)
    lead = t.lead[0] + trust * (old - _BETTER * new) / (old + new + calm)
    t.lead[0] = lead if lead > 0.0 else 0.0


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
def pay_for_fit(t: Trial, passes: float) -> None:
    """Delay the next fit until this one is paid for. On a long filter, a fit to few samples can be dense."""
    t.next_fit[0] = max(t.next_fit[0], t.age[0] + passes / _PRICE)


@inlined
def close(t: Trial) -> None:
    """End a trial that the challenger has won."""
    t.age[0] = t.alarm[0] = t.disturbed[0] = t.episode[0] = t.next_start[0] = 0.0
