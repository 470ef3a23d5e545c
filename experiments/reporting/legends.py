"""A figure's legend and the look of the curves that it explains, and how its texts are fitted in."""

import textwrap
from math import ceil
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments.errors import listing
from experiments.reporting import canvas
from experiments.reporting.charts import Chart
from experiments.reporting.style import Style, Styles

# isort: split
from matplotlib import rcParams
from matplotlib.cbook import is_math_text
from matplotlib.colors import to_rgb
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.textpath import text_to_path

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import FigureBase


HANDLE_LENGTH, _HANDLE_WIDTH = 2.8, 4.7  # without and with its gaps, in units of the font's size


def legend_entries(charts: list[Chart]) -> dict[str, str]:
    """Each method's labels, with whatever its curves do not show."""
    labels: dict[str, dict[str, None]] = {}
    notes: dict[str, dict[str, None]] = {}
    for chart in charts:
        where = f" in {chart.title[:3]}" if chart.title.startswith("(") and len(charts) > 1 else ""
        bottom, top = chart.y_limits
        for series in chart.shown:
            y, found = chart.on_axis(series.y), notes.setdefault(series.method, {})
            labels.setdefault(series.method, {})[series.label] = None
            found |= dict.fromkeys(series.caveats)
            if series.trouble:
                found[f"{series.trouble}{where}"] = None
            elif chart.is_error and not ((bottom <= y) & (y <= top)).any():
                found[f"{'below' if (y < bottom).all() else 'above'} the axis{where}"] = None
    return {
        key: " or ".join(labels[key]) + (f" [{'; '.join(notes[key])}]" if notes[key] else "") or key
        for key in labels
    }


def not_shown(charts: list[Chart]) -> str:
    hidden = dict.fromkeys(series.label for chart in charts for series in chart.series if series.hidden)
    return f"Not shown: {listing(hidden)}" if hidden else ""


def fitting_columns(entries: list[str], room: float) -> int:
    """Enough for the fewest rows that fit into a width of `room` times the font's size."""
    widths = [_HANDLE_WIDTH + max(map(text_width, entry.splitlines()), default=0) for entry in entries]
    for rows in range(1, len(entries)):
        columns = ceil(len(entries) / rows)
        if sum(column.max() for column in np.array_split(widths, columns)) <= room:
            return columns
    return 1


def add_legend(
    owner: "Axes | FigureBase", entries: dict[str, str], styles: Styles, title: str, **options: Any
) -> None:
    handles = [Line2D([], [], **line_options(styles[method])) for method in entries]
    named_legend(owner, handles, list(map(as_text, entries.values())), as_text(title), **options)


def named_legend(
    owner: "Axes | FigureBase", handles: Any, names: list[str], title: str, **options: Any
) -> None:
    """The names are set afterwards, since a legend may drop one that starts with an underscore."""
    blanks = ["-"] * len(names)
    legend = owner.legend(
        handles, blanks, handlelength=HANDLE_LENGTH, title=title, title_fontsize="small", **options
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(name)


def line_options(style: Style) -> dict[str, Any]:
    return {
        "color": visible_colour(style),
        "linewidth": style.width,
        "linestyle": (0, style.dashes) if style.dashes else "-",
        "marker": style.marker,
        "markersize": {"*": 6.5, "+": 6, "D": 3.8, "s": 4, **dict.fromkeys("1234", 6.5)}.get(
            style.marker, 4.6
        ),
        "markeredgewidth": 0.8,
        "markerfacecolor": visible_colour(style) if style.filled else "white",
    }


def visible_colour(style: Style) -> Any:
    """Black would vanish on a dark background."""
    dark = sum(to_rgb(rcParams["axes.facecolor"])) < 1 and rcParams["axes.facecolor"] != "none"
    return "#ffffff" if dark and style.colour == "#000000" else style.colour


def inches(font_size: Any) -> float:
    return FontProperties(size=font_size).get_size_in_points() / 72


def wrap(text: str, letters: int) -> str:
    """Mathematics is left on one line, since a break within it would end it. So is an equation."""
    if text.count("$") > 1 and not canvas.math_problem(text):
        return text
    return textwrap.fill(text.replace(" = ", "\xa0=\xa0"), max(letters, 10)).replace("\xa0", " ")


def text_width(line: str) -> float:
    """In units of the font's size."""
    is_math = is_math_text(as_text(line))
    return text_to_path.get_text_width_height_descent(line, FontProperties(size=100), is_math)[0] / 100


def as_text(text: str) -> str:
    """Dollar signs that enclose no valid mathematics stay dollar signs."""
    return text.replace("$", r"\$") if "$" in text and canvas.math_problem(text) else text
