"""How AutoHRLS tells a change of the system from an outlier or a burst of noise, and undoes a mistake.

A run of large errors starts a *contest*, in which a challenger is fitted to the samples to come. If the
system has changed, the challenger soon predicts new samples much better than the estimate does, and replaces
it. If only the noise has grown, it never does. `ChangeDetector` keeps the score, and the supervisor the fits.

Under a coloured input, a fit to the latest samples predicts near-end speech a little way ahead, and so double
talk can pass for a change. So whatever AutoHRLS knew before it forgot or restarted is kept as a `Fallback`.
If there was no change, the old estimate soon predicts better than the new one, at the latest when the burst
ends, and it is then restored with all its samples.
"""

from sfm.auto.recursion import Snapshot
from sfm.kernels.jit import inlined
from sfm.kernels.state import State
from sfm.kernels.vector import TINY, Array, dot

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
_PRICE = 16.0  # contests may take one sample in so many, since each costs about as many passes
_CREDIT = 8.0  # in contests of full length: enough for a change that follows some bursts of noise


class ChangeDetector(State):
    """The alarm that large errors raise, and the score of the contest that it starts."""

    alarm: float = 0.0
    disturbed: float = 0.0  # the samples under alarm, with forgetting
    age: float = 0.0  # of the contest, in samples; zero if there is none
    next_fit: float = 0.0  # the age at which the challenger is fitted again
    lead: float = 0.0  # of the challenger
    debt: float = 0.0  # in samples
    episode: float = 0.0  # the samples since the alarm was last zero
    next_start: float = 0.0  # the length of the episode from which another contest may start
    usual: float = 0.0  # the mean size of the estimate's predictions, before the contest
    loudness: float = 0.0  # that of the challenger's


@inlined
def watch(d: ChangeDetector, prediction: float, size: float, calm: float, f: float, seen: float) -> None:
    """Take in the estimate's prediction and the size of its error, on sample number `seen`."""
    d.alarm = min(d.alarm + 1.0, _MOST_ALARM) if size > _LARGE * calm else max(d.alarm - _RELIEF, 0.0)
    d.disturbed = f * d.disturbed + (d.alarm >= _ALARM)
    if d.age == 0.0:
        d.usual += (abs(prediction) - d.usual) / min(seen, _USUAL_MEMORY)
    d.debt = max(d.debt - 1.0, 0.0)
    d.episode += 1.0
    if d.alarm == 0.0:
        d.episode = d.next_start = 0.0


@inlined
def is_uneasy(d: ChangeDetector) -> bool:
    return d.alarm >= _UNEASY


@inlined
def begin_contest(d: ChangeDetector, longest: int) -> bool:
    """Start a contest if the alarm is raised, and it can be afforded. Within an episode they get rarer."""
    if d.alarm < _ALARM or d.episode < d.next_start or d.debt > _CREDIT * _PRICE * longest:
        return False
    d.age, d.next_fit, d.lead, d.loudness = 1.0, _FIRST_FIT, 0.0, d.usual
    return True


@inlined
def contest_goes_on(d: ChangeDetector, longest: int) -> bool:
    """Count a sample of the contest, or end it if it is too long or the alarm has passed."""
    if d.age == 0.0 or d.alarm == 0.0 or d.age >= longest:
        d.age = 0.0
        return False
    d.age += 1.0
    d.debt += _PRICE
    d.next_start = 2.0 * d.episode
    return True


@inlined
def score(
    d: ChangeDetector, b: float, estimates: float, challengers: float, calm: float, trust: float
) -> None:
    """Compare the two predictions of a new sample. `trust` scales its evidence.

    A fit to a few samples can predict near-end speech a little way ahead, but not down to the noise. So the
    challenger must come near the calm level, which may have grown in proportion to the output.
    """
    d.loudness += _LOUDNESS_RATE * (abs(challengers) - d.loudness)
    expected = calm * max(d.loudness / max(d.usual, calm), 1.0)
    old, new = min(abs(b - estimates), _MOST_EXPECTED * expected), abs(b - challengers)
    lead = d.lead + trust * (old - _BETTER * new) / (old + new + calm)
    d.lead = lead if lead > 0.0 else 0.0


@inlined
def is_won(d: ChangeDetector) -> bool:
    return d.age > 0.0 and d.lead > _TO_WIN


@inlined
def fit_is_due(d: ChangeDetector) -> bool:
    """Whether to fit the challenger anew. True once for each time."""
    if d.age < d.next_fit or d.age == 0.0:
        return False
    d.next_fit = d.age + max(_FIRST_FIT, _GROWTH * d.age)
    return True


@inlined
def pay_for_fit(d: ChangeDetector, passes: float) -> None:
    """Delay the next fit until this one is paid for. On a long filter, a fit to few samples can be dense."""
    d.next_fit = max(d.next_fit, d.age + passes / _PRICE)


@inlined
def end_contest(d: ChangeDetector) -> None:
    """End a contest that the challenger has won."""
    d.age = d.alarm = d.disturbed = d.episode = d.next_start = 0.0


_TO_RESTORE = 10.0  # in log-likelihood. A lead of h comes by chance once in e^h tries
_MOST_PER_SAMPLE = 1.0  # so that no single sample decides
_CALM = 2.0  # errors within so many of the old calm levels show that no burst is going on
_OTHER_SAMPLES = 1 / 32  # count for so little, which ends the wait even if the noise has grown for good


class Fallback(State):
    """The filter as it was before it last forgot or restarted, kept until that step has proved right."""

    sums: Snapshot
    wait: float = 0.0  # the calm samples until it is given up; at most zero if there is no fallback
    lead: float = 0.0  # its log-likelihood above the estimate's, since that was last negative
    calm: float = 0.0  # these four are the supervisor's values at the time
    unit: float = 0.0
    memory: float = 0.0
    age: float = 0.0


@inlined
def has_fallback(k: Fallback) -> bool:
    return k.wait > 0.0


@inlined
def fallback_is_better(k: Fallback, a: Array, b: float, error: float, level: float) -> bool:
    """Compare the old estimate's error on a sample with the new one's, whose errors have this level."""
    old_error = b - dot(a, k.sums.x)
    ahead = 0.5 * (error * error - old_error * old_error) / max(level * level, TINY)
    k.lead = max(k.lead + min(max(ahead, -_MOST_PER_SAMPLE), _MOST_PER_SAMPLE), 0.0)
    telling = level <= _CALM * k.calm < abs(b)  # in a pause, any estimate predicts well
    k.wait -= 1.0 if telling else _OTHER_SAMPLES
    return k.lead > _TO_RESTORE
