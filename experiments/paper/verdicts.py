"""What a verdict is made of, and the one rule that turns checks into a verdict."""

from dataclasses import dataclass, field
from enum import StrEnum

from experiments.reporting.runs import Run
from experiments.reporting.statistics import Difference, waiting_times

FEWEST_TRIALS = 4
ENOUGH_TRIALS = 20


class Outcome(StrEnum):
    FOR = "for"
    TIE = "tie"
    AGAINST = "against"


@dataclass(frozen=True)
class Check:
    """One test of a claim: of one method in one scenario, say."""

    subject: str
    finding: str
    outcome: Outcome


@dataclass(frozen=True)
class Verdict:
    word: str
    reason: str
    checks: list[Check] = field(default_factory=list)
    caveat: str = ""


class MissingData(Exception):
    """The results cannot decide a claim. The message says what they would need."""


def decide(checks: list[Check], reason: str, caveat: str = "") -> Verdict:
    outcomes = [check.outcome for check in checks]
    if 2 * outcomes.count(Outcome.AGAINST) > len(outcomes):
        word = "fails"
    elif Outcome.AGAINST not in outcomes and 2 * outcomes.count(Outcome.FOR) >= len(outcomes):
        word = "holds"
    else:
        word = "holds in part"
    return Verdict(word, reason, checks, caveat)


def weigh_trials(runs: list[Run]) -> str:
    """Refuse too few trials to judge by, and return a caveat if they are still few."""
    fewest = min(run.count for run in runs)
    if fewest < FEWEST_TRIALS:
        raise MissingData(f"{FEWEST_TRIALS} trials or more, and has {fewest}")
    return f"Provisional: only {fewest} trials." if fewest < ENOUGH_TRIALS else ""


def gap(difference: Difference, rival: str) -> str:
    """A difference in final error, in words."""
    side = "behind" if difference.size > 0 else "ahead of"
    if abs(difference.size) == float("inf"):
        return f"{side} {rival} by the number of diverged trials"
    if difference.size == 0:
        return f"equal to {rival}"
    return f"{abs(difference.size):.1f} ± {difference.half_width:.1f} dB {side} {rival}"


def mean_wait(run: Run, method: str, column: str) -> str:
    """The mean `reach` or `recovery`, in words. It is a lower bound if some trial never got there."""
    cut_short = (run.trials[method][column] == float("inf")).any()
    return f"{'at least ' if cut_short else ''}{waiting_times(run, method, column).mean():,.0f}"
