"""Draw the fronts of fronts.csv, with a panel for each scenario."""

from math import ceil
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from experiments import files
from experiments.reporting import fronts, images
from experiments.reporting.figures import Picture, drawn_files
from experiments.reporting.labels import in_order
from experiments.reporting.legends import add_legend, as_text, fitting_columns, inches, line_options, wrap
from experiments.reporting.settings_table import SettingsTable
from experiments.reporting.style import Styles, assign_styles

# isort: split
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH = 7.16  # in inches: that of a two-column page
# By the number of panels in a row: a panel's height, and the letters in a line of its title.
_HEIGHTS, _LETTERS = {1: 3.9, 2: 2.8}, {1: 125, 2: 58}
_CAPTION = (
    "Each method's best trade-offs between speed and steady-state error, from the same search for all, "
    "measured again on fresh trials. Lower and further left is better."
)


def save(out: Path) -> dict[Picture, list[Path]]:
    """Draw a folder's fronts, and return each picture with the files that were not current.

    Recoveries and starts are different measures of speed, so a table with both gets a picture for each.
    """
    if (table := fronts.read(out)) is None:
        return {}
    changing = [name for name, entry in table.scenarios.items() if entry["settings"]["change_at"]]
    stationary = [name for name in table.scenarios if name not in changing]
    groups = {"Recovery time against accuracy": changing, "Time to start against accuracy": stationary}
    stems, found = [out / "fronts", out / "fronts_stationary"], {}
    for title, names in groups.items():
        if names:
            picture = Picture(stems.pop(0), title, _CAPTION)
            found[picture] = images.save_table_picture(picture.stem, table.only(names), draw)
    for unused in stems:
        for path in drawn_files(unused):
            files.remove(path)
    return found


def draw(table: SettingsTable) -> Figure:
    entries = method_labels(table)
    styles = assign_styles(entries)
    columns = fitting_columns(list(entries.values()), (_WIDTH - 0.1) / inches("medium"))
    legend_height = 1.45 * inches("medium") * ceil(len(entries) / columns)
    across = min(len(table.scenarios), 2)
    down = ceil(len(table.scenarios) / across)
    figure = Figure((_WIDTH, _HEIGHTS[across] * down + legend_height), layout="constrained")
    for index, scenario in enumerate(table.scenarios, start=1):
        draw_panel(figure.add_subplot(down, across, index), table, scenario, styles, across)
    options = {"ncols": columns, "frameon": False, "columnspacing": 1.2, "labelspacing": 0.35}
    add_legend(figure, entries, styles, "", loc="outside lower center", **options)
    return figure


def method_labels(table: SettingsTable) -> dict[str, str]:
    """Each method's label, its caveats, and the scenarios in which it has nothing to draw."""
    entries = {}
    for key in in_order(table.rows["method"]):
        having = {
            name: entry["methods"][key] for name, entry in table.scenarios.items() if key in entry["methods"]
        }
        label = " or ".join(dict.fromkeys(about["label"] for about in having.values()))
        failing = [name for name in having if fronts.front(table, name, key).empty]
        where = f" in {', '.join(failing)}" if len(table.scenarios) > 1 else ""
        remarks = list(dict.fromkeys(each for about in having.values() for each in about.get("caveats", [])))
        if failing:
            remarks.append(f"does not always reach −20 dB{where}")
        entries[key] = wrap(f"{label} [{'; '.join(remarks)}]" if remarks else label, 110)
    return entries


def draw_panel(axes: "Axes", table: SettingsTable, scenario: str, styles: Styles, across: int) -> None:
    entry = table.scenarios[scenario]
    for key in entry["methods"]:
        points, look = fronts.front(table, scenario, key), line_options(styles[key])
        x, y, faint = (
            points["samples"],
            points["error_db"],
            {"color": look["color"], "alpha": 0.35, "lw": 0.6},
        )
        axes.plot(x, y, zorder=2 + styles[key].width, **look)
        # The intervals of few trials are wide, and must not set the axes' limits.
        for start, end in (
            ((points["samples_ci_low"], y), (points["samples_ci_high"], y)),
            ((x, points["error_db_ci_low"]), (x, points["error_db_ci_high"])),
        ):
            bars = np.stack([np.column_stack(start), np.column_stack(end)], axis=1)
            axes.add_collection(LineCollection(list(bars), **faint), autolim=False)
    if not np.isfinite(axes.dataLim.x0):  # no method has a front
        axes.set(xlim=(1, 10), xticks=[], yticks=[])
    else:
        axes.set_xscale("log")
        first, last = axes.get_xlim()
        axes.set_xlim(first, last := max(last, 2 * first))
        decades = across * np.log10(last / first)  # in the figure's width
        digits = (1, 1.5, 2, 3, 5, 7) if decades < 1.5 else (1, 2, 5) if decades < 4 else (1, 3)
        axes.xaxis.set_major_locator(LogLocator(subs=digits))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    if entry["settings"]["change_at"]:
        axes.set(xlabel="Samples from the change back to −20 dB", ylabel="Steady-state NRMSD (dB)")
    else:  # without forgetting, a curve falls to the end and has no steady state
        axes.set(xlabel="Samples to −20 dB", ylabel="NRMSD in the last tenth (dB)")
    title = [f"{scenario}: {entry['title']}.", f"Means of {entry['trials']} fresh trials, with 95% intervals"]
    lines = [" ".join(title)] if across == 1 else title
    axes.set_title(as_text("\n".join(wrap(line, _LETTERS[across]) for line in lines)))
