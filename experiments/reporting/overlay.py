"""Several runs of one scenario in one chart, such as two parameter sets or the points of a sweep."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from experiments.reporting.charts import Chart, Series, learning_curves
from experiments.reporting.look import Look
from experiments.reporting.naming import conditions
from experiments.reporting.runs import Run


def overlay(runs: dict[Run, str], metric: str, look: Look, swept: Collection[str]) -> Chart:
    """`runs` gives the words that tell each run from the others.

    A curve that all runs share is drawn once. A method's further curves have the keys KEY_2, KEY_3 and so on.
    """
    charts = {run: learning_curves(run, metric, look, swept=swept) for run in runs}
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
