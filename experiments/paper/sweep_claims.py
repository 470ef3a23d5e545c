"""Claims 6 and 7, which need sweeps. docs/claims.md states the criteria."""

import math
from dataclasses import dataclass

import numpy as np

from experiments.paper.setting import METHODS
from experiments.paper.verdicts import (
    Check,
    MissingData,
    Outcome,
    Verdict,
    decide,
    mean_wait,
    weigh_trials,
)
from experiments.reporting.results import Slice
from experiments.reporting.runs import Run
from experiments.reporting.statistics import TIE_DB, compare, decibels, waiting_times

SMALLEST_L, LARGEST_L = 1e-3, 1e-1  # the interval that the paper draws L from when f = 0
STEEPEST_QUADRATIC = 2.5  # nearer to D² than to D³, which leaves room for cache effects


@dataclass(frozen=True)
class _Race:
    """One method at several values of one parameter, of which the paper favours one."""

    method: str
    symbol: str
    runs: dict[float, Run]
    favourite: float

    @property
    def informative(self) -> bool:
        reached = any(np.isfinite(run.trials[self.method]["reach"]).any() for run in self.runs.values())
        return reached and self.favourite in self.runs and len(self.runs) > 1

    def check(self) -> Check:
        times = {value: waiting_times(run, self.method, "reach") for value, run in self.runs.items()}
        delays = {v: compare(times[self.favourite], times[v]) for v in times if v != self.favourite}
        if quicker := [value for value, delay in delays.items() if delay.larger]:
            outcome, other = Outcome.AGAINST, max(quicker, key=lambda value: delays[value].size)
        else:
            outcome = Outcome.FOR if any(delay.smaller for delay in delays.values()) else Outcome.TIE
            other = min(delays, key=lambda value: delays[value].size)
        finding = " against ".join(
            f"{mean_wait(self.runs[value], self.method, 'reach')} at {self.symbol} = {value:g}"
            for value in (self.favourite, other)
        )
        subject = f"{METHODS[self.method]}, samples to −20 dB in {self.runs[other].name}"
        return Check(subject, finding, outcome)


def parameters_are_fastest(slices: list[Slice]) -> Verdict:
    """No other α reaches −20 dB sooner than 0.5, and no smaller λ sooner than the largest one allowed."""
    alpha = [_Race(method, "α", runs, 0.5) for method, runs in _swept(slices, "alpha")]
    lam = [_lam_race(method, runs) for method, runs in _swept(slices, "lam")]
    alpha, lam = ([race for race in races if race.informative] for races in (alpha, lam))
    if not (alpha and lam):
        raise MissingData(
            "a sweep of α that includes 0.5, and one of λ that reaches 20(1 − α), which change nothing else"
        )
    checks, sentences = [], []
    for races, favourite in ((alpha, "α = 0.5"), (lam, "The largest λ allowed")):
        found = [race.check() for race in races]
        wins = sum(check.outcome is not Outcome.AGAINST for check in found)
        details = "; ".join(f"{METHODS[r.method]} {c.finding}" for r, c in zip(races, found, strict=True))
        sentences.append(
            f"{favourite} is unbeaten in {wins} of {len(found)} sweeps (samples to −20 dB: {details})."
        )
        checks += found
    caveat = weigh_trials([run for race in alpha + lam for run in race.runs.values()])
    return decide(checks, " ".join(sentences), caveat)


def hrlsa_is_cheap(slices: list[Slice]) -> Verdict:
    """HRLSa's time per sample grows as D², and is below HRLSb's at every D."""
    costs = [_costs(part) for part in slices if part.key == "scenario.dim"]
    costs = [table for table in costs if len(table) >= 3 and table[-1, 0] >= 4 * table[0, 0]]
    if not costs:
        raise MissingData(
            "a sweep of scenario.dim alone, with HRLSa and HRLSb: three sizes or more, over a factor of 4"
        )
    dim, hrlsa, hrlsb = max(costs, key=lambda table: table[-1, 0] / table[0, 0]).T
    power = np.polyfit(np.log(dim), np.log(hrlsa), 1)[0]
    ratios = hrlsb / hrlsa
    growth = (
        f"grows as D to the power {power:.2f}, from {1e6 * hrlsa[0]:.1f} µs at D = {dim[0]:,.0f} "
        f"to {1e6 * hrlsa[-1]:.1f} µs at D = {dim[-1]:,.0f}"
    )
    comparison = f"takes {ratios.min():.2f} to {ratios.max():.2f} times as long as HRLSa"
    checks = [
        Check("HRLSa's time per sample", growth, _outcome(power < STEEPEST_QUADRATIC)),
        Check("HRLSb", comparison, _outcome(decibels(ratios.min()) >= TIE_DB)),
    ]
    return decide(checks, f"HRLSa's time per sample {growth}. Over those sizes HRLSb {comparison}.")


def _outcome(supported: bool) -> Outcome:
    return Outcome.FOR if supported else Outcome.AGAINST


def _swept(slices: list[Slice], parameter: str) -> list[tuple[str, dict[float, Run]]]:
    return [
        (method, dict(zip(part.values, part.runs, strict=True)))
        for method in ("hrlsa", "hrlsb", "cregls")
        for part in slices
        if part.key == f"methods.{method}.{parameter}" and all(method in run.trials for run in part.runs)
    ]


def _lam_race(method: str, runs: dict[float, Run]) -> _Race:
    """The favourite is the largest λ that is the limit 2(1 − α)/L for some L of the paper's interval."""
    alpha = next(iter(runs.values())).meta["methods"][method]["parameters"].get("alpha", 0.5)
    lowest, highest = (round(2 * (1 - alpha) / lipschitz, 9) for lipschitz in (LARGEST_L, SMALLEST_L))
    allowed = {lam: run for lam, run in runs.items() if lam <= highest}
    return _Race(method, "λ", allowed, max((lam for lam in allowed if lam >= lowest), default=math.nan))


def _costs(part: Slice) -> np.ndarray:
    """A row for each size at which both were timed: D, HRLSa's seconds per sample, HRLSb's."""
    rows = [(run.scenario["dim"], run.seconds("hrlsa"), run.seconds("hrlsb")) for run in part.runs]
    return np.array([row for row in rows if all(row)])
