"""Which figure files a set of results gives."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from experiments.reporting import drawing, paper
from experiments.reporting.charts import Chart, learning_curves, sweep_charts
from experiments.reporting.results import Results, Run
from experiments.reporting.style import Styles


def draw_all(results: Results, styles: Styles, *, quick: bool, lazy: bool = False) -> list[Path]:
    formats = ["png"] if quick else ["png", "pdf"]
    figures = plan(results, quick, lazy)
    return [path for stem, charts in figures for path in drawing.save(charts, styles, stem, formats)]


def plan(results: Results, quick: bool = False, lazy: bool = False) -> Iterator[tuple[Path, list[Chart]]]:
    """Each figure's path without a suffix, and its panels."""

    def is_due(stem: Path, shown: list[Run]) -> bool:
        image = stem.with_suffix(".png" if quick else ".pdf")
        if not (lazy and image.exists()):
            return True
        return any((run.path / "run.json").stat().st_mtime >= image.stat().st_mtime for run in shown)

    for folder, runs in results.folders.items():
        panels = paper.panels(runs)
        for number, shown in panels.items():
            if is_due(stem := folder / "figures" / f"fig{number}", shown):
                charts = [learning_curves(run, lettered=True, with_addition=False) for run in shown]
                if not quick:
                    yield stem.with_name(f"{stem.name}_logn"), [replace(c, log_x=True) for c in charts]
                yield stem, charts
        for run in runs:
            in_figure = any(run in shown for shown in panels.values())
            if is_due(run.path / "nrmsd", [run]) and not (quick and in_figure):
                chart = learning_curves(run)
                yield run.path / "nrmsd", [chart] if in_figure else [chart, replace(chart, log_x=True)]
    for sweep in results.sweeps:
        if is_due(sweep.path / "sweep", [run for _, run in sweep.points]):
            yield sweep.path / "sweep", sweep_charts(sweep)
