"""Figures, rankings, verdicts and the report. All come from stored results; nothing here simulates."""

from pathlib import Path

from experiments.reporting.figures import draw_all
from experiments.reporting.ranking import as_table, rank
from experiments.reporting.report import write_report
from experiments.reporting.results import load, read_run
from experiments.reporting.style import assign_styles

__all__ = ["ranking_text", "render"]


def render(out: Path, *, quick: bool = False, lazy: bool = False) -> list[Path]:
    """Draw all that the results under `out` allow, write one report on them, and return the files written.

    `out` is the output folder of a run or a sweep, or a tree of such folders. `quick` is for redrawing while
    a run goes on: it writes the report and the images that report.md shows, and leaves out the other figures.
    `lazy` leaves alone the figures that are newer than their data.
    """
    results = load(Path(out))
    styles = assign_styles(results.runs + results.sweep_runs)
    return draw_all(results, styles, quick=quick, lazy=lazy) + write_report(results, styles)


def ranking_text(folder: Path) -> str:
    """One scenario's ranking, for a terminal."""
    table = as_table(rank(read_run(folder)))
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    aligned = (
        [
            cell.ljust(width) if i == 1 else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ]
        for line in lines
    )
    return "\n".join("  ".join(cells).rstrip() for cells in aligned)
