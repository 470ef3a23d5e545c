"""The rankings as readers get them: for a terminal, the report, CSV and LaTeX.

`columns.py` makes the cells, and docs/reference/formats.md defines the columns of the files.
"""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from experiments.errors import listing
from experiments.reporting import escaping
from experiments.reporting.columns import ALWAYS_SHOWN, COLUMNS, Cell, Record, choices
from experiments.reporting.labels import borrowings, conditions, describe
from experiments.reporting.ranking import Standing, left_out, rank
from experiments.reporting.runs import Run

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


def as_table(run: Run, metric: str, methods: Sequence[str], columns: Sequence[str] = ()) -> PrintedTable:
    """A ranking as readers see it, by default in all columns. Trouble and caveats are always shown."""
    absent, standings = left_out(run, metric, methods), rank(run, metric, methods)
    chosen = [*(columns or choices()), ALWAYS_SHOWN]
    cells = {name: [column(row) for row in standings] for name, column in COLUMNS.items() if name in chosen}
    shown = [cells[name] for name in chosen if not all(cell.is_unknown for cell in cells[name])]
    marks = dict.fromkeys(cell.mark for each in cells.values() for cell in each if cell.mark)
    notes = [f"{mark.sign} {mark.meaning}" for mark in marks]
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
    rows = [[_marked(cell) for cell in row] for row in zip(*shown, strict=True)]
    return PrintedTable([each[0].heading for each in shown], rows, notes + absent).without_empty_columns()


def _marked(cell: Cell) -> str:
    return f"{cell.text} {cell.mark.sign}" if cell.mark else cell.text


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


def _record(folder: str, row: Standing) -> Record:
    """The run, the fields of each column, and then the remarks."""
    run = row.run
    where = {"folder": folder, "scenario": run.name, "params": run.params, "trials": run.count}
    fields = {name: value for column in COLUMNS.values() for name, value in column(row).fields.items()}
    remarks = {
        "changes": " ".join(f"{key}={value}" for key, value in run.changes.items()),
        "settled": row.settled,
        "interpreted": run.is_interpreted(row.method),
        "caveats": "; ".join(row.caveats),
        "borrowed": borrowings(run, row.method),
    }
    return where | {"metric": row.metric} | fields | remarks


def records_of(folder: str, run: Run, metrics: Iterable[str], methods: list[str]) -> list[Record]:
    return [_record(folder, row) for metric in metrics for row in rank(run, metric, methods)]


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
