"""Rank the methods of a run by final error, and summarise each."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from experiments.reporting import statistics
from experiments.reporting.results import ORACLE, Run
from experiments.reporting.statistics import Difference, compare, decibels
from experiments.reporting.style import in_order, label


@dataclass(frozen=True)
class Wait:
    """Samples until the error is at −20 dB."""

    median: float
    never: int  # the trials in which it never is

    def __str__(self) -> str:
        if not np.isfinite(self.median):
            return "never"
        return f"{self.median:,.0f}" + (f" ({self.never} never)" if self.never else "")


@dataclass(frozen=True)
class Standing:
    rank: int | None  # the oracle has none
    method: str
    label: str
    final: tuple[float, float, float]  # the mean over the finite trials, and its confidence limits
    above_oracle: Difference | None
    mean_db: float
    reach: Wait
    recovery: Wait | None
    seconds: float | None
    diverged: int


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


def rank(run: Run) -> list[Standing]:
    """A method's rank is one more than the number that beat it, so ties share one. The oracle comes last."""
    errors = {method: statistics.final_errors(run, method) for method in in_order(run.trials)}
    ranks = {method: 1 for method in errors if method != ORACLE}
    for first, second in combinations(ranks, 2):
        difference = compare(errors[first], errors[second])
        ranks[first] += difference.worse
        ranks[second] += difference.better
    standings = []
    for method in errors:
        trials = run.trials[method]
        comparable = ORACLE in errors and method != ORACLE
        standings.append(
            Standing(
                rank=ranks.get(method),
                method=method,
                label=label(run, method),
                final=statistics.mean_interval(trials["final"]),
                above_oracle=compare(errors[method], errors[ORACLE]) if comparable else None,
                mean_db=float(trials["mean_db"].mean()),
                reach=_wait(trials["reach"]),
                recovery=_wait(trials["recovery"]) if run.scenario.get("change_at") else None,
                seconds=run.seconds(method),
                diverged=statistics.diverged(run, method),
            )
        )
    return sorted(standings, key=lambda row: (row.rank or np.inf, row.final[0]))


def as_table(standings: list[Standing]) -> Table:
    """The standings as readers see them, without the columns that would be empty."""
    rows = [
        {
            "Rank": str(row.rank or "–"),
            "Method": row.label,
            "Final (dB)": _final(*row.final),
            "Above oracle (dB)": _with_interval(row.above_oracle.db, row.above_oracle.half_width)
            if row.above_oracle
            else "",
            "Whole run (dB)": _with_interval(row.mean_db, np.nan),
            "To −20 dB": str(row.reach),
            "Recovery": str(row.recovery or ""),
            "µs a sample": f"{1e6 * row.seconds:.2f}" if row.seconds else "",
            "Diverged": str(row.diverged or ""),
        }
        for row in standings
    ]
    header = [column for column in rows[0] if any(row[column] for row in rows)]
    return Table(header, [[row[column] for column in header] for row in rows])


def _wait(samples: pd.Series) -> Wait:
    return Wait(statistics.median(samples), int((~np.isfinite(samples)).sum()))


def _final(mean: float, low: float, high: float) -> str:
    if mean == 0:
        return "exact"
    return _with_interval(decibels(mean), statistics.DB_PER_NEPER * (high - low) / (2 * mean))


def _with_interval(db: float, half_width: float) -> str:
    if not np.isfinite(db):
        return "–"
    text = f"{db:z.1f}".replace("-", "−")
    return f"{text} ± {half_width:.1f}" if np.isfinite(half_width) else text
