"""Rank the methods of a run by their final value of a metric, and summarise each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from experiments.catalogue import ORACLE
from experiments.errors import listing
from experiments.reporting import statistics
from experiments.reporting.look import COLUMNS
from experiments.reporting.naming import conditions, in_order, label
from experiments.reporting.runs import Run, Scale
from experiments.reporting.statistics import Difference, Trouble, compare, decibels

Interval = tuple[float, float, float]  # a mean over the trials that did not diverge, and its limits
_MARKS = {
    "steady": ("†", "Not settled: the curve is still falling or rising at the end of the run."),
    "seconds_per_sample": ("‡", "Interpreted Python, whose time is not comparable with a compiled method's."),
}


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
    settled: bool  # or else `steady` is merely the mean over the last tenth
    interpreted: bool
    caveats: list[str]


@dataclass(frozen=True)
class Table:
    header: list[str]
    rows: list[list[str]]
    notes: Sequence[str] = ()  # sentences that stand below it

    def without_empty_columns(self) -> "Table":
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        return Table(
            [self.header[i] for i in kept], [[row[i] for i in kept] for row in self.rows], self.notes
        )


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
        settled=statistics.has_settled(run, method, metric),
        interpreted=run.is_interpreted(method),
        caveats=run.caveats(method),
    )


def as_table(standings: list[Standing], scale: Scale, columns: Sequence[str] = COLUMNS) -> Table:
    """The standings as readers see them. Trouble and caveats are shown whatever columns are chosen."""
    unit = " (dB)" if scale.decibels else ""
    in_nrmsd = standings[0].metric == "nrmsd"
    headings = {
        "rank": "Rank",
        "method": "Method",
        "final": f"Final{unit}",
        "steady": f"Steady state{unit}",
        "behind_oracle": f"Behind oracle{unit}",
        "whole_run": f"Whole run{unit}",
        "reach": "To −20 dB" if in_nrmsd else "NRMSD to −20 dB",
        "recovery": "Recovery" if in_nrmsd else "NRMSD recovery",
        "seconds_per_sample": "µs per sample",
        "trouble": "Trials",
    }
    chosen, cells = [*columns, "trouble"], [_cells(row, scale) for row in standings]
    if not any(np.isfinite(row.steady[0]) for row in standings):
        chosen = [column for column in chosen if column != "steady"]
    notes = [
        f"{mark} {meaning}"
        for column, (mark, meaning) in _MARKS.items()
        if column in chosen and any(row[column].endswith(mark) for row in cells)
    ]
    notes += [
        f"{row.label} {listing(row.caveats)}, so it is not compared on equal terms."
        for row in standings
        if row.caveats
    ]
    rows = [[row[column] for column in chosen] for row in cells]
    return Table([headings[column] for column in chosen], rows, notes).without_empty_columns()


def _cells(row: Standing, scale: Scale) -> dict[str, str]:
    form, gap = "z.1f" if scale.decibels else "z.3g", row.behind_oracle
    cells = {
        "rank": f"{row.rank or '–'}{'=' if row.tied else ''}",
        "method": row.label,
        "final": _mean(row.final, scale, form),
        "steady": _mean(row.steady, scale, form),
        "behind_oracle": _number(gap.size, gap.half_width, form) if gap else "",
        "whole_run": _number(row.whole_run, np.nan, form),
        "reach": str(row.reach),
        "recovery": str(row.recovery or ""),
        "seconds_per_sample": f"{1e6 * row.seconds:.2f}" if row.seconds else "",
        "trouble": str(row.trouble),
    }
    for column, marked in {"steady": not row.settled, "seconds_per_sample": row.interpreted}.items():
        if marked and cells[column] not in ("", "–"):
            cells[column] += f" {_MARKS[column][0]}"
    return cells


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
            *table.notes,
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
