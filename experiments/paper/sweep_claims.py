"""Claims 6a, 6b and 7, which need sweeps. docs/findings/claims.md states the criteria."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from experiments.config import varpi_rule
from experiments.errors import listing
from experiments.paper import setting
from experiments.paper.evidence import Entrant, Evidence, doubts_about
from experiments.paper.verdicts import (
    FEWEST_TRIALS,
    Check,
    Criterion,
    MissingData,
    Outcome,
    Verdict,
    as_share,
    by_lead,
    decide,
    lead_in_words,
)
from experiments.reporting.results import Slice
from experiments.reporting.runs import Run
from experiments.statistics import decibels

SMALLEST_L, LARGEST_L = 1e-3, 1e-1  # the interval that the paper draws L from when f = 0

Entrants = dict[float, Entrant]  # one method at several values of one parameter


@dataclass(frozen=True)
class _Race:
    entrants: Entrants
    favourite: float  # the value that the paper favours

    @property
    def runs(self) -> list[Run]:
        return [entrant.run for entrant in self.entrants.values()]

    @property
    def informative(self) -> bool:
        reached = any(
            np.isfinite(run.trials[method]["reach"]).any() for run, method in self.entrants.values()
        )
        return reached and self.favourite in self.entrants and len(self.entrants) > 1

    def check(self, symbol: str, criterion: Criterion) -> Check:
        favoured = self.entrants[self.favourite]
        delays = {
            value: favoured.minus(entrant, criterion.measure or "reach", criterion)
            for value, entrant in self.entrants.items()
            if value != self.favourite
        }
        outcomes = set(map(by_lead, delays.values()))
        quickest = max(delays, key=lambda value: (delays[value].larger, delays[value].size))
        cells = {
            "Method": favoured.label,
            "Scenario": favoured.run.name,
            f"Favoured {symbol}": f"{self.favourite:g}",
            "Samples to −20 dB": favoured.wait("reach"),
            f"Quickest other {symbol}": f"{quickest:g}",
            "Its samples": self.entrants[quickest].wait("reach"),
        }
        outcome = next(o for o in (Outcome.AGAINST, Outcome.FOR, Outcome.TIE) if o in outcomes)
        return Check(cells, outcome, favoured.run)


def small_alpha_is_fastest(evidence: Evidence, criterion: Criterion) -> Verdict:
    """No other α does better than 0.5."""
    races = _races(evidence, criterion, "alpha", lambda each: _Race(each, 0.5), "α that includes 0.5")
    return _judge(races, criterion, "α", "α = 0.5")


def large_lam_is_fastest(evidence: Evidence, criterion: Criterion) -> Verdict:
    """No smaller λ does better than the largest one allowed."""
    races = _races(evidence, criterion, "lam", _lam_race, "λ that reaches 20(1 − α)")
    return _judge(races, criterion, "λ", "The largest λ allowed")


def hrlsa_is_cheap(evidence: Evidence, criterion: Criterion) -> Verdict:
    """HRLSa's time per sample grows as D², and is below HRLSb's at every D."""
    parts, spoilers = evidence.sweeps("scenario.dim", ["hrlsa", "hrlsb"])
    timed = [[run for run in part.runs if run.seconds("hrlsa") and run.seconds("hrlsb")] for part in parts]
    if not (timed := [runs for runs in timed if len(runs) >= 3 and _span(runs) >= 4]):
        raise _missing("D with HRLSa and HRLSb, over three sizes or more and a factor of 4", spoilers)
    runs = max(timed, key=lambda runs: (min(run.count for run in runs) >= FEWEST_TRIALS, _span(runs)))
    doubts = doubts_about(runs, criterion)
    costs = [(run.scenario["dim"], run.seconds("hrlsa"), run.seconds("hrlsb")) for run in runs]
    dim, hrlsa, hrlsb = np.array(costs).T
    power, ratios = np.polyfit(np.log(dim), np.log(hrlsa), 1)[0], hrlsb / hrlsa
    factors = f"{ratios.min():.2f} to {ratios.max():.2f}"
    findings = [
        ("The power of D in HRLSa's time", f"{power:.2f}", power < criterion.steepest),
        ("HRLSb's time over HRLSa's", factors, decibels(ratios.min()) >= criterion.tie_db),
    ]
    checks = [
        Check({"Check": what, "Value": value}, Outcome.FOR if supported else Outcome.AGAINST, runs[0])
        for what, value, supported in findings
    ]
    reason = (
        f"From D = {dim[0]:,.0f} to {dim[-1]:,.0f}, HRLSa's time grows as D to the power {power:.2f}. "
        f"HRLSb takes {factors} times as long."
    )
    rule = (
        f"The checks are for the claim if the power is under {criterion.steepest:g}, and if HRLSb takes at "
        f"least {as_share(criterion.tie_db)} longer at every D. {_length(runs)}"
    )
    return decide(checks, reason, rule, doubts, runs[0])


def _races(
    evidence: Evidence, criterion: Criterion, parameter: str, race_of: Callable[[Entrants], _Race], needs: str
) -> list[_Race]:
    races, spoilers = [], []
    for method in ("hrlsa", "hrlsb", "cregls"):
        parts, changed = evidence.sweeps(f"methods.{method}.{parameter}", [method])
        found = [race_of(_entrants(part, method)) for part in parts]
        found = [race for race in found if race.informative]
        races += _under_rule(found, criterion) if method == "hrlsa" else found
        spoilers += changed
    if not races:
        raise _missing(needs, spoilers)
    return races


def _under_rule(races: list[_Race], criterion: Criterion) -> list[_Race]:
    """HRLSa's races under the rule for ϖ that its parameter set gives, or under the other one."""
    usual = min((race.runs[0] for race in races), key=lambda run: varpi_rule.KEY in run.changes, default=None)
    chosen = [
        race
        for race in races
        if usual and (setting.rule(race.runs[0]) != setting.rule(usual)) == criterion.other_rule
    ]
    if criterion.other_rule and not chosen:
        raise MissingData("HRLSa's sweep under both rules")
    return chosen


def _judge(races: list[_Race], criterion: Criterion, symbol: str, favourite: str) -> Verdict:
    runs = [run for race in races for run in race.runs]
    doubts = doubts_about(runs, criterion)
    checks = [race.check(symbol, criterion) for race in races]
    findings = [
        f"{words} for {listing(methods)}"
        for outcome, words in zip(Outcome, ("does best", "makes no difference", "is beaten"), strict=True)
        if (methods := dict.fromkeys(check.cells["Method"] for check in checks if check.outcome is outcome))
    ]
    worst, _ = max(zip(races, checks, strict=True), key=lambda pair: list(Outcome).index(pair[1].outcome))
    margin = lead_in_words(criterion)
    if criterion.measure is None:
        margin = f"by {as_share(criterion.tie_db)} or more in samples, with an interval that excludes zero"
    rule = (
        f"A check is against the claim if another value leads the favoured one {margin}. Otherwise it is "
        f"for the claim if the favoured one leads some other value in that way. {_length(runs)}"
    )
    return decide(checks, f"{favourite} {', and '.join(findings)}.", rule, doubts, worst.runs[0])


def _length(runs: list[Run]) -> str:
    lengths = " or ".join(f"{steps:,}" for steps in sorted({run.scenario["steps"] for run in runs}))
    return f"A sweep may have any length, and these runs have {lengths} samples."


def _missing(sweep: str, spoilers: list[str]) -> MissingData:
    also = f", and this one also changes {listing(dict.fromkeys(spoilers))}" if spoilers else ""
    return MissingData(f"a sweep of {sweep}{also}")


def _entrants(part: Slice, method: str) -> Entrants:
    return {value: Entrant(run, method) for value, run in zip(part.values, part.runs, strict=True)}


def _lam_race(entrants: Entrants) -> _Race:
    """The favourite is the largest λ that is the limit 2(1 − α)/L for some L of the paper's interval."""
    run, method = next(iter(entrants.values()))
    alpha = run.meta["methods"][method]["parameters"].get("alpha", 0.5)
    lowest, highest = (round(2 * (1 - alpha) / lipschitz, 9) for lipschitz in (LARGEST_L, SMALLEST_L))
    allowed = {lam: entrant for lam, entrant in entrants.items() if lam <= highest}
    return _Race(allowed, max((lam for lam in allowed if lam >= lowest), default=math.nan))


def _span(runs: list[Run]) -> float:
    return runs[-1].scenario["dim"] / runs[0].scenario["dim"]
