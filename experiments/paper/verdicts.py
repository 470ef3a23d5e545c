"""What a verdict is made of, the criteria that it could hang on, and the rule that turns checks into it.

The criteria are our choices and not the paper's, so each claim is judged again under the alternatives here.
docs/findings/claims.md lists them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from math import isinf
from typing import Any, NamedTuple

from experiments.paper.setting import full_length
from experiments.reporting.runs import Run
from experiments.statistics import TIE_DB, Difference, rounding_floor

MEASURES = {
    "final": "the final error",
    "steady": "the steady-state error",
    "whole_run": "the whole run's error",
}

FEWEST_TRIALS = 4
ENOUGH_TRIALS = 20
HOLDS, IN_PART, FAILS, NOT_JUDGED = "holds", "holds in part", "fails", "not judged"


@dataclass(frozen=True)
class Criterion:
    """One way to judge a claim. The defaults are the usual one."""

    phrase: str = "as usual"  # it follows a verdict, as in "fails with narrow margins"
    measure: str | None = None  # in place of the claim's own
    floor: float = rounding_floor(20)
    tie_db: float = TIE_DB
    accurate_db: float = 3.0  # twice the squared error of the most accurate rival
    agile: float = 1.5  # times as long as the quickest rival
    steepest: float = 2.5  # nearer to D² than to D³, which leaves room for cache effects
    other_rule: bool = False  # for HRLSa's ϖ
    recoveries: tuple[int, ...] = (200, 400, 800)  # at which fronts are compared
    as_best: bool = False
    single_settings: bool = False

    @property
    def heading(self) -> str:
        return self.phrase[0].upper() + self.phrase[1:]


USUAL = Criterion()
FINAL, STEADY, WHOLE_RUN = (Criterion(f"by {words}", measure) for measure, words in MEASURES.items())
FLOORS = [Criterion(f"with a floor of {floor:g}", floor=floor) for floor in (1e-14, 1e-12)]
MARGINS = [
    Criterion("with narrow margins", tie_db=0.25, accurate_db=1.5, agile=1.25, steepest=2.25),
    Criterion("with wide margins", tie_db=1.0, accurate_db=6.0, agile=2.0, steepest=2.75),
]
OTHER_RULE = Criterion("with the other rule for ϖ", other_rule=True)
OF_FRONTS = [
    Criterion("at other recovery times", recoveries=(150, 300, 600, 1200)),
    Criterion("if read as “the best”", as_best=True),
    Criterion("on one setting for each method", single_settings=True),
]
ALTERNATIVES = [FINAL, STEADY, WHOLE_RUN, *MARGINS, OTHER_RULE, *FLOORS, *OF_FRONTS]


class Outcome(StrEnum):
    FOR = "for"
    TIE = "tie"
    AGAINST = "against"


@dataclass(frozen=True)
class Check:
    """One test of a claim, such as of one method in one scenario, with its row of the report's table."""

    cells: dict[str, str]
    outcome: Outcome
    run: Run | None = None  # whose chart shows it


class Doubt(NamedTuple):
    """Why a verdict is provisional."""

    reason: str  # it follows "rests on"
    remedy: str  # it follows "repeat the command"


@dataclass(frozen=True)
class Verdict:
    word: str
    reason: str
    checks: list[Check] = field(default_factory=list)
    rule: str = ""  # when a check counts for the claim, with the criterion's margins
    doubts: Sequence[Doubt] = ()
    shown: Run | None = None  # the run whose figure stands beside it
    basis: str = ""  # the parameter set that it rests on, or the file of the fronts
    tuned_for: str = ""  # the measure that its methods were tuned for, if another one is judged
    alternatives: dict[Criterion, "Verdict"] = field(default_factory=dict)

    @property
    def judged(self) -> bool:
        return self.word != NOT_JUDGED

    @property
    def caveat(self) -> str:
        return f"Provisional: {', and '.join(doubt.reason for doubt in self.doubts)}." if self.doubts else ""

    @property
    def flips(self) -> dict[Criterion, "Verdict"]:
        """The alternatives that give another verdict."""
        others = self.alternatives.items() if self.judged else ()
        return {criterion: other for criterion, other in others if other.judged and other.word != self.word}

    @property
    def unavailable(self) -> list[Criterion]:
        return [
            criterion for criterion, other in self.alternatives.items() if self.judged and not other.judged
        ]


class MissingData(Exception):
    """The results cannot decide a claim. The message says what they would need."""

    def __init__(self, needs: str, shown: Run | None = None) -> None:
        super().__init__(needs)
        self.shown = shown


def decide(checks: list[Check], reason: str, rule: str, doubts: list[Doubt], shown: Run | None) -> Verdict:
    outcomes = [check.outcome for check in checks]
    if 2 * outcomes.count(Outcome.AGAINST) > len(outcomes):
        word = FAILS
    elif Outcome.AGAINST not in outcomes and 2 * outcomes.count(Outcome.FOR) >= len(outcomes):
        word = HOLDS
    else:
        word = IN_PART
    return Verdict(word, reason, checks, rule, doubts, shown)


def by_lead(difference: Difference) -> Outcome:
    """For a claim that the first of two is the better."""
    return Outcome.AGAINST if difference.larger else Outcome.FOR if difference.smaller else Outcome.TIE


def by_margin(difference: Difference, margin: float) -> Outcome:
    """For a claim that the first of two is within a margin of the second. A miss in doubt is a tie."""
    if difference.exceeds(margin):
        return Outcome.AGAINST
    return Outcome.FOR if difference.size < margin else Outcome.TIE


def lead_in_words(criterion: Criterion) -> str:
    """What `by_lead` asks of the better of two."""
    return f"by {criterion.tie_db:g} dB or more, with an interval that excludes zero"


def as_share(level: float) -> str:
    """A margin in dB, for numbers of samples and for times."""
    return f"{10 ** (level / 20) - 1:.0%}"


def badness(outcome: Outcome, difference: Difference) -> tuple[int, float]:
    """Orders comparisons, from the best for a claim to the worst."""
    return list(Outcome).index(outcome), difference.size


def weigh_trials(fewest: int, shown: Run | None, key: str = "trials") -> list[Doubt]:
    """Refuse too few trials to judge by, and return a doubt if they are still few. `key` asks for more."""
    if fewest < FEWEST_TRIALS:
        raise MissingData(f"{FEWEST_TRIALS} trials or more, and has {fewest}", shown)
    doubt = Doubt(f"only {fewest} trials", f"with {key}={ENOUGH_TRIALS} or more")
    return [doubt] if fewest < ENOUGH_TRIALS else []


def weigh_length(scenarios: list[dict[str, Any]]) -> list[Doubt]:
    """A doubt about the first of these scenarios whose length is not the author's, if there is one."""
    for scenario in scenarios:
        if (steps := scenario["steps"]) != (full := full_length(scenario["name"])):
            return [Doubt(f"{steps:,} samples instead of {full:,}", "without scenario.steps")]
    return []


def gap(difference: Difference, rival: str) -> str:
    """A difference in error, in words."""
    side = "behind" if difference.size > 0 else "ahead of"
    if isinf(difference.size):
        return f"{side} {rival} by the number of diverged trials"
    if difference.size == 0:
        return f"equal to {rival}"
    return f"{abs(difference.size):.1f} ± {difference.half_width:.1f} dB {side} {rival}"


def lead(difference: Difference) -> str:
    """The same for a table, where a lead is positive."""
    if isinf(difference.size):
        return f"diverges {'more' if difference.size > 0 else 'less'}"
    return f"{-difference.size:+z.1f} ± {difference.half_width:.1f}".replace("-", "−")
