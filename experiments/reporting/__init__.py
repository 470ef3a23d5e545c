"""Figures, rankings, verdicts and the report. All come from stored results; nothing here simulates."""

from pathlib import Path

from experiments.reporting.figures import draw_all
from experiments.reporting.report import write_report
from experiments.reporting.results import load
from experiments.reporting.style import assign_styles

__all__ = ["render"]


def render(out: Path, *, quick: bool = False) -> list[Path]:
    """Draw all that the results under `out` allow, write one report on them, and return the files written.

    `out` is the output folder of a run or a sweep, or a tree of such folders. `quick` is for redrawing while
    a run goes on: it writes the report and the images that report.md shows, and leaves out the other figures.
    """
    results = load(Path(out))
    styles = assign_styles(results.runs + results.sweep_runs)
    return draw_all(results, styles, quick=quick) + write_report(results, styles)
