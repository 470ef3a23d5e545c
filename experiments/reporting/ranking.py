"""Rank the methods of a run by their final value of a metric, and summarise each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from experiments.catalogue import ORACLE
from experiments.reporting import statistics
from experiments.reporting.naming import conditions, in_order, label
from experiments.reporting.runs import Run, Scale
from experiments.reporting.statistics import Difference, Trouble, compare, decibels

Interval = tuple[
    float, float, float
]  # a mean over the trials that did not diverge, and its confidence limits


@dataclass(frozen=True)
class Wait:
    """Samples until the NRMSD is at −20 dB."""

    median: float
    never: int  # the trials in which it never is

    def __str__(self) -> str:
        if not np.isfinite(self.median):
            return "never"
        return f"{self.median:,.0f}" + (f" ({self.never} never)" if self.never else "")


@dataclass(frozen=True)
class Standing:
    metric: str
    rank: int | None  # the oracle has none
    tied: bool
    method: str
    label: str
    final: Interval
    steady: Interval
    behind_oracle: Difference | None
    whole_run: float
    reach: Wait
    recovery: Wait | None
    seconds: float | None
    trouble: Trouble


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]


def rank(run: Run, metric: str, methods: Sequence[str] | None = None) -> list[Standing]:
    """Best first, and the oracle last. A method shares the rank of those before it if none beats it."""
    return list(_rank(run, metric, frozenset(run.methods if methods is None else methods)))


@lru_cache(maxsize=256)  # the report and each of its exports ask
def _rank(run: Run, metric: str, methods: frozenset[str]) -> list[Standing]:
    factor = run.scale(metric).decibels
    errors = {method: statistics.final_errors(run, method, metric) for method in in_order(run.methods)}
    shown = [method for method in errors if method in methods]
    groups: list[list[str]] = []
    for method in sorted((each for each in shown if each != ORACLE), key=lambda each: _merit(errors[each])):
        if groups and not any(compare(errors[method], errors[other], factor).larger for other in groups[-1]):
            groups[-1].append(method)
        else:
            groups.append([method])
    standings: list[Standing] = []
    for group in groups:
        place = len(standings) + 1
        for method in group:
            gap = compare(errors[method], errors[ORACLE], factor) if ORACLE in errors else None
            standings.append(_standing(run, metric, method, place, len(group) > 1, gap))
    return standings + [_standing(run, metric, ORACLE, None, False, None) for each in shown if each == ORACLE]


def _merit(errors: pd.Series) -> tuple[int, float]:
    """Fewer diverged trials come first, and then the smaller mean."""
    finite = errors.to_numpy()[np.isfinite(errors.to_numpy())]
    return -len(finite), statistics.mean_interval(finite)[0] if len(finite) else 0.0


def _standing(
    run: Run, metric: str, method: str, place: int | None, tied: bool, gap: Difference | None
) -> Standing:
    trials, values = run.trials[method], statistics.completed(run, method, metric)
    # The mean over the run counts an error as at most that of a zero estimate, which would flatter a blow-up.
    blown_up = not statistics.mean_interval(statistics.completed(run, method, "nrmsd")["final"])[0] <= 1
    return Standing(
        metric=metric,
        rank=place,
        tied=tied,
        method=method,
        label=label(run, method),
        final=statistics.mean_interval(values["final"]),
        steady=statistics.mean_interval(values["steady"]),
        behind_oracle=gap,
        whole_run=np.nan if blown_up else statistics.mean_interval(values["whole_run"])[0],
        reach=_wait(trials["reach"]),
        recovery=_wait(trials["recovery"]) if run.change_at else None,
        seconds=run.seconds(method),
        trouble=statistics.trouble(run, method),
    )


def as_table(standings: list[Standing], scale: Scale) -> Table:
    """The standings as readers see them, without the columns that would be empty."""
    unit, form = (" (dB)", "z.1f") if scale.decibels else ("", "z.3g")
    has_steady = any(np.isfinite(row.steady[0]) for row in standings)
    rows = [
        {
            "Rank": f"{row.rank or '–'}{'=' * row.tied}",
            "Method": row.label,
            f"Final{unit}": _mean(row.final, scale, form),
            f"Steady state{unit}": _mean(row.steady, scale, form) if has_steady else "",
            f"Behind oracle{unit}": _number(gap.size, gap.half_width, form)
            if (gap := row.behind_oracle)
            else "",
            f"Whole run{unit}": _number(row.whole_run, np.nan, form),
            "To −20 dB": str(row.reach),
            "Recovery": str(row.recovery or ""),
            "µs per sample": f"{1e6 * row.seconds:.2f}" if row.seconds else "",
            "Trials": str(row.trouble),
        }
        for row in standings
    ]
    header = [column for column in rows[0] if any(row[column] for row in rows)]
    return Table(header, [[row[column] for column in header] for row in rows])


def as_text(run: Run) -> str:
    """A run's ranking, for a terminal."""
    scale = run.scale(run.metric)
    table = as_table(rank(run, run.metric), scale)
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        [
            cell.ljust(width) if i == 1 else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        for line in lines
    )
    ties = "; = marks a tie" * any(row[0].endswith("=") for row in table.rows)
    return "\n".join(
        [
            *("  ".join(cells).rstrip() for cells in aligned),
            f"{scale.label} in {run.name}: {conditions([run])}{ties}",
        ]
    )


def _wait(samples: pd.Series) -> Wait:
    return Wait(statistics.median(samples), int((~np.isfinite(samples.to_numpy())).sum()))


def _mean(interval: Interval, scale: Scale, form: str) -> str:
    mean, _, high = interval
    if not scale.decibels:
        return _number(mean, high - mean, form)
    if mean == 0:
        return "exact"
    return _number(decibels(mean, scale.decibels), scale.decibels / np.log(10) * (high - mean) / mean, form)


def _number(value: float, half_width: float, form: str) -> str:
    if not np.isfinite(value):
        return "–"
    text = f"{value:{form}}" + (f" ± {half_width:{form}}" if np.isfinite(half_width) else "")
    return text.replace("-", "−")
