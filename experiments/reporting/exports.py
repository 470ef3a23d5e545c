"""The rankings as records, as CSV and as LaTeX tables. docs/reference/formats.md defines the columns."""

import csv
import io
import math
from collections.abc import Iterable
from typing import Any

from experiments import escaping
from experiments.reporting.naming import borrowings, conditions, describe
from experiments.reporting.ranking import Standing, Table
from experiments.reporting.runs import Run

Record = dict[str, Any]
# rankings.csv is in the NRMSD alone, and has these names for what is in dB there.
_IN_RANKINGS = {
    "behind_oracle": "above_oracle_db",
    "behind_oracle_ci": "above_oracle_ci_db",
    "whole_run": "mean_db",
}
_LAST_IN_RANKINGS = ["worse_than_zero", "tied", "steady", "steady_ci_low", "steady_ci_high", "changes"]
_LAST_IN_RANKINGS += ["settled", "interpreted", "caveats", "borrowed"]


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
        "reach": row.reach.median,
        "never_reached": row.reach.never,
        "recovery": row.recovery and row.recovery.median,
        "never_recovered": row.recovery and row.recovery.never,
        "seconds_per_sample": row.seconds,
        "diverged": len(row.trouble.diverged),
        "worse_than_zero": row.trouble.worse_than_zero,
    }


def full_record(folder: str, run: Run, row: Standing) -> Record:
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


def for_rankings(full: Record) -> Record:
    """A record of the NRMSD, with the columns of the first release at their places."""
    first = {
        _IN_RANKINGS.get(key, key): value
        for key, value in full.items()
        if key not in ("metric", *_LAST_IN_RANKINGS)
    }
    first["final"] = math.inf if full["diverged"] == full["trials"] else full["final"]
    return first | {key: full[key] for key in _LAST_IN_RANKINGS}


def as_csv(records: list[Record]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows([_cell(value) for value in each.values()] for each in records)
    return text.getvalue()


def as_latex(tables: Iterable[tuple[Run, str, Table]]) -> str:
    """For each run, a metric's label and its table. They are to be read with \\input, and need no package."""
    lines = []
    for run, metric, table in tables:
        header, *rows = (" & ".join(map(escaping.latex, row)) + r" \\" for row in [table.header, *table.rows])
        lines += [
            r"\begin{table*}",
            r"\centering\footnotesize",
            rf"\caption{{{escaping.latex(f'{metric}. {describe(run)}; {conditions([run])}.')}}}",
            rf"\begin{{tabular}}{{{''.join('l' if name == 'Method' else 'r' for name in table.header)}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            *(rf"\par {escaping.latex(note)}" for note in table.notes),
            r"\end{table*}",
            "",
        ]
    return "\n".join(lines)


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return escaping.spreadsheet(value) if isinstance(value, str) else value
