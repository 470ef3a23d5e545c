"""The rankings as readers get them: for a terminal, the report, CSV and LaTeX.

docs/reference/formats.md defines the columns.
"""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from experiments.errors import listing
from experiments.reporting import escaping
from experiments.reporting.labels import borrowings, conditions, describe
from experiments.reporting.options import COLUMNS
from experiments.reporting.ranking import (
    Interval,
    Standing,
    left_out,
    rank,
)
from experiments.reporting.runs import Run, Scale
from experiments.statistics import decibels

_MARKS = {
    "steady": ("†", "Not settled: the curve is still falling or rising at the end of the run."),
    "seconds_per_sample": (
        "‡",
        "Python code runs for each sample, so the time is not comparable with a compiled method's. "
        "The manual's page docs/how-to/compile.md shows how to avoid that.",
    ),
}

Record = dict[str, Any]
# rankings.csv has these names for what is in dB there.
_IN_RANKINGS = {
    "behind_oracle": "above_oracle_db",
    "behind_oracle_ci": "above_oracle_ci_db",
    "whole_run": "mean_db",
}
_LAST_IN_RANKINGS = ["worse_than_zero", "tied", "steady", "steady_ci_low", "steady_ci_high", "changes"]
_LAST_IN_RANKINGS += ["settled", "interpreted", "caveats", "borrowed", "metric"]


@dataclass(frozen=True)
class PrintedTable:
    header: list[str]
    rows: list[list[str]]
    notes: Sequence[str] = ()  # sentences that stand below it

    def without_empty_columns(self) -> "PrintedTable":
        kept = [i for i in range(len(self.header)) if any(row[i] for row in self.rows)]
        return PrintedTable(
            [self.header[i] for i in kept], [[row[i] for i in kept] for row in self.rows], self.notes
        )


def as_table(run: Run, metric: str, methods: Sequence[str], columns: Sequence[str] = COLUMNS) -> PrintedTable:
    """A ranking as readers see it. Trouble and caveats are shown whatever columns are chosen."""
    scale, absent, standings = run.scale(metric), left_out(run, metric, methods), rank(run, metric, methods)
    unit, in_nrmsd = " (dB)" if scale.decibels else "", metric == "nrmsd"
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
    if run.meta.get("metrics_of_models") and "seconds_per_sample" in chosen:
        notes.append(
            "The times include a further call at each recorded n, where a metric looks at the model."
        )
    if run.count == 1 and "rank" in chosen:
        notes.append("The ranks go by the values of one trial, which does not show whether a gap is chance.")
    rows = [[row[column] for column in chosen] for row in cells]
    return PrintedTable([headings[column] for column in chosen], rows, notes + absent).without_empty_columns()


def _cells(row: Standing, scale: Scale) -> dict[str, str]:
    form, gap = "z.1f" if scale.decibels else "z.3g", row.behind_oracle
    cells = {
        "rank": f"{row.rank or '–'}{'=' if row.tied else ''}",
        "method": row.label,
        "final": _mean(row.final, scale, form),
        "steady": _mean(row.steady, scale, form),
        "behind_oracle": number(gap.size, form, gap.half_width) if gap else "",
        "whole_run": number(row.whole_run, form),
        "reach": str(row.reach or ""),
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
    table = as_table(run, run.metric, run.methods)
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        [
            cell.ljust(width) if i == 1 else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        for line in lines
    )
    ties = "; = marks a tie" if any(row[0].endswith("=") for row in table.rows) else ""
    return "\n".join(
        [
            *("  ".join(cells).rstrip() for cells in aligned),
            f"{scale.label} in {run.name}: {conditions([run])}{ties}",
            *table.notes,
        ]
    )


def _mean(interval: Interval, scale: Scale, form: str) -> str:
    mean, _, high = interval
    if not scale.decibels:
        return number(mean, form, high - mean)
    if mean == 0:
        return "exact"
    return number(decibels(mean, scale.decibels), form, scale.decibels / np.log(10) * (high - mean) / mean)


def number(value: float, form: str, half_width: float = np.nan) -> str:
    if not np.isfinite(value):
        return "–"
    text = f"{value:{form}}" + (f" ± {half_width:{form}}" if np.isfinite(half_width) else "")
    return text.replace("-", "−")


def _record(row: Standing) -> Record:
    gap = row.behind_oracle
    return {
        "metric": row.metric,
        "rank": row.rank,
        "tied": row.tied,
        "method": row.method,
        "label": row.label,
        **dict(zip(("final", "final_ci_low", "final_ci_high"), row.final, strict=True)),
        **dict(zip(("steady", "steady_ci_low", "steady_ci_high"), row.steady, strict=True)),
        "behind_oracle": gap and gap.size,
        "behind_oracle_ci": gap and gap.half_width,
        "whole_run": row.whole_run,
        "reach": row.reach and row.reach.median,
        "never_reached": row.reach and row.reach.never,
        "recovery": row.recovery and row.recovery.median,
        "never_recovered": row.recovery and row.recovery.never,
        "seconds_per_sample": row.seconds,
        "diverged": len(row.trouble.diverged),
        "worse_than_zero": row.trouble.worse_than_zero,
    }


def _full_record(folder: str, run: Run, row: Standing) -> Record:
    """With the run that it belongs to."""
    where = {
        "folder": folder,
        "scenario": run.name,
        "params": run.params,
        "trials": run.count,
    }
    remarks = {
        "changes": " ".join(f"{key}={value}" for key, value in run.changes.items()),
        "settled": row.settled,
        "interpreted": row.interpreted,
        "caveats": "; ".join(row.caveats),
        "borrowed": borrowings(run, row.method),
    }
    return where | _record(row) | remarks


def records_of(folder: str, run: Run, metrics: Iterable[str], methods: list[str]) -> list[Record]:
    rows = (row for metric in metrics for row in rank(run, metric, methods))
    return [_full_record(folder, run, row) for row in rows]


def with_swept_values(values: dict[str, Any], record: Record) -> Record:
    """The swept values come first, and keep their place where a record has a column of the same name."""
    return {
        key: value if isinstance(value, int | float) else str(value) for key, value in values.items()
    } | record


def for_rankings(full: Record) -> Record:
    """A record with the columns of the first release at their places."""
    first = {_IN_RANKINGS.get(key, key): v for key, v in full.items() if key not in _LAST_IN_RANKINGS}
    if full["metric"] == "nrmsd" and full["diverged"] == full["trials"]:
        first["final"] = math.inf
    return first | {key: full[key] for key in _LAST_IN_RANKINGS}


def as_csv(records: list[Record]) -> str:
    return rows_as_csv([*records[:1], *(each.values() for each in records)])


def rows_as_csv(rows: Iterable[Iterable[object]]) -> str:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def as_latex(tables: Iterable[tuple[Run, str, PrintedTable]]) -> str:
    """For each run, a metric's label and its table. They are to be read with \\input, and need no package."""
    texts = []
    for run, metric, table in tables:
        header, *rows = (list(map(escaping.latex, row)) for row in [table.header, *table.rows])
        texts.append(
            latex_table(f"{metric}. {describe(run)}; {conditions([run])}.", header, rows, table.notes)
        )
    return "\n".join(texts)


def latex_table(caption: str, header: list[str], rows: list[list[str]], notes: Iterable[str]) -> str:
    """The cells are LaTeX already, while the caption and the notes are plain text."""
    top, *body = (" & ".join(row) + r" \\" for row in [header, *rows])
    lines = [
        r"\begin{table*}",
        r"\centering\footnotesize",
        rf"\caption{{{escaping.latex(caption)}}}",
        rf"\begin{{tabular}}{{{''.join('l' if name == 'Method' else 'r' for name in header)}}}",
        *(r"\hline", top, r"\hline", *body, r"\hline"),
        r"\end{tabular}",
        *(rf"\par {escaping.latex(note)}" for note in notes),
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return escaping.spreadsheet(value) if isinstance(value, str) else value
