"""One table of methods by scenarios, for CSV and for LaTeX. docs/reference/formats.md describes both."""

from collections.abc import Mapping
from math import nan

from experiments.errors import listing
from experiments.reporting import escaping, tables
from experiments.reporting.columns import mean_text
from experiments.reporting.labels import conditions, in_order
from experiments.reporting.options import PlotOptions
from experiments.reporting.ranking import Standing, rank
from experiments.reporting.runs import Run

_MOST_NAMED = 5  # with more columns than this, a page is too narrow for their names


class ByScenario:
    """`columns` has each run under its heading. A cell is the mean final value of that run's metric."""

    def __init__(self, columns: Mapping[str, Run], options: PlotOptions, swept: list[str]) -> None:
        self._columns, self._swept = columns, swept
        self._metrics = {name: options.metric or run.metric for name, run in columns.items()}
        found: dict[str, dict[str, Standing]] = {}
        for name, run in columns.items():
            for row in rank(run, self._metrics[name], options.methods_of(run)):
                found.setdefault(row.method, {})[name] = row
        self._rows = {method: found[method] for method in in_order(found)}

    def as_csv(self) -> str:
        """A method has a row for each metric, of which there is only one unless the runs differ in theirs."""
        lines: list[list[object]] = [["metric", "method", "label", *self._columns, "remarks"]]
        for metric in dict.fromkeys(self._metrics.values()):
            for method, cells in self._rows.items():
                if own := {name: row for name, row in cells.items() if row.metric == metric}:
                    values = [own[name].final[0] if name in own else None for name in self._columns]
                    lines.append([metric, method, _label(own), *values, _remarks(own)])
        return tables.rows_as_csv(lines)

    def as_latex(self) -> str:
        names = list(self._columns)
        headings = names if len(names) <= _MOST_NAMED else [f"({i})" for i in range(1, len(names) + 1)]
        rows, notes = [], []
        if headings != names:
            notes.append(", ".join(map(" ".join, zip(headings, names, strict=True))) + ".")
        for cells in self._rows.values():
            label, remarks = _label(cells), _remarks(cells)
            values = [_cell(cells[name]) if name in cells else "" for name in names]
            rows.append([escaping.latex(label + ("*" if remarks else "")), *values])
            notes += [f"* {label}: {remarks}."] if remarks else []
        header = [escaping.latex(heading) for heading in ("Method", *headings)]
        return tables.latex_table(self._caption(), header, rows, notes)

    def _caption(self) -> str:
        scales: dict[str, list[str]] = {}
        for name, run in self._columns.items():
            scale = run.scale(self._metrics[name])
            scales.setdefault(f"{scale.label} (dB)" if scale.decibels else scale.label, []).append(name)
        what = [label if len(scales) == 1 else f"{label} in {listing(of)}" for label, of in scales.items()]
        return (
            f"Final {'; '.join(what)}. {conditions(self._columns.values(), self._swept)}. "
            "Bold marks the best method of a scenario, and those that tie with it."
        )


def _cell(row: Standing) -> str:
    text = escaping.latex(mean_text((row.final[0], nan, nan), row.scale))  # there is no room for the interval
    return rf"\textbf{{{text}}}" if row.rank == 1 else text


def _label(cells: Mapping[str, Standing]) -> str:
    return " or ".join(dict.fromkeys(row.label for row in cells.values()))


def _remarks(cells: Mapping[str, Standing]) -> str:
    """What a mean does not show."""
    caveats = dict.fromkeys(caveat for row in cells.values() for caveat in row.caveats)
    return "; ".join([*caveats, *(f"{row.trouble} in {name}" for name, row in cells.items() if row.trouble)])
