"""A chart's values in the small form in which the report's page holds them."""

import string
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.reporting.charts import Chart

_DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"  # as in report.js
_BASE = len(_DIGITS) // 2


def chart_data(chart: Chart) -> dict[str, Any]:
    """A chart for report.js, in levels: dB, or for a linear metric its values in units of `unit`.

    To keep the page small, levels are whole hundredths: y as steps from one x to the next, and the band as
    tenths below and above y. Each list of them is packed into a string.
    """
    in_db, limits = replace(chart, in_db=True), np.array(chart.y_limits)
    unit = 1.0 if chart.decibels else float(np.ptp(limits)) / 100

    def level(values: np.ndarray) -> np.ndarray:
        return (100 * in_db.on_axis(values) / unit).round()

    series = []
    for one in chart.series:
        y = level(one.y)
        steps = y.copy()
        steps[np.isfinite(y)] = np.diff(y[np.isfinite(y)], prepend=0)
        band = {
            "below": packed((y - level(one.low)) / 10),
            "above": packed((level(one.high) - y) / 10),
        }
        words = {"method": one.method, "label": one.label, "note": "; ".join(one.notes), "hidden": one.hidden}
        series.append({**words, "steps": packed(steps), **band})
    names = ("title", "x_label", "y_label", "decibels", "in_db", "log_x", "ticks", "is_error")
    return {name: getattr(chart, name) for name in names} | {
        "x": [int(x) if x % 1 == 0 else x for x in chart.x.tolist()],
        "unit": unit,
        "y_limits": (limits if chart.in_db else level(limits) / 100).tolist(),
        "series": series,
    }


def packed(values: np.ndarray) -> str:
    """Rounded numbers, most of them in one letter.

    NaN, 0, −1, 1, −2 and so on get the codes 0, 1, 2, 3, 4. A code is written in base 32 from its lowest
    digit up, and each digit but its last comes from the upper half of `_DIGITS`.
    """
    letters = []
    for value in values.round().tolist():
        code = 0 if value != value else 2 * abs(int(value)) + (1 if value >= 0 else 0)
        while code >= _BASE:
            code, digit = divmod(code, _BASE)
            letters.append(_DIGITS[_BASE + digit])
        letters.append(_DIGITS[code])
    return "".join(letters)
