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
from matplotlib.colors import PowerNorm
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
    def by_scenario(column: str) -> pd.DataFrame:
        return table.rows.pivot(index="method", columns="scenario", values=column)[list(table.scenarios)]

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


def _draw_gaps(axes: "Axes", gaps: pd.DataFrame, diverged: pd.DataFrame, best: pd.Series) -> None:
    shade = PowerNorm(0.6, 0, _DARKEST_DB, clip=True)
    axes.imshow(gaps.clip(upper=_DARKEST_DB), cmap="YlOrBr", norm=shade, aspect="auto")
    for (row, column), gap in np.ndenumerate(gaps.to_numpy()):
        lost = diverged.iloc[row, column]
        text = f"{lost:g} diverged" if lost else f"{gap:.1f}" if gap < 100 else "over 100"
        colour = "white" if shade(min(gap, _DARKEST_DB)) > 0.65 else "black"
        axes.text(
            column, row, text, ha="center", va="center", color=colour, weight="bold" if gap == 0 else None
        )
    names = [f"{wrap(SCENARIOS.get(name, name), 12)}\n({level:.1f} dB)" for name, level in best.items()]
    axes.set_xticks(range(len(names)), [name.replace("(-", "(−") for name in names])
    axes.xaxis.tick_top()
    axes.tick_params(length=0)
    axes.grid(False)


def _draw_costs(axes: "Axes", microseconds: pd.Series) -> None:
    bars = axes.barh(range(len(microseconds)), microseconds, color="#7f9db9", log=True, height=0.7)
    axes.bar_label(bars, [f"{cost:.2g}" for cost in microseconds], padding=2)
    axes.set(xlabel="CPU time per\nsample (µs)", xlim=(microseconds.min() / 2, microseconds.max() * 4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")
