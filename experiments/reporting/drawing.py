"""Draw charts with matplotlib, and save them as PNG and PDF."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator
from PIL import Image

from experiments.files import write
from experiments.reporting.charts import LOWEST, Chart
from experiments.reporting.results import ORACLE
from experiments.reporting.style import Style, Styles, in_order

_SETTINGS = {
    "figure.dpi": 200,
    "font.size": 7.5,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "text.parse_math": False,  # a user's label may hold dollar signs
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
# The layout, in inches. Two panels fill the width of a two-column page.
_CELL_WIDTH, _CELL_HEIGHT = 3.58, 3.1
_LEFT, _RIGHT, _ABOVE, _BELOW = 0.58, 0.23, 0.38, 0.42
_LEGEND_LINE, _LETTER_WIDTH = 0.155, 0.066
_MARKERS, _BAND_POINTS = 6, 200
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@contextmanager
def settings() -> Iterator[None]:
    """Our own matplotlib settings, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def save(charts: list[Chart], styles: Styles, stem: Path, formats: Sequence[str]) -> list[Path]:
    """Draw one figure and write it in each format. The same charts always give the same bytes."""
    with settings():
        figure = draw(charts, styles)
        encoders = {"png": _png, "pdf": _pdf}
        return [write(stem.with_name(f"{stem.name}.{kind}"), encoders[kind](figure)) for kind in formats]


def draw(charts: list[Chart], styles: Styles) -> Figure:
    """Panels, two to a row, over one legend that lies outside them all."""
    columns, rows = min(len(charts), 2), (len(charts) + 1) // 2
    cell_width = _CELL_WIDTH if columns == 2 else 1.4 * _CELL_WIDTH
    width = columns * cell_width
    entries = _legend_entries(charts)
    longest = max(len(line) for text in entries.values() for line in text.splitlines())
    legend_columns = max(1, min(len(entries), int(width / (0.55 + _LETTER_WIDTH * longest))))
    lines = [text.count("\n") + 1 for text in entries.values()]
    legend_height = 0.12 + _LEGEND_LINE * max(sum(part) for part in np.array_split(lines, legend_columns))
    height = rows * _CELL_HEIGHT + legend_height

    figure = Figure(figsize=(width, height))
    for index, chart in enumerate(charts):
        left, bottom = index % 2 * cell_width + _LEFT, height - (index // 2 + 1) * _CELL_HEIGHT + _BELOW
        size = (cell_width - _LEFT - _RIGHT) / width, (_CELL_HEIGHT - _ABOVE - _BELOW) / height
        _draw_panel(figure.add_axes((left / width, bottom / height, *size)), chart, styles)
    legend = figure.legend(
        [Line2D([], [], **_line(styles[method])) for method in entries],
        ["-"] * len(entries),
        loc="upper center",
        bbox_to_anchor=(0.5, legend_height / height),
        ncols=legend_columns,
        frameon=False,
        borderaxespad=0,
        handlelength=3,
        columnspacing=1.4,
        labelspacing=0.4,
    )
    for text, entry in zip(legend.get_texts(), entries.values(), strict=True):
        text.set_text(entry)  # only now, since a legend may drop a label that starts with an underscore
    return figure


def _legend_entries(charts: list[Chart]) -> dict[str, str]:
    """Each method's label, with whatever its curves do not show."""
    entries = {}
    for method in in_order(series.method for chart in charts for series in chart.series):
        shown = [(chart, series) for chart in charts for series in chart.series if series.method == method]
        notes = []
        for chart, series in shown:
            where = f" in {chart.title[:3]}" if chart.title.startswith("(") and len(charts) > 1 else ""
            if series.diverged:
                notes.append(f"{series.diverged}/{series.trials} diverged{where}")
            elif chart.is_error and not (series.y <= chart.y_limits[1]).any():
                notes.append(f"above the axis{where}")
        text = shown[0][1].label + (f" [{'; '.join(dict.fromkeys(notes))}]" if notes else "")
        entries[method] = textwrap.fill(text, 60) or method
    return entries


def _draw_panel(axes: Axes, chart: Chart, styles: Styles) -> None:
    _draw_axes(axes, chart)
    position = np.log(chart.x) if chart.log_x else chart.x
    position = (position - position[0]) / (np.ptp(position) or 1)
    # Points closer than a line's width add nothing to a band but bytes.
    apart = np.r_[np.diff(np.floor(position * _BAND_POINTS)) > 0, True]
    ceiling = 1e6 * chart.y_limits[1]
    by_height = np.argsort(np.argsort([series.y[-1] for series in chart.series], kind="stable"))
    for series, place in zip(chart.series, by_height, strict=True):
        style = styles[series.method]
        y, low, high = (
            np.where(np.isfinite(values), values.clip(LOWEST, ceiling), np.nan)
            for values in (series.y, series.low, series.high)
        )
        # Neighbouring curves get their markers at different places, so that both show where they coincide.
        targets = (np.arange(_MARKERS) + (0.5 + 0.382 * place) % 1) / _MARKERS
        marks = None if chart.ticks else np.searchsorted(position, targets).clip(0, len(y) - 1).tolist()
        axes.fill_between(
            chart.x[apart], low[apart], high[apart], color=style.colour, alpha=0.16, linewidth=0
        )
        layer = 4 if series.method == ORACLE else 2 + style.width
        axes.plot(chart.x, y, markevery=marks, zorder=layer, **_line(style))
    if chart.change_at:
        axes.axvline(chart.change_at, color="#888888", linewidth=0.6, zorder=1)


def _line(style: Style) -> dict[str, Any]:
    return {
        "color": style.colour,
        "linewidth": style.width,
        "linestyle": (0, style.dashes) if style.dashes else "-",
        "marker": style.marker,
        "markersize": {"*": 6.5, "+": 6, "D": 3.8, "s": 4}.get(style.marker, 4.6),
        "markeredgewidth": 0.8,
        "markerfacecolor": style.colour if style.filled else "white",
    }


def _draw_axes(axes: Axes, chart: Chart) -> None:
    # Fixed ticks and label positions: matplotlib's automatic ones take most of a figure's time.
    axes.set(yscale="log", ylim=chart.y_limits, xscale="log" if chart.log_x else "linear")
    axes.set_yticks(*_log_ticks(*chart.y_limits))
    first, last = chart.x[0], chart.x[-1]
    if chart.ticks:
        every = 1 + sum(len(tick) + 2 for tick in chart.ticks) // 50
        if chart.x_label != "scenario" and all(len(tick) < 12 for tick in chart.ticks):
            axes.set_xticks(chart.x[::every], chart.ticks[::every])
        else:
            axes.set_xticks(chart.x, [textwrap.fill(tick, 48 // len(chart.x) + 2) for tick in chart.ticks])
            axes.tick_params("x", labelsize=5.5)
    elif chart.log_x:
        axes.set_xlim(first, max(last, 2 * first))
        axes.set_xticks(*_log_ticks(*axes.get_xlim()))
    else:
        ticks = [tick for tick in MaxNLocator(5, integer=True).tick_values(0, last) if 0 <= tick <= last]
        axes.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
        axes.set_xlim(0, last)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.grid()
    axes.tick_params(length=2.5, width=0.6, pad=2)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    axes.xaxis.set_label_coords(0.5, -0.105)
    axes.yaxis.set_label_coords(-0.42 * axes.figure.dpi / axes.bbox.width, 0.5)
    axes.set_title(chart.title, y=1.05, fontsize=min(8, 420 / max(len(chart.title), 1)))
    axes.text(0.5, 1.02, chart.subtitle, transform=axes.transAxes, ha="center", fontsize=6.5, color="#444444")


def _log_ticks(low: float, high: float) -> tuple[list[float], list[str]]:
    """Powers of ten, with other digits between them on a short axis."""
    powers = range(int(np.floor(np.log10(low))), int(np.ceil(np.log10(high))) + 1)
    if high / low < 200:
        digits = (1, 2, 5) if high / low > 10 else (1, 1.5, 2, 3, 4, 6, 8)
        ticks = [digit * 10.0**power for power in powers for digit in digits]
        ticks = [tick for tick in ticks if low <= tick <= high]
        return ticks, [f"{tick:,g}" for tick in ticks]
    shown = [power for power in powers if low <= 10.0**power <= high and power % (1 + len(powers) // 11) == 0]
    return [10.0**power for power in shown], [f"10{str(power).translate(_SUPERSCRIPTS)}" for power in shown]


def _png(figure: Figure) -> bytes:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    image.putpalette(
        [255 if level > 251 else level for level in image.getpalette() or []]
    )  # white stays white
    buffer = io.BytesIO()
    image.save(buffer, "png", dpi=(figure.dpi, figure.dpi))
    return buffer.getvalue()


def _pdf(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="pdf", metadata={"CreationDate": None, "Creator": None, "Producer": None})
    return buffer.getvalue()
