"""Draw stored results: every figure with the report, or one figure of the user's own.

Matplotlib is slow to import, so the modules that draw are imported only when there is something to draw.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from joblib import cpu_count, delayed

from experiments import canvas, files
from experiments.errors import UserError, listing
from experiments.paper import figures as paper
from experiments.reporting import figures, fronts, report
from experiments.reporting.charts import Chart, learning_curves, styled
from experiments.reporting.figures import Exhibit, Picture
from experiments.reporting.look import Look
from experiments.reporting.naming import assignments, conditions
from experiments.reporting.overlay import overlay
from experiments.reporting.results import Results, load
from experiments.reporting.runs import Run
from experiments.reporting.stamps import Order
from experiments.reporting.style import Styles, assign_styles
from experiments.study import comparison
from experiments.study import table as study
from experiments.workers import in_parallel

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_FOR_WORKERS = 10  # figures; fewer are drawn sooner than workers start


def render(out: Path, look: Look, jobs: int | None = 1, *, quick: bool = False) -> list[Path]:
    """Write the tables and the report on the results under `out`, then their figures, and return the files.

    `quick` is for redrawing while a run goes on, and draws only the images that report.md shows. A figure
    that would not change is left alone. With chosen scenarios, only their figures are drawn.
    """
    results = load(out)
    runs = paper.in_order(look.runs_of(results))
    look.check_methods({method for run in runs for method in look.methods_of(run)})
    styles = assign_styles(
        (method for run in results.runs + results.sweep_runs for method in run.methods), look.colours
    )
    shown = galleries(results, replace(look, scenarios=()).runs_of(results) if look.scenarios else runs, look)
    exhibits = [each for group in shown.values() for each in group]
    orders = [
        Order(each.stem, ["png"] if quick else ["pdf", "png"], each.charts, styles, look)
        for each in exhibits
        if (each.title or not quick) and any(run in runs for run in each.runs)
    ]
    due = [order for order in orders if not order.is_done]
    workers = 1 if len(due) < _FEWEST_FOR_WORKERS else min(jobs or cpu_count(), len(due) // 4)
    drawn = in_parallel(workers, map(delayed(_draw), due))  # workers draw while the report is written
    written = []
    try:
        if not look.scenarios:
            written += report.write_tables(results, runs, look)
            pictures = _pictures(out)
            written += [path for paths in pictures.values() for path in paths]
            preface = paper.preface(results, exhibits, [*pictures], comparison.finding(out))
            written += report.write_report(results, runs, shown, [*pictures], styles, look, preface)
            for folder, stored in results.folders.items():
                for path in paper.stale_files(folder, stored):
                    files.remove(path)
        return written + [path for paths in drawn for path in paths]
    finally:
        with canvas.silence(".*tasks .* cancelled"):
            drawn.close()


def galleries(results: Results, runs: Sequence[Run], look: Look) -> dict[str, list[Exhibit]]:
    """The figures of these runs, under a heading for each folder and one for the sweeps."""
    found = {}
    for folder, stored in results.folders.items():
        if chosen := [run for run in stored if run in runs]:
            exhibits = [] if folder == chosen[0].path else list(paper.exhibits(folder, chosen, look))
            in_paper = [run for exhibit in exhibits for run in exhibit.runs]
            exhibits += [exhibit for run in chosen for exhibit in figures.of_run(run, look, run in in_paper)]
            name = "Learning curves" if folder == results.root else results.relative(folder)
            found[f"{name} ({conditions(chosen)})"] = exhibits
    if sweeps := [exhibit for sweep in results.sweeps for exhibit in figures.of_sweep(sweep, look, runs)]:
        found["Sweeps"] = sweeps
    return found


def own_figure(out: Path, look: Look, among: Sequence[Path] | None = None) -> None:
    """Write `look.file`, with a panel for each scenario. `among` has the folders of the runs to show."""
    from experiments.reporting import drawing

    # isort: split
    from matplotlib.figure import Figure

    results = load(out)
    runs = [run for run in look.runs_of(results) if among is None or run.path in among]
    if look.kind == "sweep":
        sweeps = [exhibit for sweep in results.sweeps for exhibit in figures.of_sweep(sweep, look, runs)]
        if len(sweeps) != 1:
            raise UserError(f"plot.kind=sweep needs a folder with one sweep, and {out} has {len(sweeps)}")
        charts = sweeps[0].charts[::2]
    else:
        runs = [run for run in runs if run in results.runs] or runs
        names = list(look.scenarios or dict.fromkeys(run.name for run in runs))
        if len(names) > 1 and not look.scenarios and among is None:
            raise UserError(
                f"{out} holds {listing(names)}: choose with scenario=NAME, or scenarios=[A,B] for panels"
            )
        charts = [
            _one_scenario(results, [run for run in runs if run.name == name], name, look) for name in names
        ]
    with canvas.settings(drawing.SETTINGS, *look.style):
        _finish(Figure(), charts, look)


def on_axes(run: Run, look: Look, axes: "Axes | None") -> "Axes":
    """One run's curves in a user's axes, or else in a new pyplot figure, which a notebook shows."""
    from experiments.reporting import drawing, images

    # isort: split
    from matplotlib import pyplot

    look.runs_of(Results(run.path, {run.path: [run]}, []))
    if look.kind != "curves" or (axes is not None and (look.size or look.style)):
        raise UserError("kind applies to a sweep, and size and style to a new figure, so not to a given ax")
    chart = styled(learning_curves(run, look.metric or run.metric, look), look)
    if axes is not None:
        (chart,), styles = _for_own_figure([chart], look)
        drawing.draw_into(axes, chart, styles)
        if look.file:
            images.export(axes.figure.figure, look.file)
        return axes
    figure = pyplot.figure()  # outside our settings, which would undo what a notebook's backend sets up
    with canvas.settings(drawing.SETTINGS, *look.style):
        figure.set_facecolor(pyplot.rcParams["figure.facecolor"])
        _finish(figure, [chart], look)
    return figure.axes[0]


def _draw(order: Order) -> list[Path]:
    from experiments.reporting import images

    return images.save_exhibit(order)


def _pictures(out: Path) -> dict[Picture, list[Path]]:
    """Draw those of the fronts and of our own studies, if the folder has them, and return their new files."""
    found: dict[Picture, list[Path]] = {}
    if (out / fronts.FILE).is_file():
        from experiments.reporting import fronts_figure

        found |= fronts_figure.save(out)
    if (table := out / comparison.FILE).is_file():
        from experiments.study import comparison_figure

        picture = Picture(table.with_suffix(""), "Against the norm-weighted lasso", comparison.CAPTION)
        found[picture] = comparison_figure.save(out)
    if (table := out / "study" / study.FILE).is_file():
        from experiments.study import figure

        caption = (
            "Our own study, which is no part of the verdicts: each method's steady-state error in dB above "
            "the best, tuned alike in every scenario, beside its cost per sample."
        )
        picture = Picture(table.with_suffix(""), "Beyond the paper's setting", caption)
        found[picture] = figure.save(table.parent)
    return found


def _one_scenario(results: Results, runs: list[Run], name: str, look: Look) -> Chart:
    if not runs:
        raise UserError(f"{name} has none of the methods in only")
    swept = {run: values for sweep in results.sweeps for values, run in sweep.points if run in runs}
    words = {run: results.relative(run.path.parent) for run in runs if len(runs) > 1}
    if len({run.path.parents[2] for run in swept}) == 1:
        words = {
            run: assignments({k.rpartition(".")[2]: v for k, v in values.items()}, "null")
            for run, values in swept.items()
        }
    keys = [key for values in swept.values() for key in values] if len(runs) > 1 else []
    return styled(
        overlay({run: words.get(run, "") for run in runs}, look.metric or runs[0].metric, look, keys), look
    )


def _for_own_figure(charts: list[Chart], look: Look) -> tuple[list[Chart], Styles]:
    """A title of the user's own replaces both of ours."""
    methods = [series.method for chart in charts for series in chart.shown]
    look.check_methods(set(methods))
    charts = [chart if look.title is None else replace(chart, subtitle="") for chart in charts]
    return charts, assign_styles(methods, look.colours)


def _finish(figure: "Figure", charts: list[Chart], look: Look) -> None:
    from experiments.reporting import drawing, images

    drawing.settle(drawing.draw(figure, *_for_own_figure(charts, look), look.size))
    if look.file:
        images.export(figure, look.file)
