"""What each chart shows, as plain values that matplotlib and the page both draw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from experiments.reporting import paper, statistics
from experiments.reporting.results import ORACLE, Run, Slice, Sweep
from experiments.reporting.style import ADDITION, conditions, describe, in_order, label

LOWEST = 1e-17  # an error of exactly zero is drawn here
_CAP = 4.0  # an estimate of zero has NRMSD 1, so whatever lies far above is a transient
_FEWEST_FOR_BANDS = 4  # the bands of fewer trials, like that of a transient, would fill the plot


@dataclass(frozen=True)
class Series:
    method: str
    label: str
    y: np.ndarray  # like low and high, a value for each x of the chart, and NaN where there is none
    low: np.ndarray
    high: np.ndarray
    diverged: int
    trials: int


@dataclass(frozen=True)
class Chart:
    """Series over a shared x, on a logarithmic y axis."""

    title: str
    subtitle: str
    x_label: str
    y_label: str
    x: np.ndarray
    series: list[Series]
    log_x: bool = False
    ticks: list[str] | None = None  # a name for each x, in a sweep
    change_at: int | None = None
    is_error: bool = True

    @property
    def y_limits(self) -> tuple[float, float]:
        values = np.concatenate([np.empty(0), *(series.y for series in self.series)])
        values = np.clip(values[np.isfinite(values)], LOWEST, 1e100)
        if not values.size:
            return 0.1, 10.0
        top = min(1.5 * values.max(), max(_CAP, 10 * values.min())) if self.is_error else 1.5 * values.max()
        return float(values.min() / max(1.5, (top / values.min()) ** 0.04)), float(top)


def learning_curves(run: Run, *, lettered: bool = False, with_addition: bool = True) -> Chart:
    """Mean NRMSD against n. `lettered` puts the letter of the paper's panel before the title."""
    n = np.unique(np.concatenate([rows.index for rows in run.curves.values()]))
    series = []
    for method in in_order(run.curves):
        if with_addition or method != ADDITION:
            rows = run.curves[method].reindex(n)
            y, low, high = (rows[column].to_numpy() for column in ("mean", "ci_low", "ci_high"))
            banded = (y <= _CAP) & (run.count >= _FEWEST_FOR_BANDS)
            low, high = np.where(banded, low, np.nan), np.where(banded, high, np.nan)
            diverged = int(rows["diverged"].max())
            series.append(Series(method, label(run, method), y, low, high, diverged, run.count))
    change_at = run.scenario.get("change_at")
    letter = paper.place(run.name)[1:] if lettered else ""
    title = f"({letter}) {describe(run)}" if letter else describe(run)
    return Chart(title, conditions([run]), "Samples n", "NRMSD", n, series, change_at=change_at)


def sweep_charts(sweep: Sweep) -> list[Chart]:
    """The final error against the swept value, and beside it the cost (for D) or else the speed."""
    by_size = sweep.axis == "scenario.dim"
    second = ("CPU time a sample (µs)", _cost) if by_size else ("Samples to −20 dB (median)", _reach)
    charts = []
    for part in sweep.slices(sweep.axis):
        charts.append(_sweep_chart(part, "Final NRMSD", _final_error, is_error=True))
        charts.append(_sweep_chart(part, *second, is_error=False))
    return charts


_Measure = Callable[[Run, str], tuple[float, float, float]]
_NOTHING = (np.nan, np.nan, np.nan)


def _final_error(run: Run, method: str) -> tuple[float, float, float]:
    mean, low, high = statistics.mean_interval(run.trials[method]["final"])
    return (mean, low, high) if run.count >= _FEWEST_FOR_BANDS else (mean, np.nan, np.nan)


def _reach(run: Run, method: str) -> tuple[float, float, float]:
    return statistics.median(run.trials[method]["reach"]), np.nan, np.nan


def _cost(run: Run, method: str) -> tuple[float, float, float]:
    seconds = run.seconds(method)
    return _NOTHING if seconds is None or method == ORACLE else (1e6 * seconds, np.nan, np.nan)


def _sweep_chart(part: Slice, y_label: str, measure: _Measure, *, is_error: bool) -> Chart:
    series = []
    for method in in_order(key for run in part.runs for key in run.trials):
        y, low, high = np.array([measure(r, method) if method in r.trials else _NOTHING for r in part.runs]).T
        runs = [run for run in part.runs if method in run.trials]
        diverged = sum(statistics.diverged(run, method) for run in runs)
        trials = sum(run.count for run in runs)
        series.append(Series(method, label(runs[0], method), y, low, high, diverged, trials))
    x = np.array(part.values if part.numeric else range(len(part.values)), dtype=float)
    ticks = [f"{value:g}" if part.numeric else str(value) for value in part.values]
    title = " ".join(filter(None, ["" if part.key == "scenario" else part.runs[0].name, part.fixed]))
    subtitle = conditions(part.runs)
    if len(steps := {run.scenario["steps"] for run in part.runs}) == 1:
        subtitle += f", {steps.pop():,} samples"
    log_x = part.numeric and x[0] > 0 and x[-1] >= 10 * x[0]
    return Chart(title, subtitle, part.key, y_label, x, series, bool(log_x), ticks, is_error=is_error)
