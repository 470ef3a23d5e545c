"""Claims 1, 2, 4 and 5, which rank methods by their error. docs/findings/claims.md states the criteria."""

from collections.abc import Callable
from dataclasses import dataclass

from experiments.paper import setting
from experiments.paper.evidence import Entrant, Evidence, best
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import (
    Check,
    Criterion,
    Outcome,
    Verdict,
    badness,
    by_lead,
    decide,
    gap,
    lead,
    lead_in_words,
)
from experiments.statistics import Difference


@dataclass(frozen=True)
class _Comparison:
    entrant: Entrant
    rival: Entrant
    difference: Difference
    outcome: Outcome

    @property
    def figure(self) -> str:
        return f"Fig. {setting.place(self.entrant.run.name)}"

    def __str__(self) -> str:
        return f"{self.entrant.label} is {gap(self.difference, self.rival.label)} in {self.figure}"


def are_best(evidence: Evidence, criterion: Criterion, *, named: list[str], figures: list[int]) -> Verdict:
    """No method of the paper outside `named` has a smaller error than one inside."""
    rivals = [method for method in METHODS if method not in named]
    rule = (
        f"A check is for the claim if the method leads every rival {lead_in_words(criterion)}, and against "
        f"it if a rival leads in that way. Errors below {criterion.floor:g} are equal."
    )
    return _contest(evidence, criterion, figures, named, rivals, by_lead, rule)


def hierarchy_wins(evidence: Evidence, criterion: Criterion) -> Verdict:
    """HRLSa and HRLSb have a smaller error than CRegLS wherever there is noise and no change."""

    def by_win(difference: Difference) -> Outcome:
        """The claim is to beat CRegLS, so being level is against it. A lead in doubt counts neither way."""
        return Outcome.AGAINST if difference.size > -difference.tie else by_lead(difference)

    rule = (
        f"A check is for the claim if the method leads CRegLS {lead_in_words(criterion)}, and against it "
        f"if its lead is under {criterion.tie_db:g} dB."
    )
    return _contest(evidence, criterion, [1, 2, 5, 6], ["hrlsa", "hrlsb"], ["cregls"], by_win, rule)


def _contest(
    evidence: Evidence,
    criterion: Criterion,
    figures: list[int],
    named: list[str],
    rivals: list[str],
    judge: Callable[[Difference], Outcome],
    rule: str,
) -> Verdict:
    """A check for each named method in each scenario, against the rival with which it compares worst."""
    fields, doubts = evidence.fields(figures, named + rivals, criterion)
    comparisons, checks, late = [], [], 0
    for field in fields:
        others = [field[rival] for rival in rivals]
        quickest = best(others, "reach", criterion)
        for entrant in (field[method] for method in named):
            gaps = {other: entrant.minus(other, criterion.measure or "final", criterion) for other in others}
            comparison = _worst(
                [_Comparison(entrant, other, each, judge(each)) for other, each in gaps.items()]
            )
            cells = {
                "Figure": comparison.figure,
                "Method": entrant.label,
                "Closest rival": comparison.rival.label,
                "Lead (dB)": lead(comparison.difference),
                "Samples to −20 dB": entrant.wait("reach"),
                "Quickest rival": f"{quickest.wait('reach')} ({quickest.label})",
            }
            comparisons.append(comparison)
            checks.append(Check(cells, comparison.outcome, entrant.run))
            late += entrant.minus(quickest, "reach", criterion).larger
    worst = _worst(comparisons)
    reason = f"At worst, {worst}."
    if criterion.measure is None:
        reason += f" A rival reaches −20 dB sooner in {late} of the {len(comparisons)} cases."
    return decide(checks, reason, rule, doubts, worst.rival.run)


def _worst(comparisons: list[_Comparison]) -> _Comparison:
    return max(comparisons, key=lambda comparison: badness(comparison.outcome, comparison.difference))
