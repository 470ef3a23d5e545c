"""Draw charts with matplotlib."""

import textwrap
from functools import partial
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.catalogue import ORACLE
from experiments.errors import UserError
from experiments.reporting import canvas
from experiments.reporting.charts import Chart
from experiments.reporting.legends import (
    HANDLE_LENGTH,
    add_legend,
    as_text,
    fitting_columns,
    inches,
    legend_entries,
    line_options,
    named_legend,
    not_shown,
    visible_colour,
    wrap,
)
from experiments.reporting.style import Styles

# isort: split
from matplotlib import rc_context, rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

SETTINGS = {
    "figure.dpi": 200,
    "figure.constrained_layout.h_pad": 0.03,
    "figure.constrained_layout.w_pad": 0.03,
    "figure.constrained_layout.wspace": 0.04,
    "font.size": 7.5,
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    **{
        f"{axis}tick.major.{name}": size
        for axis in "xy"
        for name, size in {"size": 2.5, "width": 0.6, "pad": 2}.items()
    },
    "text.hinting": "no_hinting",  # it is slow, and does nothing for letters of this many pixels
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "sfm",  # the same names inside the file each time
}
_BELOW: dict[str, Any] = {  # the look of a legend under the panels
    "frameon": False,
    "columnspacing": 1.2,
    "handletextpad": 0.6,
    "labelspacing": 0.35,
    "borderaxespad": 0.1,
}
_CELL_WIDTH, _CELL_HEIGHT = 3.58, 3.1  # in inches; two panels fill the width of a two-column page
_LETTER_WIDTH, _LINE_HEIGHT = 0.58, 1.45  # in units of the font's size
_SMALLEST_PANEL, _GAP = 0.5, 0.03  # in inches
_MARKERS, _BAND_STRIPS, _LETTERS_ON_AN_AXIS = 6, 200, 44
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def draw(
    figure: Figure, charts: list[Chart], styles: Styles, size: tuple[float, float] | None = None
) -> Figure:
    """Fill an empty figure with panels, two to a row, over one legend that lies outside them all."""
    columns = 1 if len(charts) == 1 or (size and size[0] < 1.4 * _CELL_WIDTH) else 2
    rows = ceil(len(charts) / columns)
    width = size[0] if size else _CELL_WIDTH * (2 if columns == 2 else 1.4)
    font = inches(rcParams["legend.fontsize"])
    letters = int((width - 0.2) / font / _LETTER_WIDTH)
    entries = {key: wrap(text, min(60, letters - 10)) for key, text in legend_entries(charts).items()}
    left_out = wrap(not_shown(charts), int(1.15 * letters))
    legend_columns = _legend_columns(list(entries.values()), width)
    heights = np.array_split([text.count("\n") + 1 for text in entries.values()], legend_columns)
    lines = max(sum(column) for column in heights) + len(left_out.splitlines())
    figure.set_size_inches(size or (width, rows * _CELL_HEIGHT + 0.1 + font * _LINE_HEIGHT * lines))
    figure.set_layout_engine("constrained")

    for index, chart in enumerate(charts, start=1):
        draw_panel(figure.add_subplot(rows, columns, index), chart, styles, width / columns)
    add_legend(figure, entries, styles, left_out, loc="outside lower center", ncols=legend_columns, **_BELOW)
    return figure


def settle(figure: Figure) -> None:
    """Lay the figure out once, for all its formats."""
    if not hasattr(figure.canvas, "get_renderer"):
        FigureCanvasAgg(figure)  # else each measurement of a text would set up a renderer
    with canvas.silence("constrained_layout not applied"):
        figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)
    legend, panels = figure.legends[0].get_window_extent(), [axes.bbox for axes in figure.axes]
    if any(legend.overlaps(box) or min(box.size) < _SMALLEST_PANEL * figure.dpi for box in panels):
        raise UserError(
            "the legend and the titles leave no room for the curves: raise plot.size, or use only=[...]"
        )


def hand_legend_to(axes: "Axes") -> None:
    """Make a settled figure's legend that of its first panel, in its place, so `legend()` replaces it."""
    (legend,) = axes.figure.figure.legends
    names, title = [text.get_text() for text in legend.get_texts()], legend.get_title().get_text()
    named_legend(axes, legend.legend_handles, names, title, **_place_below(axes, names))
    legend.remove()
    style = {
        name: value for name, value in rcParams.items() if name.startswith(("font.", "legend.", "text."))
    }
    vars(axes)["legend"] = partial(_legend_again, axes, style)


def _place_below(axes: "Axes", names: list[str]) -> dict[str, Any]:
    figure = axes.figure.figure
    place = {"loc": "lower center", "bbox_to_anchor": (0, 0, 1, 1), "bbox_transform": figure.transFigure}
    return place | _BELOW | {"ncols": _legend_columns(names, figure.get_figwidth())}


def _legend_again(axes: "Axes", style: Any, *arguments: Any, **options: Any) -> "Legend":
    """`axes.legend`, in the figure's own type. Unless it is given a place, the panels make room below."""
    figure, old = axes.figure.figure, axes.get_legend()
    with rc_context(style):
        legend = type(axes).legend(axes, *arguments, **options)
        if options.keys() & {"loc", "bbox_to_anchor"}:
            return legend
        below = _place_below(axes, [text.get_text() for text in legend.get_texts()])
        usual = {"handlelength": HANDLE_LENGTH, "title_fontsize": "small"}
        usual["title"] = old.get_title().get_text() if old else None
        legend = type(axes).legend(axes, *arguments, **below | usual | options)
    lowest = min(box.y0 for panel in figure.axes if (box := panel.xaxis.get_tightbbox()))
    lacking = max(legend.get_window_extent().y1 + _GAP * figure.dpi - lowest, 0) / figure.bbox.height
    boxes = [panel.get_position() for panel in figure.axes]
    bottom, top = min(box.y0 for box in boxes), max(box.y1 for box in boxes)
    shrink = max(1 - lacking / (top - bottom), 0.1)
    for panel, box in zip(figure.axes, boxes, strict=True):
        panel.set_position((box.x0, top - shrink * (top - box.y0), box.width, shrink * box.height))
    return legend


def _legend_columns(names: list[str], width: float) -> int:
    return fitting_columns(names, (width - 0.1) / inches(rcParams["legend.fontsize"]))


def draw_into(axes: "Axes", chart: Chart, styles: Styles) -> None:
    """A panel with its own legend, in a user's figure."""
    draw_panel(axes, chart, styles, axes.bbox.width / axes.figure.dpi + 0.5)
    add_legend(
        axes,
        legend_entries([chart]),
        styles,
        wrap(not_shown([chart]), 50),
        fontsize="small",
        ncols=1 + (len(chart.shown) > 8),
    )


def draw_panel(axes: "Axes", chart: Chart, styles: Styles, width: float) -> None:
    """`width` is the room for its titles, in inches."""
    _draw_axes(axes, chart)
    _draw_titles(axes, chart, width)
    position = np.log(chart.x) if chart.log_x else chart.x
    first, last = np.log(axes.get_xlim()) if chart.log_x else axes.get_xlim()
    position = (position - first) / (last - first)
    kept = _points_of_a_band(chart, position)
    by_height = np.argsort(np.argsort([series.y[-1] for series in chart.shown], kind="stable"))
    bands, colours = [], []
    for series, place in zip(chart.shown, by_height, strict=True):
        style = styles[series.method]
        y, low, high = (chart.on_axis(values) for values in (series.y, series.low, series.high))
        # Neighbouring curves get their markers at different places, so that both show where they coincide.
        targets = (np.arange(_MARKERS) + (0.5 + 0.382 * place) % 1) / _MARKERS
        marks = None if chart.ticks else np.searchsorted(position, targets).clip(0, len(y) - 1).tolist()
        for outline in _outlines(chart.x[kept], low[kept], high[kept]):
            bands.append(outline)
            colours.append(visible_colour(style))
        layer = 4 if series.method == ORACLE else 2 + style.width
        name = f"{series.label} [{'; '.join(series.notes)}]" if series.notes else series.label
        axes.plot(chart.x, y, markevery=marks, zorder=layer, label=as_text(name), **line_options(style))
    if bands:
        axes.add_collection(PolyCollection(bands, facecolor=colours, alpha=0.16, linewidth=0), autolim=False)
    if chart.change_at:
        across = axes.get_xaxis_transform()
        axes.vlines(chart.change_at, 0, 1, transform=across, color="#888888", linewidth=0.6, zorder=1)


def _points_of_a_band(chart: Chart, position: np.ndarray) -> np.ndarray:
    """One in each strip as narrow as a line, since more would add nothing but bytes.

    The points on both sides of a change of the system stay too, so that a band jumps where its interval does.
    """
    last_in_strip = np.r_[np.diff(np.floor(position * _BAND_STRIPS)) > 0, True]
    return last_in_strip | np.isin(chart.x, np.add.outer(chart.change_at, [0, 1]))


def _outlines(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> list[np.ndarray]:
    """A polygon for each unbroken stretch of a band. `fill_between` would take a tenth of a figure's time."""
    stretches = np.ma.clump_unmasked(np.ma.masked_invalid(low + high))
    return [np.c_[np.r_[x[part], x[part][::-1]], np.r_[low[part], high[part][::-1]]] for part in stretches]


def _draw_axes(axes: "Axes", chart: Chart) -> None:
    # Fixed logarithmic ticks: matplotlib's automatic ones take most of a figure's time.
    log_y = bool(chart.decibels) and not chart.in_db
    axes.set(
        yscale="log" if log_y else "linear", xscale="log" if chart.log_x else "linear", ylim=chart.y_limits
    )
    if log_y:
        axes.set_yticks(*_log_ticks(*chart.y_limits))
    first, last = _x_limits(chart)
    if chart.ticks:
        if all(len(tick) < 12 for tick in chart.ticks):
            axes.set_xticks(chart.x, list(map(as_text, _apart(chart, first, last))))
        else:
            names = [as_text(textwrap.fill(tick, 48 // len(chart.x) + 2)) for tick in chart.ticks]
            axes.set_xticks(chart.x, names, fontsize="x-small")
    elif chart.log_x:
        axes.set_xticks(*_log_ticks(first, last))
    else:
        ticks = [
            tick for tick in MaxNLocator(5, integer=True).tick_values(first, last) if first <= tick <= last
        ]
        axes.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_minor_locator(NullLocator())
    axes.set(xlim=(first, last), xlabel=as_text(chart.x_label), ylabel=as_text(chart.y_label))


def _apart(chart: Chart, first: float, last: float) -> list[str]:
    """The ticks' names, with an empty one wherever it would run into the name before it."""
    start, end, *places = np.log([first, last, *chart.x]) if chart.log_x else (first, last, *chart.x)
    names, taken = [], -np.inf
    for name, place in zip(chart.ticks or [], places, strict=True):
        middle = _LETTERS_ON_AN_AXIS * (place - start) / (end - start)
        fits = middle - len(name) / 2 >= taken
        names.append(name if fits else "")
        taken = middle + len(name) / 2 + 1 if fits else taken
    return names


def _x_limits(chart: Chart) -> tuple[float, float]:
    first, last = float(chart.x[0]), float(chart.x[-1])
    if not chart.ticks:
        first, last = (first, max(last, 2 * first)) if chart.log_x else (0.0, last)
    elif chart.log_x:
        first, last = first / (last / first) ** 0.05, last * (last / first) ** 0.05
    else:
        margin = 0.05 * (last - first) or 0.5
        first, last = first - margin, last + margin
    first, last = (
        auto if given is None else given for auto, given in zip((first, last), chart.xlim, strict=True)
    )
    if first >= last:
        raise UserError(f"plot.xlim gives an axis from {first:g} to {last:g}")
    return first, last


def _draw_titles(axes: "Axes", chart: Chart, width: float) -> None:
    def fitted(text: str, size: Any) -> str:
        return as_text(wrap(text, int((width - 0.55) / inches(size) / 0.53)))

    subtitle = fitted(chart.subtitle, "small")
    if subtitle:
        above = {"xytext": (0, 3), "xycoords": "axes fraction", "textcoords": "offset points"}
        axes.annotate(subtitle, (0.5, 1), ha="center", va="bottom", fontsize="small", alpha=0.75, **above)  # type: ignore[arg-type]
    room = 72 * 1.2 * inches("small") * len(subtitle.splitlines())
    axes.set_title(fitted(chart.title, rcParams["axes.titlesize"]), y=1, pad=6 + room)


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
