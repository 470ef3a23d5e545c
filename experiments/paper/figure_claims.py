"""Claims 1, 2, 4 and 5, which rank methods by their error. docs/findings/claims.md states the criteria."""

from collections.abc import Callable
from dataclasses import dataclass

from experiments.paper import setting
from experiments.paper.entrants import Entrant, best
from experiments.paper.evidence import Evidence
from experiments.paper.readings import Reading
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import Check, Outcome, Verdict, badness, by_lead, decide, gap, lead
from experiments.statistics import Difference


@dataclass(frozen=True)
class _Duel:
    entrant: Entrant
    rival: Entrant
    difference: Difference
    outcome: Outcome

    @property
    def place(self) -> str:
        return setting.place(self.entrant.run.name)

    def __str__(self) -> str:
        return f"{self.entrant.label} is {gap(self.difference, self.rival.label)} in Fig. {self.place}"


def are_best(evidence: Evidence, reading: Reading, *, named: list[str], figures: list[int]) -> Verdict:
    """No method of the paper outside `named` has a smaller error than one inside."""
    rivals = [method for method in METHODS if method not in named]
    return _contest(evidence, reading, figures, named, rivals, by_lead)


def hierarchy_wins(evidence: Evidence, reading: Reading) -> Verdict:
    """HRLSa and HRLSb have a smaller error than CRegLS wherever there is noise and no change."""

    def by_win(difference: Difference) -> Outcome:
        """The claim is to beat CRegLS, so being level is against it. A lead in doubt counts neither way."""
        return Outcome.AGAINST if difference.size > -difference.tie else by_lead(difference)

    return _contest(evidence, reading, [1, 2, 5, 6], ["hrlsa", "hrlsb"], ["cregls"], by_win)


def _contest(
    evidence: Evidence,
    reading: Reading,
    figures: list[int],
    named: list[str],
    rivals: list[str],
    judge: Callable[[Difference], Outcome],
) -> Verdict:
    """A check for each named method in each scenario: its duel with the rival against which it does worst."""
    fields, doubts = evidence.fields(figures, named + rivals, reading)
    duels, checks, late = [], [], 0
    for field in fields:
        others = [field[rival] for rival in rivals]
        quickest = best(others, "reach", reading)
        for entrant in (field[method] for method in named):
            gaps = {other: entrant.minus(other, reading.measure or "final", reading) for other in others}
            duel = _worst([_Duel(entrant, other, each, judge(each)) for other, each in gaps.items()])
            cells = {
                "Fig.": duel.place,
                "Method": entrant.label,
                "Closest rival": duel.rival.label,
                "Lead (dB)": lead(duel.difference),
                "Samples to −20 dB": entrant.wait("reach"),
                "Quickest rival": f"{quickest.wait('reach')} ({quickest.label})",
            }
            duels.append(duel)
            checks.append(Check(cells, duel.outcome))
            late += entrant.minus(quickest, "reach", reading).larger
    worst = _worst(duels)
    start = f" A rival reaches −20 dB sooner in {late} of the {len(duels)} cases." * (reading.measure is None)
    return decide(checks, f"At worst, {worst}.{start}", doubts, worst.rival.run)


def _worst(duels: list[_Duel]) -> _Duel:
    return max(duels, key=lambda duel: badness(duel.outcome, duel.difference))
