"""The paper's six figures, and its verdicts at the head of a report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from experiments.paper import claims, comparison, setting, wording
from experiments.paper.verdicts import Verdict
from experiments.reporting import fronts
from experiments.reporting.charts import Chart, learning_curves, styled
from experiments.reporting.figures import FigureSpec, Picture, drawn_files
from experiments.reporting.options import PlotOptions
from experiments.reporting.report import Preface
from experiments.reporting.results import Results
from experiments.reporting.runs import Run


def figure_specs(folder: Path, runs: list[Run], options: PlotOptions) -> Iterator[FigureSpec]:
    """Each figure that these runs allow, on a linear and on a logarithmic axis. They are always in NRMSD."""
    if options.metric not in (None, "nrmsd"):  # the axis's options are meant for that metric
        options = replace(options, db=None, ylabel=None, ylim=(None, None))
    for number, shown in setting.panels(runs).items():
        stem, charts = folder / "figures" / f"fig{number}", [_panel(run, options) for run in shown]
        title = f"Scenario{'s' if len(shown) > 1 else ''} of Fig. {number}"
        yield FigureSpec(stem, shown, [styled(chart, options) for chart in charts], title)
        yield FigureSpec(
            stem.with_name(f"{stem.name}_logn"),
            shown,
            [styled(replace(c, log_x=True), options) for c in charts],
        )


def stale_files(folder: Path, runs: list[Run]) -> list[Path]:
    """The figures that we drew, and that the folder's runs no longer allow."""
    gone = setting.FIGURES.keys() - setting.panels(runs).keys()
    stems = [folder / "figures" / f"fig{number}{axis}" for number in gone for axis in ("", "_logn")]
    return [path for stem in stems for path in drawn_files(stem)]


def preface(
    results: Results, specs: list[FigureSpec], pictures: list[Picture], trade_off: Picture | None
) -> Preface:
    """The short answer, the verdicts and their figures, unless the results hold no scenario of the paper.

    Without a picture of the `trade_off`, the first learning curves stand beside the short answer.
    """
    if not (sets := claims.parameter_sets(results)):
        return Preface()

    def of_run(run: Run | None) -> FigureSpec | None:
        showing = (each.narrowed_to(run) for each in specs if run and each.title and run in each.runs)
        return next(showing, None)

    def beside(verdict: Verdict) -> FigureSpec | Picture | None:
        if verdict.basis == fronts.FILE:
            return next((each for each in pictures if each.stem.name == Path(fronts.FILE).stem), None)
        return of_run(verdict.shown)

    runs = [run for each in sets for run in in_order(list(each.runs.values())) + each.sweep_runs]
    if opening := next(filter(None, map(of_run, runs)), None):  # a logarithmic n shows the start and the end
        opening = replace(opening, charts=[replace(c, log_x=c.log_x or not c.ticks) for c in opening.charts])
    context = {
        "claims": claims.judge(results),
        "sets": sets,
        "opening": trade_off or opening,
        "beside": beside,
    }
    words = {"wording": wording, "beyond": comparison.finding(results.root)}
    return Preface(Path(__file__).parent / "templates", "replication", context | words)


def in_order(runs: Sequence[Run]) -> list[Run]:
    """Within each folder, the paper's scenarios come first, as in its figures."""
    return sorted(
        runs,
        key=lambda run: (run.path.parent, setting.place(run.name) if run.name in setting.SETTINGS else "~"),
    )


def _panel(run: Run, options: PlotOptions) -> Chart:
    """With the user's own methods, but without our additions."""
    additions = [key for key in run.methods if run.is_built_in(key) and key not in setting.METHODS]
    chart, letter = learning_curves(run, "nrmsd", options, hidden=additions), setting.place(run.name)[1:]
    return replace(chart, title=f"({letter}) {chart.title}") if letter else chart
