"""Which figure files a set of results gives."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from experiments.reporting import drawing, paper
from experiments.reporting.charts import Chart, learning_curves, sweep_charts
from experiments.reporting.results import Results
from experiments.reporting.style import Styles


def draw_all(results: Results, styles: Styles, *, quick: bool) -> list[Path]:
    formats = ["png"] if quick else ["png", "pdf"]
    return [
        path for stem, charts in plan(results, quick) for path in drawing.save(charts, styles, stem, formats)
    ]


def plan(results: Results, quick: bool = False) -> Iterator[tuple[Path, list[Chart]]]:
    """Each figure's path without a suffix, and its panels."""
    for folder, runs in results.folders.items():
        panels = paper.panels(runs)
        for number, shown in panels.items():
            charts = [learning_curves(run, lettered=True, with_addition=False) for run in shown]
            yield folder / "figures" / f"fig{number}", charts
            if not quick:
                yield folder / "figures" / f"fig{number}_logn", [replace(c, log_x=True) for c in charts]
        for run in runs:
            if not any(run in shown for shown in panels.values()):
                chart = learning_curves(run)
                yield run.path / "nrmsd", [chart, replace(chart, log_x=True)]  # it has no figN_logn
            elif not quick:
                yield run.path / "nrmsd", [learning_curves(run)]
    for sweep in results.sweeps:
        yield sweep.path / "sweep", sweep_charts(sweep)
