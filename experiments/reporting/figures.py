"""Which figures a run or a sweep gives, and whether their files are current.

A figure's PNG carries a *stamp*, a digest of what it shows. So an unchanged figure is not drawn again, and if
none has changed, matplotlib is not even loaded.
"""

import hashlib
import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path

import numpy as np
from PIL import Image

from experiments.reporting.charts import Chart, learning_curves, styled, sweep_charts
from experiments.reporting.labels import conditions, key_in_words
from experiments.reporting.options import PlotOptions
from experiments.reporting.results import Sweep
from experiments.reporting.runs import Run
from experiments.reporting.style import Styles

_DRAWING_CODE = ["charts", "drawing", "legends", "typeface", "images"]


@dataclass(frozen=True)
class FigureSpec:
    """A figure: its files' path without a suffix, its panels, and its title if the report shows it."""

    stem: Path
    runs: list[Run]
    charts: list[Chart]
    title: str | None = None
    metric: str = "nrmsd"
    sweep: Sweep | None = None  # whose points the runs are

    @property
    def panels(self) -> list[tuple[Chart, Run | None]]:
        """Those that the page shows, each with its run unless it is of a sweep.

        The page can switch the n axis, so it leaves out a chart that repeats another on a logarithmic one.
        """
        if self.sweep:
            return [(chart, None) for chart in self.charts]
        return list(zip(self.charts, self.runs, strict=False))

    def narrowed_to(self, run: Run) -> "FigureSpec":
        """With only the panel of one of its runs. Of a sweep, those on speed or cost."""
        if self.sweep:
            return replace(self, charts=self.charts[1::2])
        return replace(self, runs=[run], charts=[self.charts[self.runs.index(run)]])


@dataclass(frozen=True)
class Picture:
    """A figure that is drawn from a table of its own, and that the page shows as an image."""

    stem: Path
    title: str
    caption: str
    table: Path | None = None  # the file of its values and parameters, if that is not STEM.csv


def of_run(run: Run, options: PlotOptions, shown_elsewhere: bool) -> Iterator[FigureSpec]:
    """The NRMSD, the chosen metric, and any other whose figure would go stale.

    `shown_elsewhere` says that another figure of the report has this run's NRMSD.
    """
    chosen = options.metric or run.metric
    drawn_before = [metric for metric in run.metrics if (run.path / f"{metric}.png").exists()]
    for metric in dict.fromkeys(["nrmsd" if run.has_system else chosen, chosen, *drawn_before]):
        if metric != chosen and not set(options.methods_of(run)) & set(run.methods_with(metric)):
            continue
        chart = learning_curves(run, metric, options)
        chart = replace(chart, subtitle=f"{run.name}: {chart.subtitle}")
        second = shown_elsewhere and metric == "nrmsd"
        charts = [chart] if second or options.log_n or options.size else [chart, replace(chart, log_x=True)]
        title = run.name if metric == chosen and not second else None
        yield FigureSpec(run.path / metric, [run], [styled(each, options) for each in charts], title, metric)


def of_sweep(sweep: Sweep, options: PlotOptions, runs: Collection[Run]) -> Iterator[FigureSpec]:
    """Nothing if none of its points is among `runs`."""
    if points := [(values, run) for values, run in sweep.points if run in runs]:
        sweep, shown = replace(sweep, points=points), [run for _, run in points]
        metric = options.metric or shown[0].metric
        charts = [styled(chart, options) for chart in sweep_charts(sweep, metric, options)]
        title = f"{key_in_words(sweep.axis, shown[0])} ({conditions(shown, sweep.keys)})"
        yield FigureSpec(sweep.path / "sweep", shown, charts, title, metric, sweep)


@dataclass(frozen=True)
class FigureJob:
    """All that determines a figure's files."""

    stem: Path
    formats: Sequence[str]
    charts: list[Chart]
    styles: Styles
    options: PlotOptions

    @cached_property
    def stamp(self) -> str:
        drawn = [self.styles[series.method] for chart in self.charts for series in chart.shown]
        return stamp(self.charts, drawn, self.options.size, self.options.style, self.formats)

    @property
    def is_done(self) -> bool:
        """A user's style may lie in a file that has changed, so a figure with one never is."""
        return not self.options.style and is_current(self.stem, self.formats, self.stamp)


def stamp(*facts: object) -> str:
    """A digest of what a figure shows, and of the code that draws it."""
    return hashlib.sha256(json.dumps(facts, default=_plain).encode() + _drawing_code()).hexdigest()[:16]


def is_current(stem: Path, formats: Sequence[str], stamp: str) -> bool:
    return all(file_of(stem, kind).exists() for kind in formats) and _stamp_of(stem) == stamp


def _stamp_of(stem: Path) -> str | None:
    """None unless we have drawn this figure."""
    with suppress(OSError, SyntaxError), Image.open(file_of(stem, "png")) as image:
        return image.info.get("stamp")
    return None


def drawn_files(stem: Path) -> list[Path]:
    """A figure's PDF and PNG, or nothing unless we have drawn it."""
    return [file_of(stem, kind) for kind in ("pdf", "png")] if _stamp_of(stem) else []


def file_of(stem: Path, kind: str) -> Path:
    return stem.with_name(f"{stem.name}.{kind}")


def _plain(value: object) -> object:
    return value.tobytes().hex() if isinstance(value, np.ndarray | np.generic) else vars(value)


@cache
def _drawing_code() -> bytes:
    sources = (Path(__file__).with_name(f"{name}.py").read_bytes() for name in _DRAWING_CODE)
    return b"".join(sources) + metadata.version("matplotlib").encode()
