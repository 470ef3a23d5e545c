"""Claims 1 to 5, which the paper reads off its figures. docs/claims.md states the criteria."""

from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.setting import METHODS
from experiments.paper.verdicts import (
    Check,
    MissingData,
    Outcome,
    Verdict,
    decide,
    gap,
    mean_wait,
    weigh_trials,
)
from experiments.reporting.runs import Run
from experiments.reporting.statistics import (
    TIE_DB,
    Difference,
    compare,
    decibels,
    final_errors,
    median,
    waiting_times,
)

ACCURATE_DB = 3.0  # twice the squared error of the most accurate rival
AGILE_DB = decibels(1.5)  # half as long again as the quickest rival

Stored = dict[str, Run]  # the paper's scenarios under one parameter set, by name


@dataclass(frozen=True)
class _Duel:
    run: Run
    method: str
    rival: str
    difference: Difference
    outcome: Outcome

    @property
    def check(self) -> Check:
        subject = f"{METHODS[self.method]}, Fig. {setting.place(self.run.name)} ({self.run.name})"
        return Check(subject, gap(self.difference, METHODS[self.rival]), self.outcome)

    def __str__(self) -> str:
        return f"{METHODS[self.method]} is {self.check.finding} in Fig. {setting.place(self.run.name)}"


def are_best(stored: Stored, *, named: list[str], figures: list[int]) -> Verdict:
    """No method of the paper outside `named` ends with a smaller error than one inside."""
    runs, caveat = _require(stored, figures, list(METHODS))
    rivals = [method for method in METHODS if method not in named]
    duels = [_hardest_duel(run, method, rivals) for run in runs for method in named]
    counts = [sum(duel.outcome is outcome for duel in duels) for outcome in Outcome]
    reason = (
        f"Of {len(duels)} final errors in {_figures(figures)}, {counts[0]} beat every rival, {counts[1]} "
        f"tie with the best and {counts[2]} lose; at worst, {_worst(duels)}. "
        f"{_late_start(runs, named, rivals)}"
    )
    return decide([duel.check for duel in duels], reason, caveat)


def hierarchy_wins(stored: Stored) -> Verdict:
    """HRLSa and HRLSb end with a smaller error than CRegLS wherever there is noise and no change."""
    figures, named = [1, 2, 5, 6], ["hrlsa", "hrlsb"]
    runs, caveat = _require(stored, figures, [*named, "cregls"])
    duels = []
    for run in runs:
        for method in named:
            difference = compare(final_errors(run, method), final_errors(run, "cregls"))
            # The claim is to beat CRegLS, so being level is against it. A lead in doubt counts neither way.
            no_win = Outcome.AGAINST if difference.size > -TIE_DB else Outcome.TIE
            duels.append(
                _Duel(run, method, "cregls", difference, Outcome.FOR if difference.smaller else no_win)
            )
    wins = sum(duel.outcome is Outcome.FOR for duel in duels)
    best = min(duels, key=lambda duel: duel.difference.size)
    reason = (
        f"Of {len(duels)} final errors in {_figures(figures)}, {wins} beat CRegLS; at best, {best}, "
        f"and at worst, {_worst(duels)}. {_late_start(runs, named, ['cregls'])}"
    )
    return decide([duel.check for duel in duels], reason, caveat)


def track_well(stored: Stored) -> Verdict:
    """Each named method is near the best rival both in recovery time and in final error."""
    named = ["hrlsa", "hrlsb", "asvb_mpl"]
    (run,), caveat = _require(stored, [3], list(METHODS))
    rivals = [method for method in METHODS if method not in named]

    def recovery(run: Run, method: str) -> pd.Series:
        return waiting_times(run, method, "recovery")

    quickest, closest = (_best(run, rivals, measure) for measure in (recovery, final_errors))
    checks, times, gaps = [], [], []
    for method in named:
        delay = compare(recovery(run, method), recovery(run, quickest))
        excess = compare(final_errors(run, method), final_errors(run, closest))
        recovers = median(run.trials[method]["recovery"]) < float("inf")
        if not recovers or delay.exceeds(AGILE_DB) or excess.exceeds(ACCURATE_DB):
            outcome = Outcome.AGAINST
        else:
            outcome = Outcome.FOR if delay.size < AGILE_DB and excess.size < ACCURATE_DB else Outcome.TIE
        times.append(mean_wait(run, method, "recovery"))
        gaps.append(f"{METHODS[method]} is {gap(excess, 'it')}")
        finding = f"recovers in {times[-1]} samples; {gap(excess, METHODS[closest])}"
        checks.append(Check(f"{METHODS[method]}, Fig. 3 (tracking)", finding, outcome))
    reason = (
        f"In Fig. 3 they are back at −20 dB after {listing(times)} samples on average, and the quickest "
        f"rival, {METHODS[quickest]}, after {mean_wait(run, quickest, 'recovery')}. "
        f"The most accurate rival is {METHODS[closest]}: {listing(gaps)}."
    )
    return decide(checks, reason, caveat)


def _require(stored: Stored, figures: list[int], methods: list[str]) -> tuple[list[Run], str]:
    """The runs behind these figures, and a caveat if they are small."""
    names = [name for figure in figures for name in setting.FIGURES[figure]]
    if absent := [name for name in names if name not in stored]:
        raise MissingData(f"results for {listing(absent)}")
    runs = [stored[name] for name in names]
    for run in runs:
        if changed := setting.departures(run, methods):
            raise MissingData(
                f"{run.name} as in the paper and in params={run.params}, "
                f"and this run changes {listing(changed)}"
            )
        if absent := [METHODS[method] for method in methods if method not in run.trials]:
            raise MissingData(f"{listing(absent)} in {run.name}")
    caveat = weigh_trials(runs)
    if short := next((run for run in runs if run.scenario["steps"] != setting.full_length(run.name)), None):
        lengths = f"{short.scenario['steps']:,} samples instead of {setting.full_length(short.name):,}"
        caveat = f"{caveat[:-1]}, and {lengths}." if caveat else f"Provisional: {lengths}."
    return runs, caveat


def _hardest_duel(run: Run, method: str, rivals: list[str]) -> _Duel:
    duels = []
    for rival in rivals:
        difference = compare(final_errors(run, method), final_errors(run, rival))
        outcome = Outcome.AGAINST if difference.larger else Outcome.FOR if difference.smaller else Outcome.TIE
        duels.append(_Duel(run, method, rival, difference, outcome))
    return _worst(duels)


def _worst(duels: list[_Duel]) -> _Duel:
    return max(duels, key=lambda duel: (list(Outcome).index(duel.outcome), duel.difference.size))


def _best(run: Run, methods: list[str], measure: Callable[[Run, str], pd.Series]) -> str:
    return min(methods, key=lambda method: measure(run, method).mean())


def _late_start(runs: list[Run], named: list[str], rivals: list[str]) -> str:
    """A sentence on the slowest start among the named methods, which a final error hides."""

    def reach(run: Run, method: str) -> pd.Series:
        return waiting_times(run, method, "reach")

    races = [(run, method, _best(run, rivals, reach)) for run in runs for method in named]
    delays = {(run, one, other): compare(reach(run, one), reach(run, other)) for run, one, other in races}
    if not (lost := [race for race in races if delays[race].larger]):
        return "None of them reaches −20 dB later than a rival."
    run, method, rival = max(lost, key=lambda race: delays[race].size)
    return (
        f"In {len(lost)} of these cases a rival reaches −20 dB sooner: {METHODS[method]} needs "
        f"{mean_wait(run, method, 'reach')} samples in Fig. {setting.place(run.name)}, "
        f"where {METHODS[rival]} needs {mean_wait(run, rival, 'reach')}."
    )


def _figures(numbers: list[int]) -> str:
    return f"Fig{'s' * (len(numbers) > 1)}. {listing([str(number) for number in numbers])}"
