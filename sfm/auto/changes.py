"""How AutoHRLS tells a jump of the system from an outlier or a burst of noise.

A run of large errors starts a *contest*, in which a challenger is fitted to the samples to come. If the
system has jumped, the challenger soon predicts new samples much better than the estimate does, and the filter
starts again from those samples. If only the noise has grown, it does not.

Meanwhile robust weights take the large errors for noise, and so defend the old estimate. A contest is
therefore never called off for its length or its cost while the challenger leads.
"""

from sfm.kernels.jit import inlined
from sfm.kernels.state import State

_LARGE = 2.5  # an error is large beyond so many levels
_RELIEF = 0.5  # a large error raises the alarm by 1 and any other lowers it by this: a third must be large
_ALARM = 6.0  # starts a contest, which 10% of outliers seldom do. It rises to twice this at most
_BETTER = 2.0  # the challenger gains ground only where its error is so many times smaller
_TO_WIN = 6.0  # a sample gains at most 1, and about 0.5 after a large jump. A lead stops at twice this
_NO_LEAD = 0.25  # of that, which chance may give
_LEAST_NOVELTY = 1 / 32  # or a wrong model whose errors keep their sign would never lose
_PRICE, _CREDIT = 16.0, 8.0  # contests may take one sample in so many, and so many full ones in advance


class Contest(State):
    alarm: float = 0.0
    calm: float = 0.0  # the errors' level before the alarm
    age: float = 0.0  # in samples; zero if there is no contest
    lead: float = 0.0  # of the challenger over the estimate,
    lead_over_former: float = 0.0  # and over the taps from before the last restart
    next_fit: float = 0.0  # the age at which the challenger is fitted anew
    debt: float = 0.0  # in samples


@inlined
def watch(c: Contest, size: float, level: float, longest: int) -> None:
    """Take in the size of an error, and begin, continue or end the contest."""
    if c.alarm == 0.0:
        c.calm = level
    c.alarm = min(c.alarm + 1.0, 2.0 * _ALARM) if size > _LARGE * c.calm else max(c.alarm - _RELIEF, 0.0)
    c.debt = max(c.debt - 1.0, 0.0)
    if c.age > 0.0 or c.alarm >= _ALARM:
        c.age += 1.0
        leads = c.lead > _NO_LEAD * _TO_WIN
        c.debt += _PRICE if c.age <= longest else 0.0  # later fits are few, and none is longer
        if c.alarm == 0.0 or (not leads and (c.age > longest or c.debt > _CREDIT * _PRICE * longest)):
            end(c)


@inlined
def challenger_wins(c: Contest, error: float, formers: float, challengers: float, novelty: float) -> bool:
    """Compare the errors on a new sample, which is worth `novelty` independent ones."""
    c.lead = min(_advance(c.lead, abs(error), abs(challengers), c.calm, novelty), 2.0 * _TO_WIN)
    c.lead_over_former = _advance(c.lead_over_former, abs(formers), abs(challengers), c.calm, novelty)
    return c.lead > _TO_WIN


@inlined
def _advance(lead: float, old: float, new: float, calm: float, novelty: float) -> float:
    lead += max(novelty, _LEAST_NOVELTY) * (old - _BETTER * new) / (old + new + calm)
    return lead if lead > 0.0 else 0.0


@inlined
def former_is_back(c: Contest) -> bool:
    return c.lead_over_former < _NO_LEAD * _TO_WIN


@inlined
def end(c: Contest) -> None:
    c.age = c.alarm = c.lead = c.lead_over_former = 0.0
