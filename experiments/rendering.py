"""Draw stored results: every figure with the report, or one figure of the user's own.

Matplotlib is slow to import, so the modules that draw are imported only when there is something to draw.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from joblib import cpu_count, delayed

from experiments import files
from experiments.errors import UserError, listing
from experiments.paper import comparison, preface, singular, study, unseen
from experiments.paper import figures as paper
from experiments.reporting import canvas, figures, fronts, report
from experiments.reporting.charts import Chart, learning_curves, overlay, styled, taps_charts
from experiments.reporting.figures import FigureJob, FigureSpec, Picture
from experiments.reporting.labels import assignments, headings
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Results, Sweep, load
from experiments.reporting.runs import Run
from experiments.reporting.style import Styles, assign_styles
from experiments.running.workers import in_parallel

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_FOR_WORKERS = 10  # figures; fewer are drawn sooner than workers start


def render(out: Path, options: PlotOptions, jobs: int | None = 1, *, quick: bool = False) -> list[Path]:
    """Write the tables and the report on the results under `out`, then their figures, and return the files.

    `quick` is for redrawing while a run goes on, and draws only the images that report.md shows. A figure
    that would not change is left alone. With chosen scenarios, only their figures are drawn.
    """
    results = load(out)
    runs = paper.in_order(options.runs_of(results))
    options.check_methods({method for run in runs for method in options.methods_of(run)})
    if options.measure and not results.sweeps:
        raise UserError(f"plot.measure chooses what a sweep's figure shows, and {out} has no sweep")
    styles = assign_styles(
        (method for run in results.runs + results.sweep_runs for method in run.methods), options.colours
    )
    shown = galleries(
        results, replace(options, scenarios=()).runs_of(results) if options.scenarios else runs, options
    )
    specs = [each for group in shown.values() for each in group]
    figure_jobs = [
        FigureJob(each.stem, ["png"] if quick else ["pdf", "png"], each.charts, styles, options)
        for each in specs
        if (each.title or not quick) and any(run in runs for run in each.runs)
    ]
    due = [job for job in figure_jobs if not job.is_done]
    workers = 1 if len(due) < _FEWEST_FOR_WORKERS else min(jobs or cpu_count(), len(due) // 4)
    drawn = in_parallel(workers, map(delayed(_draw), due))  # workers draw while the report is written
    written = []
    try:
        if not options.scenarios:
            written += report.write_tables(results, runs, options)
            pictures, opening = _pictures(out), _trade_off(out)
            written += [path for paths in (pictures | opening).values() for path in paths]
            head = preface.of(results, specs, [*pictures], next(iter(opening), None), options)
            written += report.write_report(results, runs, shown, [*pictures], styles, options, head)
            for folder, stored in results.folders.items():
                for path in paper.stale_files(folder, stored):
                    files.remove(path)
        return written + [path for paths in drawn for path in paths]
    finally:
        with canvas.silence(".*tasks .* cancelled"):
            drawn.close()


def galleries(results: Results, runs: Sequence[Run], options: PlotOptions) -> dict[str, list[FigureSpec]]:
    """The figures of these runs, under a heading for each folder and one for the sweeps."""
    folders = results.by_folder(runs)
    found = {}
    for name, heading in headings(folders).items():
        folder, chosen = results.root / name, folders[name]
        specs = [] if folder == chosen[0].path else list(paper.figure_specs(folder, chosen, options))
        in_paper = [run for spec in specs for run in spec.runs]
        found[heading] = specs + [
            spec for run in chosen for spec in figures.of_run(run, options, run in in_paper)
        ]
    if sweeps := [spec for sweep in results.sweeps for spec in figures.of_sweep(sweep, options, runs)]:
        found["Sweeps"] = sweeps
    return found


def own_figure(out: Path, options: PlotOptions, among: Sequence[Path] | None = None) -> None:
    """Write `options.file`, with a panel for each scenario. `among` has the folders of the runs to show."""
    from experiments.reporting import drawing

    # isort: split
    from matplotlib.figure import Figure

    results = load(out)
    runs = [run for run in options.runs_of(results) if among is None or run.path in among]
    if options.measure and options.kind != "sweep":
        raise UserError("plot.measure chooses what a sweep's figure shows, so it needs plot.kind=sweep")
    if options.kind == "sweep":
        sweeps = [spec for sweep in results.sweeps for spec in figures.of_sweep(sweep, options, runs)]
        if len(sweeps) != 1:
            raise UserError(f"plot.kind=sweep needs a folder with one sweep, and {out} has {len(sweeps)}")
        charts = sweeps[0].charts[::2]
    elif options.kind == "taps":
        from experiments import replay  # slow to import

        if len(runs) != 1:
            raise UserError(
                f"plot.kind=taps needs one run, and {out} has {len(runs)}: name its folder as out"
            )
        charts = charts_of_taps(runs[0], replay.taps(runs[0], options.trial or 0), options)
    else:
        runs = [run for run in runs if run in results.runs] or runs
        names = list(options.scenarios or dict.fromkeys(run.name for run in runs))
        if len(names) > 1 and not options.scenarios and among is None:
            raise UserError(
                f"{out} holds {listing(names)}: choose with scenario=NAME, or scenarios=[A,B] for panels"
            )
        charts = [
            _one_scenario(results, [run for run in runs if run.name == name], name, options) for name in names
        ]
    with canvas.settings(drawing.SETTINGS, *options.style):
        _finish(Figure(), charts, options)


def charts_of_run(run: Run, options: PlotOptions) -> list[Chart]:
    options.runs_of(Results(run.path, {run.path: [run]}, []))
    return [styled(learning_curves(run, options.metric or run.metric, options), options)]


def charts_of_sweep(sweep: Sweep, options: PlotOptions) -> list[Chart]:
    runs = options.runs_of(Results(sweep.path, {}, [sweep]))
    return [chart for spec in figures.of_sweep(sweep, options, runs) for chart in spec.charts[::2]]


def charts_of_taps(run: Run, taps: "pd.DataFrame", options: PlotOptions) -> list[Chart]:
    options.runs_of(Results(run.path, {run.path: [run]}, []))
    return [styled(chart, options) for chart in taps_charts(run, taps, options.trial or 0, options)]


def on_axes(charts: list[Chart], options: PlotOptions, axes: "Axes | None") -> "Axes":
    """Draw in a user's axes or in a new pyplot figure, which a notebook shows. Returns the first panel."""
    from experiments.reporting import drawing, images

    # isort: split
    from matplotlib import pyplot

    if axes is not None:
        if options.size or options.style:
            raise UserError("size and style apply to a new figure, and not to a given ax")
        if len(charts) != 1:
            raise UserError(f"this figure has {len(charts)} panels, so it cannot go into a given ax")
        (chart,), styles = _for_own_figure(charts, options)
        drawing.draw_into(axes, chart, styles)
        if options.file:
            images.export(axes.figure.figure, options.file)
        return axes
    figure = pyplot.figure()  # outside our settings, which would undo what a notebook's backend sets up
    with canvas.settings(drawing.SETTINGS, *options.style):
        figure.set_facecolor(pyplot.rcParams["figure.facecolor"])
        _finish(figure, charts, options)
        drawing.hand_legend_to(figure.axes[0])
    return figure.axes[0]


def _draw(job: FigureJob) -> list[Path]:
    from experiments.reporting import images

    return images.save_figure(job)


def _pictures(out: Path) -> dict[Picture, list[Path]]:
    """Draw those of our own findings that the folder has, in the report's order. Returns their new files."""
    found: dict[Picture, list[Path]] = {}
    if (table := out / comparison.FILE).is_file():
        from experiments.paper import study_figures

        picture = Picture(table.with_suffix(""), "TNWL against the paper's best methods", comparison.CAPTION)
        found[picture] = study_figures.save_comparison(out)
    if (table := out / singular.FILE).is_file():
        from experiments.paper import singular_figure

        picture = Picture(table.with_suffix(""), "HRLS on singular inputs", singular.CAPTION)
        found[picture] = singular_figure.save(out)
    if (table := out / fronts.FILE).is_file():
        from experiments.reporting import fronts_figure

        found |= {replace(each, table=table): paths for each, paths in fronts_figure.save(out).items()}
    if (table := out / "study" / study.FILE).is_file():
        from experiments.paper import study_figures

        caption = (
            "Our own study, which is no part of the verdicts: each method's steady-state error in dB above "
            "the best, tuned alike in every scenario, beside its cost per sample."
        )
        picture = Picture(table.with_suffix(""), "Beyond the paper's setting", caption)
        found[picture] = study_figures.save_study(table.parent)
    if (table := out / "study" / unseen.FILE).is_file():
        from experiments.paper import study_figures

        caption = (
            "Each method with one setting, tuned on the study's six scenarios together, on eight others. "
            "All inputs are scaled to unit power."
        )
        picture = Picture(table.with_suffix(""), "One setting on unseen scenarios", caption)
        found[picture] = study_figures.save_unseen(table.parent)
    return found


def _trade_off(out: Path) -> dict[Picture, list[Path]]:
    """Likewise the picture beside the short answer."""
    if not (out / fronts.FILE).is_file():
        return {}
    from experiments.paper import trade_off

    return {replace(each, table=out / fronts.FILE): paths for each, paths in trade_off.save(out).items()}


def _one_scenario(results: Results, runs: list[Run], name: str, options: PlotOptions) -> Chart:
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
        overlay({run: words.get(run, "") for run in runs}, options.metric or runs[0].metric, options, keys),
        options,
    )


def _for_own_figure(charts: list[Chart], options: PlotOptions) -> tuple[list[Chart], Styles]:
    """A title of the user's own replaces both of ours."""
    methods = [series.method for chart in charts for series in chart.shown]
    options.check_methods(set(methods))
    charts = [chart if options.title is None else replace(chart, subtitle="") for chart in charts]
    return charts, assign_styles(methods, options.colours)


def _finish(figure: "Figure", charts: list[Chart], options: PlotOptions) -> None:
    from experiments.reporting import drawing, images

    drawing.settle(drawing.draw(figure, *_for_own_figure(charts, options), options.size))
    if options.file:
        images.export(figure, options.file)
