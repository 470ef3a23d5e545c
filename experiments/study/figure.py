"""The study's picture: methods by scenarios in dB from the best, beside the cost per sample."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.reporting import images, settings_table
from experiments.reporting.legends import as_text, wrap
from experiments.reporting.settings_table import SettingsTable
from experiments.study.table import FILE, SCENARIOS

# isort: split
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WIDTH, _ROW_HEIGHT = 7.16, 0.19  # in inches
_DARKEST_DB = 20.0


def save(out: Path) -> list[Path]:
    """Write study.pdf and study.png, unless they are current or the folder has no study."""
    table = settings_table.read(out / FILE)
    return images.save_table_picture((out / FILE).with_suffix(""), table, draw) if table else []


def draw(table: SettingsTable) -> Figure:
    by_scenario = table.by_scenario
    gaps = by_scenario("above_best_db")
    order = gaps.clip(upper=_DARKEST_DB).mean(axis=1).sort_values(kind="stable").index
    first = next(iter(table.scenarios.values()))
    figure = Figure((_WIDTH, 1.1 + _ROW_HEIGHT * len(order)), layout="constrained")
    errors, costs = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
    _draw_gaps(errors, gaps.loc[order], by_scenario("diverged").loc[order], by_scenario("error_db").min())
    _draw_costs(costs, 1e6 * by_scenario("seconds_per_sample").loc[order].median(axis=1))
    errors.set_yticks(range(len(order)), [as_text(first["methods"][key]["label"]) for key in order])
    size = f"D = {first['settings']['dim']}, {first['settings']['steps']:,} samples, {first['trials']} trials"
    errors.set_xlabel(
        f"Steady-state NRMSD in dB above the best of each column, whose own is in brackets\n{size}"
    )
    return figure


def draw_cells(axes: "Axes", values: pd.DataFrame, texts: pd.DataFrame, shade: Normalize) -> None:
    """A table whose cells darken with their values, with its headings on top."""
    darkness = shade(values.clip(shade.vmin, shade.vmax).fillna(shade.vmin).to_numpy())
    axes.imshow(darkness, cmap="YlOrBr", vmin=0, vmax=1, aspect="auto")
    for (row, column), text in np.ndenumerate(texts.to_numpy()):
        colour = "white" if darkness[row, column] > 0.65 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour)
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.grid(False)


def _draw_gaps(axes: "Axes", gaps: pd.DataFrame, diverged: pd.DataFrame, best: pd.Series) -> None:
    texts = gaps.map("{:.1f}".format).mask(gaps >= 100, "over 100")
    texts = texts.mask(diverged > 0, diverged.map("{:g} diverged".format))
    draw_cells(axes, gaps, texts, PowerNorm(0.6, 0, _DARKEST_DB))
    for text, gap in zip(axes.texts, gaps.to_numpy().flat, strict=True):
        text.set_fontweight("bold" if gap == 0 else "normal")
    names = [f"{wrap(SCENARIOS.get(name, name), 12)}\n({level:.1f} dB)" for name, level in best.items()]
    axes.set_xticks(range(len(names)), [name.replace("(-", "(−") for name in names])


def _draw_costs(axes: "Axes", microseconds: pd.Series) -> None:
    bars = axes.barh(range(len(microseconds)), microseconds, color="#7f9db9", log=True, height=0.7)
    axes.bar_label(bars, [f"{cost:.2g}" for cost in microseconds], padding=2)
    axes.set(xlabel="CPU time per\nsample (µs)", xlim=(microseconds.min() / 2, microseconds.max() * 4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
