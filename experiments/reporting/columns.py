"""The columns of a ranking. To add one, add a function with `@column` at the end.

Each gives a method's `Cell`, which goes into the printed tables and into the CSV files alike. Its name is the
one for `plot.columns`, and its docstring goes into the manual.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from experiments import statistics
from experiments.reporting.ranking import Interval, Standing, completed
from experiments.reporting.runs import Scale

Record = dict[str, Any]


class Mark(NamedTuple):
    sign: str  # follows the value
    meaning: str  # stands below the table


class Cell(NamedTuple):
    heading: str
    text: str  # a table leaves out a column that has no text at all
    fields: Record  # for the CSV files
    mark: Mark | None = None
    is_unknown: bool = False  # and also one whose values are all unknown


COLUMNS: dict[str, Callable[[Standing], Cell]] = {}
ALWAYS_SHOWN = "trouble"  # it comes last, whatever columns are chosen

_UNSETTLED = Mark("†", "Not settled: the curve is still falling or rising at the end of the run.")
_INTERPRETED = Mark(
    "‡",
    "Python code runs for each sample, so the time is not comparable with a compiled method's. "
    "The manual's page docs/how-to/compile.md shows how to avoid that.",
)


def column(function: Callable[[Standing], Cell]) -> Callable[[Standing], Cell]:
    COLUMNS[function.__name__] = function
    return function


def choices() -> list[str]:
    """For `plot.columns`, and its default."""
    return [name for name in COLUMNS if name != ALWAYS_SHOWN]


def mean_text(interval: Interval, scale: Scale) -> str:
    """A mean, in dB if the metric has them, with the half-width of its interval if that is known."""
    mean, _, high = interval
    if not scale.decibels:
        return _number(mean, scale, high - mean)
    if mean == 0:
        return "exact"
    half_width = scale.decibels / math.log(10) * (high - mean) / mean
    return _number(statistics.decibels(mean, scale.decibels), scale, half_width)


def _number(value: float, scale: Scale, half_width: float = math.nan) -> str:
    if not math.isfinite(value):
        return "–"
    form = "z.1f" if scale.decibels else "z.3g"
    text = f"{value:{form}}" + (f" ± {half_width:{form}}" if math.isfinite(half_width) else "")
    return text.replace("-", "−")


def _with_unit(heading: str, row: Standing) -> str:
    return f"{heading} (dB)" if row.scale.decibels else heading


def _with_limits(name: str, interval: Interval) -> Record:
    return dict(zip((name, f"{name}_ci_low", f"{name}_ci_high"), interval, strict=True))


def _wait(row: Standing, heading: str, name: str, never_name: str, *, applies: bool) -> Cell:
    """The median of the column `name` in trials.csv.gz, and the number of trials that never get there."""
    if not applies:
        return Cell(heading, "", {name: None, never_name: None})
    samples = row.run.trials[row.method][name]
    median, never = statistics.median(samples), sum(not math.isfinite(each) for each in samples)
    text = f"{median:,.0f} ({never} never)" if never else f"{median:,.0f}"
    return Cell(heading, text if math.isfinite(median) else "never", {name: median, never_name: never})


@column
def rank(row: Standing) -> Cell:
    """The method's place by its final value. `=` marks a tie."""
    return Cell("Rank", f"{row.rank or '–'}{'=' if row.tied else ''}", {"rank": row.rank, "tied": row.tied})


@column
def method(row: Standing) -> Cell:
    """The method's name."""
    return Cell("Method", row.label, {"method": row.method, "label": row.label})


@column
def final(row: Standing) -> Cell:
    """The mean final value, and the half-width of its 95% interval."""
    return Cell(_with_unit("Final", row), mean_text(row.final, row.scale), _with_limits("final", row.final))


@column
def steady(row: Standing) -> Cell:
    """The same for the steady-state value. † marks a curve that is still falling or rising."""
    mean = statistics.mean_interval(completed(row.run, row.method, row.metric)["steady"])
    text = mean_text(mean, row.scale)
    return Cell(
        _with_unit("Steady state", row),
        text,
        _with_limits("steady", mean),
        mark=None if row.settled or text == "–" else _UNSETTLED,
        is_unknown=not math.isfinite(mean[0]),
    )


@column
def behind_oracle(row: Standing) -> Cell:
    """The difference from the oracle's final value, paired by trial."""
    gap = row.behind_oracle
    text = _number(gap.size, row.scale, gap.half_width) if gap else ""
    fields = {"behind_oracle": gap and gap.size, "behind_oracle_ci": gap and gap.half_width}
    return Cell(_with_unit("Behind oracle", row), text, fields)


@column
def whole_run(row: Standing) -> Cell:
    """The level averaged over the run."""

    def mean(metric: str, measure: str) -> float:
        return statistics.mean_interval(completed(row.run, row.method, metric)[measure])[0]

    # The mean over the run counts an error as at most that of a zero estimate, which would flatter a blow-up.
    blown_up = row.has_nrmsd and not mean("nrmsd", "final") <= 1
    level = math.nan if blown_up else mean(row.metric, "whole_run")
    return Cell(_with_unit("Whole run", row), _number(level, row.scale), {"whole_run": level})


@column
def reach(row: Standing) -> Cell:
    """The median number of samples until the NRMSD is at −20 dB."""
    heading = "To −20 dB" if row.metric == "nrmsd" else "NRMSD to −20 dB"
    return _wait(row, heading, "reach", "never_reached", applies=row.has_nrmsd)


@column
def recovery(row: Standing) -> Cell:
    """The same, counted from a change of the system."""
    heading = "Recovery" if row.metric == "nrmsd" else "NRMSD recovery"
    applies = row.has_nrmsd and bool(row.run.change_at)
    return _wait(row, heading, "recovery", "never_recovered", applies=applies)


@column
def seconds_per_sample(row: Standing) -> Cell:
    """The CPU time, shown in µs. ‡ marks a method that runs Python code for each sample."""
    seconds = row.run.seconds(row.method)
    mark = _INTERPRETED if seconds and row.run.is_interpreted(row.method) else None
    text = f"{1e6 * seconds:.2f}" if seconds else ""
    return Cell("µs per sample", text, {"seconds_per_sample": seconds}, mark)


@column
def trouble(row: Standing) -> Cell:
    """The trials that diverged, or that ended further from the system than an estimate of zero is."""
    fields = {"diverged": len(row.trouble.diverged), "worse_than_zero": row.trouble.worse_than_zero}
    return Cell("Trials", str(row.trouble), fields)
