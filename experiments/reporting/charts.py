"""What each chart shows, as plain values that matplotlib and the report's page both draw."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from experiments import catalogue, statistics
from experiments.catalogue import ORACLE
from experiments.errors import UserError, listing
from experiments.reporting import ranking
from experiments.reporting.labels import conditions, describe, in_order, key_in_words, label
from experiments.reporting.options import MEASURES, Limits, PlotOptions
from experiments.reporting.ranking import Trouble
from experiments.reporting.results import Slice, Sweep
from experiments.reporting.runs import Run, Scale
from experiments.statistics import mean_interval

_LOWEST_DB = -340.0  # an error of exactly zero is drawn here
_CAP_DB = 12.0  # whatever lies further above the error of a zero estimate is a transient
_FEWEST_FOR_BANDS = 4  # the bands of fewer trials, like that of a transient, would fill the plot
_MOST_CURVES, _CURVES_IF_CROWDED = 16, 12


@dataclass(frozen=True)
class Series:
    method: str
    label: str
    y: np.ndarray  # like low and high, a value for each x of the chart, and NaN where there is none
    low: np.ndarray
    high: np.ndarray
    trouble: Trouble
    hidden: bool = False  # a figure names it as left out, and the page offers it
    caveats: Sequence[str] = ()

    @property
    def notes(self) -> list[str]:
        """What a legend adds to the label."""
        return [*self.caveats, *([str(self.trouble)] if self.trouble else [])]


@dataclass(frozen=True)
class Chart:
    """Series over a shared x. A metric with decibels has a logarithmic y axis, or one in dB."""

    title: str
    subtitle: str
    x_label: str
    y_label: str
    x: np.ndarray
    series: list[Series]
    decibels: int | None
    cap: float = np.inf  # the axis ends here, unless that would hide every curve
    in_db: bool = False
    log_x: bool = False
    ticks: list[str] | None = None  # a name for each x, in a sweep
    change_at: Sequence[int] = ()
    is_error: bool = True
    xlim: Limits = (None, None)
    ylim: Limits = (None, None)

    @property
    def shown(self) -> list[Series]:
        return [series for series in self.series if not series.hidden]

    @property
    def words(self) -> list[str]:
        """Every text of the chart that may come from a user."""
        labels = [text for series in self.series for text in (series.method, series.label)]
        return [self.title, self.subtitle, self.x_label, self.y_label, *(self.ticks or []), *labels]

    def on_axis(self, values: np.ndarray) -> np.ndarray:
        """In the axis's units, and NaN where there is nothing to draw."""
        values = np.where(np.isfinite(values), values, np.nan)
        if not self.decibels:
            return values
        values = values.clip(10 ** (_LOWEST_DB / self.decibels), 1e100)
        return self.decibels * np.log10(values) if self.in_db else values

    @property
    def y_limits(self) -> tuple[float, float]:
        """In the axis's units."""
        within = (self.x >= (self.xlim[0] or -np.inf)) & (self.x <= (self.xlim[1] or np.inf))
        in_db = replace(self, in_db=True)
        levels = in_db.on_axis(np.concatenate([np.empty(0), *(series.y[within] for series in self.shown)]))
        low, high = (np.nanmin(levels), np.nanmax(levels)) if np.isfinite(levels).any() else (-20.0, 10.0)
        if not self.decibels:
            margin = 0.05 * (high - low or abs(high) or 1.0)
            limits = np.array([low - margin, high + margin])
        else:
            top = min(high + 3.5, max(self.decibels * np.log10(self.cap), low + 20))
            limits = np.array([low - max(3.5, 0.04 * (top - low)), top])
            limits = limits if self.in_db else 10 ** (limits / self.decibels)
        bottom, top = (
            float(auto if given is None else given) for auto, given in zip(limits, self.ylim, strict=True)
        )
        if bottom >= top or (self.decibels and not self.in_db and bottom <= 0):
            kind = (
                "in dB"
                if self.in_db
                else "logarithmic: for limits in dB add plot.db=true"
                if self.decibels
                else "linear"
            )
            raise UserError(f"plot.ylim gives an axis from {bottom:g} to {top:g}, and the axis is {kind}")
        return bottom, top


def learning_curves(
    run: Run, metric: str, options: PlotOptions, hidden: Collection[str] = (), swept: Collection[str] = ()
) -> Chart:
    """A metric's mean against n. Unless the user has chosen the methods, a crowded chart hides some."""
    scale, curves = run.scale(metric), run.curves(metric)
    ranking.left_out(run, metric, options.methods_of(run))
    methods, cap = _methods(run, options, metric), _cap(run, metric)
    hidden = (
        ()
        if options.only
        else [*hidden, *_too_many(run, metric, [key for key in methods if key not in hidden])]
    )
    series = []
    for method in methods:
        y, low, high = (curves[method][column].to_numpy() for column in ("mean", "ci_low", "ci_high"))
        banded = (y <= cap) & (run.count >= _FEWEST_FOR_BANDS) & options.bands
        low, high = np.where(banded, low, np.nan), np.where(banded, high, np.nan)
        series.append(
            Series(
                method,
                label(run, method, swept),
                y,
                low,
                high,
                ranking.trouble(run, method),
                method in hidden,
                run.caveats(method),
            )
        )
    n = next(iter(curves.values())).index.to_numpy()
    chart = Chart(
        describe(run),
        conditions([run], swept),
        "Samples n",
        scale.label,
        n,
        series,
        scale.decibels,
        cap,
        log_x=options.log_n,
        change_at=run.change_at,
    )
    return _with_axis(chart, scale, options)


def sweep_charts(sweep: Sweep, metric: str, options: PlotOptions) -> list[Chart]:
    """A measure of the metric against the swept value, and beside it the speed, or else the cost."""
    measure, charts = options.measure or "final", []

    def summed_up(run: Run, method: str) -> tuple[float, float, float]:
        mean, low, high = mean_interval(ranking.completed(run, method, metric)[measure])
        if measure == "whole_run" and (factor := run.scale(metric).decibels):  # which is a level already
            mean, low, high = (10 ** (each / factor) for each in (mean, low, high))
        return (
            (mean, low, high) if run.count >= _FEWEST_FOR_BANDS and options.bands else (mean, np.nan, np.nan)
        )

    for part in sweep.slices(sweep.axis):
        scale = part.runs[0].scale(metric)
        errors = replace(
            _sweep_chart(part, sweep.keys, metric, options, summed_up),
            y_label=f"{MEASURES[measure]} {scale.label}",
            decibels=scale.decibels,
            cap=max(_cap(run, metric) for run in part.runs),
        )
        if measure == "steady":
            errors = replace(errors, series=[_marked_if_unsettled(s, part, metric) for s in errors.series])
        name, second = f"Samples to {'' if metric == 'nrmsd' else 'an NRMSD of '}−20 dB (median)", _reach
        if sweep.axis == "scenario.dim" or not part.runs[0].has_system:
            name, second = "CPU time per sample (µs)", _cost
        beside = _sweep_chart(part, sweep.keys, metric, options, second)
        charts += [_with_axis(errors, scale, options), replace(beside, y_label=name, is_error=False)]
    return charts


def _marked_if_unsettled(series: Series, part: Slice, metric: str) -> Series:
    points = zip(part.values, part.runs, strict=True)
    moving = [
        f"{value:g}" if part.numeric else str(value)
        for value, run in points
        if series.method in run.methods_with(metric) and not ranking.has_settled(run, series.method, metric)
    ]
    caveat = "not settled" if len(moving) == len(part.runs) else f"not settled at {listing(moving)}"
    return replace(series, caveats=[*series.caveats, caveat]) if moving else series


def taps_charts(run: Run, taps: pd.DataFrame, trial: int, options: PlotOptions) -> list[Chart]:
    """A panel for each method, with its taps over one trial and the system's dashed. Complex ones in size."""
    n, charts = taps.index.to_numpy(), []
    is_complex, none = np.iscomplexobj(taps.to_numpy()), np.full(len(taps), np.nan)
    values = taps.abs() if is_complex else taps
    systems = [key for key in taps.columns.unique(0) if key not in run.methods]
    for method in (key for key in _methods(run, options) if key in taps and key != ORACLE):
        sources = [(method, label(run, method), method), *((ORACLE, "System", key) for key in systems)]
        series = [
            Series(style, name, tap, none, none, Trouble())
            for style, name, key in sources
            for tap in values[key].to_numpy().T
        ]
        y_label, subtitle = "Size of each tap" if is_complex else "Taps", f"{run.name}, trial {trial}"
        chart = Chart(label(run, method), subtitle, "Samples n", y_label, n, series, None, is_error=False)
        charts.append(replace(chart, log_x=options.log_n, change_at=run.change_at))
    return charts


def styled(chart: Chart, options: PlotOptions) -> Chart:
    """With the user's own words and limits."""
    if chart.log_x and any(end is not None and end <= 0 for end in options.xlim):
        options = replace(options, xlim=(None, options.xlim[1] if (options.xlim[1] or 0) > 0 else None))
    words = {
        "title": options.title,
        "x_label": options.xlabel,
        "y_label": options.ylabel if chart.is_error else None,
    }
    return replace(
        chart,
        series=[
            replace(series, label=options.labels.get(series.method, series.label)) for series in chart.series
        ],
        xlim=options.xlim,
        ylim=options.ylim if chart.is_error else (None, None),
        **{name: text for name, text in words.items() if text is not None},  # type: ignore[arg-type]
    )


def _methods(run: Run, options: PlotOptions, metric: str | None = None) -> list[str]:
    """With a metric, only those to which it applies."""
    keys = [key for key in options.methods_of(run) if metric is None or key in run.methods_with(metric)]
    return keys if options.only else in_order(keys)


def _with_axis(chart: Chart, scale: Scale, options: PlotOptions) -> Chart:
    if options.db and not scale.decibels:
        raise UserError(f"plot.db=true needs a metric with decibels, and {scale.label} has none")
    in_db = scale.decibels == 10 if options.db is None else options.db
    return replace(chart, in_db=in_db, y_label=f"{chart.y_label} (dB)" if in_db else chart.y_label)


def _cap(run: Run, metric: str) -> float:
    """The deviations of a zero estimate are 1. For other metrics the methods' typical start stands in."""
    scale = run.scale(metric)
    if not scale.decibels or scale.higher_is_better:
        return np.inf
    if metric in ("nrmsd", "nmsd"):
        return 10 ** (_CAP_DB / scale.decibels)
    medians = [rows["median"] for rows in run.curves(metric).values() if np.isfinite(rows["median"]).all()]
    # The error of a single first sample is no yardstick, least of all in a recording that opens in silence.
    of_errors = metric in ("mse", "measured_emse")
    starts = [each.quantile(0.9) if of_errors else each.iloc[0] for each in medians]
    typical = float(np.median(starts)) if starts else 0.0
    return 10 ** (_CAP_DB / scale.decibels) * (typical or np.inf)


def _too_many(run: Run, metric: str, methods: list[str]) -> list[str]:
    """Those that a crowded chart hides. It keeps the user's, the best of each family, and the next best."""
    if len(methods) <= _MOST_CURVES:
        return []
    ranked = [row.method for row in ranking.rank(run, metric, methods)]
    leaders = [
        next((key for key in ranked if key in family), ORACLE) for family in catalogue.families().values()
    ]
    kept = dict.fromkeys([*(key for key in ranked if not run.is_built_in(key)), *leaders])
    return list(kept | dict.fromkeys(ranked))[max(_CURVES_IF_CROWDED, len(kept)) :]


_Measure = Callable[[Run, str], tuple[float, float, float]]
_NOTHING = (np.nan, np.nan, np.nan)


def _reach(run: Run, method: str) -> tuple[float, float, float]:
    return statistics.median(run.trials[method]["reach"]), np.nan, np.nan


def _cost(run: Run, method: str) -> tuple[float, float, float]:
    seconds = run.seconds(method)
    return _NOTHING if seconds is None or method == ORACLE else (1e6 * seconds, np.nan, np.nan)


def _sweep_chart(
    part: Slice, swept: list[str], metric: str, options: PlotOptions, measure: _Measure
) -> Chart:
    first, series = part.runs[0], []
    hidden = [] if options.only else _too_many(first, metric, _methods(first, options, metric))
    methods = list(dict.fromkeys(key for run in part.runs for key in _methods(run, options, metric)))
    for method in methods if options.only else in_order(methods):
        y, low, high = np.array(
            [measure(run, method) if method in run.methods_with(metric) else _NOTHING for run in part.runs]
        ).T
        runs = [run for run in part.runs if method in run.methods]
        trouble = sum((ranking.trouble(run, method) for run in runs), Trouble())
        caveats = list(dict.fromkeys(caveat for run in runs for caveat in run.caveats(method)))
        if measure is _cost and runs[0].is_interpreted(method):
            caveats.append("interpreted")
        name = label(runs[0], method, swept)
        series.append(Series(method, name, y, low, high, trouble, method in hidden, caveats))
    x = np.array(part.values if part.numeric else range(len(part.values)), dtype=float)
    ticks = [f"{value:g}" if part.numeric else str(value) for value in part.values]
    phrases = [describe(run).split(", ") for run in part.runs]
    shared = ", ".join(phrase for phrase in phrases[0] if all(phrase in each for each in phrases))
    fixed = [f"{key_in_words(key, first)}: {value}" for key, value in part.fixed.items() if key != "scenario"]
    title = "; ".join(filter(None, [shared, *fixed]))
    log_x = bool(part.numeric and x[0] > 0 and x[-1] >= 10 * x[0])
    return Chart(
        title,
        conditions(part.runs, swept),
        key_in_words(part.key, first),
        "",
        x,
        series,
        20,
        log_x=log_x,
        ticks=ticks,
    )


def overlay(runs: dict[Run, str], metric: str, options: PlotOptions, swept: Collection[str]) -> Chart:
    """`runs` gives the words that tell each run from the others.

    A curve that all runs share is drawn once. A method's further curves have the keys KEY_2, KEY_3 and so on.
    """
    charts = {run: learning_curves(run, metric, options, swept=swept) for run in runs}
    first = next(iter(charts.values()))
    n = np.unique(np.concatenate([chart.x for chart in charts.values()]))
    versions: dict[str, list[tuple[Series, str]]] = {}
    for run, chart in charts.items():
        for series in chart.series:
            y, low, high = (
                np.interp(n, chart.x, each, right=np.nan) for each in (series.y, series.low, series.high)
            )
            versions.setdefault(series.method, []).append(
                (replace(series, y=y, low=low, high=high), runs[run])
            )
    merged = []
    for method, found in versions.items():
        if all(np.array_equal(series.y, found[0][0].y, equal_nan=True) for series, _ in found):
            merged.append(found[0][0])
            continue
        for count, (series, words) in enumerate(found, start=1):
            key = method if count == 1 else f"{method}_{count}"
            merged.append(replace(series, method=key, label=f"{series.label}, {words}"))
    title = (
        first.title if all(chart.title == first.title for chart in charts.values()) else next(iter(runs)).name
    )
    changes = sorted({at for chart in charts.values() for at in chart.change_at})
    return replace(
        first, title=title, subtitle=conditions(runs, swept), x=n, series=merged, change_at=changes
    )
