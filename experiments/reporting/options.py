"""A user's say over figures: the `plot.` keys, and the choice of runs, methods and metric."""

from collections.abc import Collection
from dataclasses import dataclass, field
from importlib import import_module
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from experiments import catalogue
from experiments.catalogue import ORACLE
from experiments.errors import UserError, first_line, listing, unknown
from experiments.values import as_list, boolean, number, one_of, whole_number

if TYPE_CHECKING:
    from experiments.reporting.results import Results
    from experiments.reporting.runs import Run


FORMATS = ["pdf", "svg", "png"]
_SIZES = {"ieee_column": (3.5, 2.8), "ieee_page": (7.16, 3.4), "slide": (6.4, 3.6)}  # in inches
MEASURES = {"final": "Final", "steady": "Steady-state", "whole_run": "Whole-run"}
Limits = tuple[float | None, float | None]


@dataclass(frozen=True)
class PlotOptions:
    """conf/config.yaml explains the fields."""

    file: Path | None = None
    kind: str = "curves"
    measure: str | None = None
    trial: int | None = None
    size: tuple[float, float] | None = None
    db: bool | None = None
    log_n: bool = False
    oracle: bool = True
    bands: bool = True
    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    xlim: Limits = (None, None)
    ylim: Limits = (None, None)
    labels: dict[str, str] = field(default_factory=dict)
    colours: dict[str, str] = field(default_factory=dict)
    style: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # which stands for all
    only: tuple[str, ...] = ()
    metric: str | None = None
    scenarios: tuple[str, ...] = ()

    @classmethod
    def from_config(
        cls, plot: dict[str, Any], only: Any = None, metric: Any = None, scenarios: tuple[str, ...] = ()
    ) -> "PlotOptions":
        if only is not None and not as_list(only):
            raise UserError("only=[] leaves no method")
        given = {key: _CHECKS[key](f"plot.{key}", value) for key, value in plot.items() if value is not None}
        options = cls(
            **given, only=tuple(map(str, as_list(only))), metric=metric and str(metric), scenarios=scenarios
        )
        if options.trial is not None and options.kind != "taps":
            raise UserError("plot.trial chooses the trial whose taps are drawn, so it needs plot.kind=taps")
        if "columns" in given and options.file:
            raise UserError("plot.columns chooses the tables' columns, and plot.file draws a figure alone")
        return options

    def for_a_command(self) -> "PlotOptions":
        """On the command line, only `plot.file` can be of another kind than the usual figures."""
        if self.kind != "curves" and not self.file:
            raise UserError("plot.kind chooses what plot.file shows, so it needs plot.file")
        return self

    def runs_of(self, results: "Results") -> list["Run"]:
        """The runs of the chosen scenarios that have one of the chosen methods."""
        runs = results.runs + results.sweep_runs
        for name in self.scenarios:
            if name not in (stored := [run.name for run in runs]):
                raise UserError(f"{results.root}: {unknown('scenario', name, stored)}")
        runs = [run for run in runs if not self.scenarios or run.name in self.scenarios]
        if self.only:
            catalogue.expand(self.only, list(dict.fromkeys(method for run in runs for method in run.methods)))
        return [run for run in runs if set(self.methods_of(run)) - {ORACLE} or self.only in ((), (ORACLE,))]

    def methods_of(self, run: "Run") -> list[str]:
        """In the order of `only`. The oracle need not be named there, and then comes last."""
        named = catalogue.members(self.only or ["all"], [key for key in run.methods if key != ORACLE])
        return [
            key
            for key in dict.fromkeys([*named, ORACLE])
            if key in run.methods and (key != ORACLE or self.oracle)
        ]

    def check_methods(self, methods: Collection[str]) -> None:
        """Refuse a label or a colour for a curve that does not exist."""
        for name, chosen in {"labels": self.labels, "colours": self.colours}.items():
            if absent := [key for key in chosen if key not in methods]:
                raise UserError(
                    f"plot.{name}.{absent[0]} names no curve: there are {listing(sorted(methods))}"
                )


def _file(key: str, value: Any) -> Path:
    path = Path(str(value)).expanduser()
    if path.suffix.lower().lstrip(".") not in FORMATS:
        raise UserError(f"{key} must end in .pdf, .svg or .png, not '{value}'")
    return path


def _size(key: str, value: Any) -> tuple[float, ...]:
    if isinstance(value, str):
        return _SIZES[one_of(key, value, _SIZES)]
    if len(as_list(value)) != 2:
        raise UserError(f"{key} must be [width, height] in inches, or one of {listing(_SIZES)}")
    return tuple(number(key, each, 1, 50, "[]", " (it is in inches)") for each in value)


def _limits(key: str, value: Any) -> tuple[float | None, ...]:
    ends = tuple(None if each is None else number(key, each, -inf, inf) for each in as_list(value))
    if len(ends) != 2 or (ends[0] is not None and ends[1] is not None and ends[0] >= ends[1]):
        raise UserError(f"{key} must be [low, high], either of which may be null, not {value!r}")
    return ends


def _matplotlib(module: str) -> Any:
    """Matplotlib is slow to import, so it checks only what was given."""
    import_module("experiments.reporting.canvas")
    return import_module(f"matplotlib.{module}")


def _text(key: str, value: Any) -> str:
    text = str(value)
    if "$" in text and (problem := import_module("experiments.reporting.canvas").math_problem(text)):
        raise UserError(f"{key}: cannot typeset '{text}' ({problem})")
    return text


def _colour(key: str, value: Any) -> str:
    try:
        return _matplotlib("colors").to_hex(value)
    except (ValueError, TypeError):
        raise UserError(f"{key} must be a colour such as red, C0 or '#0072b2', not {value!r}") from None


def _styles(key: str, value: Any) -> tuple[str, ...]:
    library = _matplotlib("style")
    for name in map(str, as_list(value)):
        try:
            with library.context(name):
                pass
        except (OSError, ValueError) as error:
            raise (
                UserError(f"{key}: {first_line(error)}")
                if Path(name).suffix
                else unknown(key, name, library.available)
            ) from None
    return tuple(map(str, as_list(value)))


def _columns(key: str, value: Any) -> tuple[str, ...]:
    """A row is of no use without its method, which comes first unless it is given a place."""
    from experiments.reporting.columns import choices  # pandas is slow to import

    names = [one_of(f"name in {key}", name, choices()) for name in as_list(value)]
    return tuple(dict.fromkeys(names if "method" in names else ["method", *names]))


_CHECKS: dict[str, Any] = {
    "file": _file,
    "kind": lambda key, value: one_of(key, value, ["curves", "sweep", "taps"]),
    "measure": lambda key, value: one_of(key, value, MEASURES),
    "trial": lambda key, value: whole_number(key, value, 0),
    "size": _size,
    **dict.fromkeys(["db", "log_n", "oracle", "bands"], boolean),
    **dict.fromkeys(["title", "xlabel", "ylabel"], _text),
    **dict.fromkeys(["xlim", "ylim"], _limits),
    "labels": lambda key, labels: {name: _text(f"{key}.{name}", text) for name, text in labels.items()},
    "colours": lambda key, colours: {name: _colour(f"{key}.{name}", each) for name, each in colours.items()},
    "style": _styles,
    "columns": _columns,
}
