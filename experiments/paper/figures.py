"""The paper's six figures."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from experiments.paper import setting
from experiments.reporting.charts import Chart, learning_curves, styled
from experiments.reporting.figures import FigureSpec, drawn_files
from experiments.reporting.options import PlotOptions
from experiments.reporting.runs import Run


def figure_specs(folder: Path, runs: list[Run], options: PlotOptions) -> Iterator[FigureSpec]:
    """Each figure that these runs allow, on a linear and on a logarithmic axis. They are always in NRMSD."""
    if options.metric not in (None, "nrmsd"):  # the axis's options are meant for that metric
        options = replace(options, db=None, ylabel=None, ylim=(None, None))
    for number, shown in setting.panels(runs).items():
        stem, charts = stem_of(folder, number), [_panel(run, options) for run in shown]
        yield FigureSpec(stem, shown, [styled(chart, options) for chart in charts], f"Fig. {number}")
        yield FigureSpec(
            stem.with_name(f"{stem.name}_logn"),
            shown,
            [styled(replace(c, log_x=True), options) for c in charts],
        )


def stem_of(folder: Path, number: int) -> Path:
    return folder / "figures" / f"fig{number}"


def stale_files(folder: Path, runs: list[Run]) -> list[Path]:
    """The figures that we drew, and that the folder's runs no longer allow."""
    gone = setting.FIGURES.keys() - setting.panels(runs).keys()
    stems = [Path(f"{stem_of(folder, number)}{axis}") for number in gone for axis in ("", "_logn")]
    return [path for stem in stems for path in drawn_files(stem)]


def in_order(runs: Sequence[Run]) -> list[Run]:
    """Within each folder, the paper's scenarios come first, as in its figures."""
    return sorted(
        runs,
        key=lambda run: (run.path.parent, setting.place(run.name) if run.name in setting.SETTINGS else "~"),
    )


def additions(run: Run) -> list[str]:
    """Its built-in methods that the paper does not have."""
    return [key for key in run.methods if run.is_built_in(key) and key not in setting.METHODS]


def _panel(run: Run, options: PlotOptions) -> Chart:
    """With the user's own methods, but without our additions."""
    chart, letter = learning_curves(run, "nrmsd", options, hidden=additions(run)), setting.place(run.name)[1:]
    return replace(chart, title=f"({letter}) {chart.title}") if letter else chart
