"""The picture of the experiment on singular inputs."""

from collections.abc import Container
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from experiments.paper import singular
from experiments.paper.singular import INPUTS, MISSED, NOISES, REFERENCE, SETS, SPARSITY
from experiments.reporting import images, settings_table
from experiments.reporting.legends import add_legend, line_options
from experiments.reporting.settings_table import SettingsTable
from experiments.reporting.style import Style, Styles, assign_styles
from experiments.statistics import decibels, rounding_floor

# isort: split
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BAND = Style("#c8c8c8", "", width=5.0)  # the reference lies under the others


def save(out: Path) -> list[Path]:
    """Write singular.pdf and singular.png, unless they are current or the folder has no such table."""
    if (table := settings_table.read(path := out / singular.FILE)) is None:
        return []
    distances = singular.read_distances(path)
    return images.save_table_picture(path.with_suffix(""), table, lambda each: draw(each, distances))


def draw(table: SettingsTable, distances: pd.DataFrame) -> Figure:
    first = next(iter(table.scenarios.values()))
    labels = {
        key.removesuffix("_defaults"): about["label"]
        for key, about in sorted(first["methods"].items(), key=lambda item: item[0] != REFERENCE)
        if key.endswith("_defaults")
    }
    styles = assign_styles(labels) | {REFERENCE.removesuffix("_defaults"): _BAND}
    figure = Figure((7.16, 8.8), layout="constrained")
    halves = figure.add_gridspec(2, height_ratios=(2.2, 1))
    top, bottom = figure.add_subfigure(halves[0]), figure.add_subfigure(halves[1])
    grid = top.subplots(len(NOISES) * len(SETS), len(INPUTS), sharex="col", sharey=True)
    for row, (noise, params) in zip(grid, product(NOISES, SETS), strict=True):
        for axes, kind in zip(row, INPUTS, strict=True):
            _draw_shares(axes, table, f"{kind}_{noise}", params, styles)
        row[0].set_ylabel(f"{NOISES[noise]},\n{params}")
    for upper, lower, title in zip(grid[0], grid[-1], INPUTS.values(), strict=True):
        upper.set_title(title)
        lower.set_xlabel("Non-zero taps")
    top.suptitle(
        f"Trials that find the system, in % of {first['trials']}: the NRMSD is at most −20 dB after "
        f"{first['settings']['steps']:,} samples, with D = {first['settings']['dim']}"
    )
    panels = bottom.subplots(1, len(SETS), sharey=True)
    for axes, params in zip(panels, SETS, strict=True):
        _draw_distances(axes, distances, params, styles)
    panels[0].set_ylabel("NRMSD (dB)")
    trials, missed = (table.scenarios[MISSED][key] for key in ("trials", "settings"))
    bottom.suptitle(
        "Distance to basis pursuit's answer, where that is not the system\n"
        f"Medians of {trials} trials, with rank {missed['rank']}, {missed['taps']} non-zero taps and no noise"
    )
    add_legend(bottom, labels, styles, "", loc="outside lower center", ncols=6, frameon=False)
    return figure


def _key(method: str, params: str, known: Container[str]) -> str:
    """A method with nothing to tune has its defaults under both sets."""
    return f"{method}_{params}" if f"{method}_{params}" in known else f"{method}_defaults"


def _draw_shares(axes: "Axes", table: SettingsTable, name: str, params: str, styles: Styles) -> None:
    entry = table.scenarios[name]
    for method, style in styles.items():
        rows = table.of(name, _key(method, params, entry["methods"]))
        taps, share = rows[SPARSITY] * entry["settings"]["dim"], 100 * rows["found"] / rows["trials"]
        (line,) = axes.plot(taps, share, **line_options(style))
        line.set_markersize(3)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.set(ylim=(-5, 105), yticks=[0, 50, 100])


def _draw_distances(axes: "Axes", distances: pd.DataFrame, params: str, styles: Styles) -> None:
    floor = decibels(rounding_floor(20))
    for place, (method, style) in enumerate(styles.items()):
        if (key := _key(method, params, distances)) in distances:
            marks = (place / len(styles) / 5, 0.2)
            axes.semilogx(distances[key].clip(lower=floor), markevery=marks, **line_options(style))
    axes.set(title=params.capitalize(), xlabel="Samples n", xlim=(10, distances.index[-1]))
