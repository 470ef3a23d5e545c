"""The rankings as CSV and as LaTeX tables."""

import csv
import io
import math

from experiments import escaping
from experiments.reporting.ranking import Standing, as_table
from experiments.reporting.results import Results, Run
from experiments.reporting.style import conditions, describe

Rankings = dict[Run, list[Standing]]


def as_csv(results: Results, rankings: Rankings) -> str:
    records = [_record(results, run, row) for run, standings in rankings.items() for row in standings]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(records[0])
    writer.writerows([_cell(value) for value in record.values()] for record in records)
    return text.getvalue()


def as_latex(rankings: Rankings) -> str:
    """A table for each run, to be read with \\input. They need no package."""
    lines = []
    for run, standings in rankings.items():
        table = as_table(standings)
        header, *rows = (" & ".join(map(escaping.latex, row)) + r" \\" for row in [table.header, *table.rows])
        lines += [
            r"\begin{table*}",
            r"\centering\footnotesize",
            rf"\caption{{{escaping.latex(f'{describe(run)}; {conditions([run])}.')}}}",
            rf"\begin{{tabular}}{{rl{'r' * (len(table.header) - 2)}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            r"\end{table*}",
            "",
        ]
    return "\n".join(lines)


def _record(results: Results, run: Run, row: Standing) -> dict[str, object]:
    return {
        "folder": results.relative(run.path),
        "scenario": run.name,
        "params": run.params,
        "trials": run.count,
        "rank": row.rank,
        "method": row.method,
        "label": row.label,
        **dict(zip(("final", "final_ci_low", "final_ci_high"), row.final, strict=True)),
        "above_oracle_db": row.above_oracle and row.above_oracle.db,
        "above_oracle_ci_db": row.above_oracle and row.above_oracle.half_width,
        "mean_db": row.mean_db,
        "reach": row.reach.median,
        "never_reached": row.reach.never,
        "recovery": row.recovery and row.recovery.median,
        "never_recovered": row.recovery and row.recovery.never,
        "seconds_per_sample": row.seconds,
        "diverged": row.diverged,
    }


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    return escaping.spreadsheet(value) if isinstance(value, str) else value
