"""Which figures a run or a sweep gives."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from experiments.reporting.charts import Chart, learning_curves, styled, sweep_charts
from experiments.reporting.look import Look
from experiments.reporting.naming import conditions, key_in_words
from experiments.reporting.results import Sweep
from experiments.reporting.runs import Run


@dataclass(frozen=True)
class Exhibit:
    """A figure: its files' path without a suffix, its panels, and its title if the report shows it."""

    stem: Path
    runs: list[Run]
    charts: list[Chart]
    title: str | None = None

    def narrowed_to(self, run: Run) -> "Exhibit":
        """With only the panel of one of its runs. Of a sweep, those on speed or cost."""
        charts = self.charts[1::2] if self.charts[0].ticks else [self.charts[self.runs.index(run)]]
        return replace(self, charts=charts)


@dataclass(frozen=True)
class Picture:
    """A figure that is drawn from a table of its own, and that the page shows as an image."""

    stem: Path
    title: str
    caption: str


def of_run(run: Run, look: Look, shown_elsewhere: bool) -> Iterator[Exhibit]:
    """The NRMSD, the chosen metric, and any other whose figure would go stale.

    `shown_elsewhere` says that another figure of the report has this run's NRMSD.
    """
    chosen = look.metric or run.metric
    drawn_before = [metric for metric in run.metrics if (run.path / f"{metric}.png").exists()]
    for metric in dict.fromkeys(["nrmsd", chosen, *drawn_before]):
        chart = learning_curves(run, metric, look)
        chart = replace(chart, subtitle=f"{run.name}: {chart.subtitle}")
        second = shown_elsewhere and metric == "nrmsd"
        charts = [chart] if second or look.log_n or look.size else [chart, replace(chart, log_x=True)]
        title = run.name if metric == chosen and not second else None
        yield Exhibit(run.path / metric, [run], [styled(each, look) for each in charts], title)


def of_sweep(sweep: Sweep, look: Look, runs: Collection[Run]) -> Iterator[Exhibit]:
    """Nothing if none of its points is among `runs`."""
    if points := [(values, run) for values, run in sweep.points if run in runs]:
        sweep, shown = replace(sweep, points=points), [run for _, run in points]
        charts = [styled(chart, look) for chart in sweep_charts(sweep, look.metric or shown[0].metric, look)]
        title = f"{key_in_words(sweep.axis, shown[0])} ({conditions(shown, sweep.keys)})"
        yield Exhibit(sweep.path / "sweep", shown, charts, title)
