"""The settings and parameters of a run or of a sweep, as the report prints them."""

from collections.abc import Collection, Sequence
from typing import Any

from experiments.reporting.labels import assignments, borrowings, in_order, label
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Sweep
from experiments.reporting.runs import Run
from experiments.reporting.tables import PrintedTable

_COLUMNS = ["Class", "Parameters", "Borrowed", "Told"]


def of_run(run: Run, methods: Sequence[str]) -> PrintedTable:
    """The scenario's settings, and the parameters of these methods."""
    return PrintedTable(["Method", *_COLUMNS], list(_rows(run, methods).values())).without_empty_columns()


def of_sweep(sweep: Sweep, options: PlotOptions) -> PrintedTable:
    """Likewise for each point. A row that all points share is given once."""
    by_scenario = len({run.name for _, run in sweep.points}) > 1
    versions: dict[str, dict[str, list[str]]] = {}  # by method, then by point
    for values, run in sweep.points:
        point = assignments(values | {"scenario": run.name} if by_scenario else values, "null")
        for method, row in _rows(run, options.methods_of(run), sweep.keys).items():
            versions.setdefault(method, {})[point] = row
    rows = []
    for found in versions.values():
        first, *others = found.values()
        is_shared = len(found) == len(sweep.points) and all(row == first for row in others)
        for point, (name, *cells) in ({"all": first} if is_shared else found).items():
            rows.append([name, point, *cells])
    return PrintedTable(["Method", "Point", *_COLUMNS], rows).without_empty_columns()


def _rows(run: Run, methods: Sequence[str], swept: Collection[str] = ()) -> dict[str, list[str]]:
    """By the method's key, which is empty for the scenario."""
    rows = {"": ["Scenario", "", _given(run.meta["scenario"]), "", ""]}
    for method in in_order(methods):
        entry = run.meta["methods"][method]
        name, values = label(run, method, swept), _given(entry.get("parameters") or {})
        told = ", ".join(entry.get("told", []))
        rows[method] = [name, entry.get("target") or "", values, borrowings(run, method), told]
    return rows


def _given(values: dict[str, Any]) -> str:
    return assignments(
        {key: value for key, value in values.items() if value is not None and key != "name"}, ""
    )
