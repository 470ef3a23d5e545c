"""Where the report's links lead: to places on its page, and to the stored files beside it."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from markupsafe import Markup

from experiments import files
from experiments.reporting.figures import FigureSpec, Picture, file_of
from experiments.reporting.runs import Run
from experiments.reporting.stored import ARCHIVE


class Link(NamedTuple):
    text: str
    url: Markup  # it holds nothing that HTML or Markdown would need escaped


class Links:
    """Those of a report that lies in `root` and shows the figures `specs`.

    A sweep's links lead to no file of its points, so that they hold whether it is packed or not.
    """

    def __init__(self, root: Path, specs: Sequence[FigureSpec]) -> None:
        self._root = root
        self._anchors: dict[tuple[str, Path], str] = {}
        self._charts: dict[Run, Markup] = {}
        for spec in specs:
            for run in spec.runs:
                self._charts.setdefault(run, Markup("#") + self.of_panel(spec, run))

    def anchor(self, kind: str, path: Path) -> str:
        """The id of a place on the page, such as the ranking of the run at `path`."""
        if (kind, path) not in self._anchors:
            words = re.findall("[a-z0-9]+", self._relative(path).lower())
            name = f"{kind}-{'-'.join(words)}"
            while name in self._anchors.values():
                name += "-"
            self._anchors[kind, path] = name
        return self._anchors[kind, path]

    def of_panel(self, spec: FigureSpec, run: Run | None) -> str:
        """The id of a run's panel in a figure. Those of a sweep share one."""
        return self.anchor("chart", run.path / spec.metric if run and not spec.sweep else spec.stem)

    def to_chart(self, run: Run | None) -> Markup | None:
        """To the first one that shows a run, if any does."""
        return self._charts.get(run) if run else None

    def to_charts(self, runs: Iterable[Run | None]) -> list[Markup | None]:
        return [self.to_chart(run) for run in runs]

    def to_image(self, figure: FigureSpec | Picture) -> Markup:
        return self._url(file_of(figure.stem, "png"))

    def of_chart(self, spec: FigureSpec, run: Run | None) -> list[Link]:
        if run is None:
            return [
                self._file("Data", file_of(spec.stem, "csv")),
                self._place("Parameters", "parameters", spec.stem),
            ]
        in_nrmsd = spec.metric == "nrmsd" or not run.has_tables(spec.metric)  # from which the NMSD follows
        return [
            self._stored("Data", run, files.CURVES if in_nrmsd else files.METRIC_CURVES),
            self._place("Parameters", "parameters", run.path),
            self._place("Ranking", "ranking", run.path),
        ]

    def of_picture(self, picture: Picture) -> list[Link]:
        table = picture.table or file_of(picture.stem, "csv")
        record = table.with_suffix(".json")
        if not record.is_file():
            return [self._file("Data", table)]
        return [self._file("Data and parameters", table), self._file("Scenarios", record)]

    def of_ranking(self, run: Run, metric: str) -> list[Link]:
        in_nrmsd = metric == "nrmsd" or not run.has_tables(metric)
        return [
            *self._back_to_chart(run),
            self._place("Parameters", "parameters", run.path),
            self._stored("Each trial", run, files.TRIALS if in_nrmsd else files.METRIC_TRIALS),
        ]

    def of_parameters(self, run: Run) -> list[Link]:
        return [
            *self._back_to_chart(run),
            self._place("Ranking", "ranking", run.path),
            self._stored("The whole record", run, files.RECORD),
        ]

    def of_sweep(self, spec: FigureSpec) -> list[Link]:
        return [self._place("Chart", "chart", spec.stem), self._file("Data", file_of(spec.stem, "csv"))]

    def _back_to_chart(self, run: Run) -> list[Link]:
        return [Link("Chart", self._charts[run])] if run in self._charts else []

    def _place(self, text: str, kind: str, path: Path) -> Link:
        return Link(text, Markup("#") + self.anchor(kind, path))

    def _stored(self, text: str, run: Run, name: str) -> Link:
        """A report on one point of a packed sweep, SWEEP/sweep/POINT/SCENARIO, links to the archive."""
        is_packed = not isinstance(run.stored, Path)
        return self._file(text, run.path.parent.parent.parent / ARCHIVE if is_packed else run.path / name)

    def _file(self, text: str, path: Path) -> Link:
        return Link(f"{text} ({path.name})", self._url(path))

    def _url(self, path: Path) -> Markup:
        return Markup(quote(self._relative(path)))

    def _relative(self, path: Path) -> str:
        return Path(os.path.relpath(path, self._root)).as_posix()
