"""The pictures of our study and of the comparison with TNWL: tables whose cells darken with the error."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from experiments.paper import comparison, study, unseen
from experiments.reporting import images, settings_table
from experiments.reporting.legends import as_text, wrap
from experiments.reporting.settings_table import SettingsTable

# isort: split
from matplotlib.colors import LogNorm, Normalize, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_WIDTH, _ROW_HEIGHT = 7.16, 0.19  # in inches
_DARKEST_DB = 20.0

_COMPARISON_WIDTH, _COMPARISON_ROW_HEIGHT = 8.0, 0.17  # in inches


def save_study(out: Path) -> list[Path]:
    """Write study.pdf and study.png, unless they are current or the folder has no study."""
    return _save(out / study.FILE, draw_study)


def _save(path: Path, draw: Callable[[SettingsTable], Figure]) -> list[Path]:
    table = settings_table.read(path)
    return images.save_table_picture(path.with_suffix(""), table, draw) if table else []


def draw_study(table: SettingsTable) -> Figure:
    gaps = table.by_scenario("above_best_db")
    order = gaps.clip(upper=_DARKEST_DB).mean(axis=1).sort_values(kind="stable").index
    first = next(iter(table.scenarios.values()))
    figure = Figure((_WIDTH, 1.1 + _ROW_HEIGHT * len(order)), layout="constrained")
    errors, costs = figure.subplots(1, 2, sharey=True, width_ratios=(4, 1))
    _draw_gaps(
        errors, gaps.loc[order], table.by_scenario("diverged").loc[order], table.by_scenario("error_db").min()
    )
    _draw_costs(costs, 1e6 * table.by_scenario("seconds_per_sample").loc[order].median(axis=1))
    errors.set_yticks(range(len(order)), [as_text(first["methods"][key]["label"]) for key in order])
    size = f"D = {first['settings']['dim']}, {first['settings']['steps']:,} samples, {first['trials']} trials"
    errors.set_xlabel(
        f"NRMSD in the last tenth, in dB above the best of each column, whose own is in brackets\n{size}"
    )
    return figure


def _draw_cells(axes: "Axes", values: pd.DataFrame, texts: pd.DataFrame, shade: Normalize) -> None:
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
    _draw_cells(axes, gaps, texts, PowerNorm(0.6, 0, _DARKEST_DB))
    for text, gap in zip(axes.texts, gaps.to_numpy().flat, strict=True):
        text.set_fontweight("bold" if gap == 0 else "normal")
    names = [f"{wrap(study.SCENARIOS.get(name, name), 12)}\n({level:.1f} dB)" for name, level in best.items()]
    axes.set_xticks(range(len(names)), [name.replace("(-", "(−") for name in names])


def _draw_costs(axes: "Axes", microseconds: pd.Series) -> None:
    bars = axes.barh(range(len(microseconds)), microseconds, color="#7f9db9", log=True, height=0.7)
    axes.bar_label(bars, [f"{cost:.2g}" for cost in microseconds], padding=2)
    axes.set(xlabel="CPU time per\nsample (µs)", xlim=(microseconds.min() / 2, microseconds.max() * 4))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.tick_params(axis="y", length=0)
    axes.grid(False, axis="y")


def save_unseen(out: Path) -> list[Path]:
    """Write unseen.pdf and unseen.png, unless they are current or the folder has no such table."""
    return _save(out / unseen.FILE, draw_unseen)


def draw_unseen(table: SettingsTable) -> Figure:
    gaps, failed = table.by_scenario("above_best_db"), table.by_scenario("failed") > 0
    gaps.insert(len(unseen.SIMULATED), "mean", gaps[list(unseen.SIMULATED)].mean(axis=1))
    gaps = gaps.sort_values("mean", kind="stable")
    texts = gaps.map("{:.1f}".format)
    first = next(iter(table.scenarios.values()))
    figure = Figure((_WIDTH, 1.4 + _COMPARISON_ROW_HEIGHT * len(gaps)), layout="constrained")
    axes = figure.subplots()
    marked = texts.mask(failed.reindex_like(gaps).eq(True), texts + " ×")
    _draw_cells(axes, gaps, marked, PowerNorm(0.8, 0, 2 * _DARKEST_DB))
    for text, is_best in zip(axes.texts, (gaps == gaps.min()).to_numpy().flat, strict=True):
        text.set_fontweight("bold" if is_best else "normal")
    axes.vlines(len(unseen.SIMULATED) + np.array([-0.5, 0.5]), *axes.get_ylim(), color="black", linewidth=0.8)
    headings = {
        name: f"{unseen.SCENARIOS[name]}\n({level:.1f})".replace("(-", "(−")
        for name, level in table.by_scenario("score_db").min().items()
    }
    axes.set_xticks(range(gaps.shape[1]), [headings.get(name, "Mean of\nthe seven\n") for name in gaps])
    axes.set_yticks(range(len(gaps)), [as_text(first["methods"][key]["label"]) for key in gaps.index])
    axes.set_xlabel(
        "Error over the whole run, in dB above the best of each column, whose own is in brackets\n"
        f"{first['trials']} trials of each simulation, on inputs of unit power. "
        "AutoHRLS was developed on the real echo.\n"
        "† keeps its scaling defaults.   × ended no better than an estimate of zero in some trial."
    )
    return figure


def save_comparison(out: Path) -> list[Path]:
    """Write comparison.pdf and comparison.png, unless they are current or the folder has no comparison."""
    return _save(out / comparison.FILE, draw_comparison)


def draw_comparison(table: SettingsTable) -> Figure:
    first = next(iter(table.scenarios.values()))
    keys = list(first["methods"])
    counts = table.by_scenario("trials").min(axis=1)
    labels = [
        as_text(about["label"]) + (f" ({counts[key]:g} trials)" if counts[key] < first["trials"] else "")
        for key, about in first["methods"].items()
    ]
    figure = Figure((_COMPARISON_WIDTH, 2 * (0.8 + _COMPARISON_ROW_HEIGHT * len(keys))), layout="constrained")
    panels = {
        "above_oracle_db": ("Final NRMSD in dB above the oracle's", PowerNorm(0.6, 0, 20), "z.1f"),
        "samples": ("Samples to −20 dB; in tracking, from the change", LogNorm(20, 20_000), ",.0f"),
    }
    for axes, (column, (title, shade, form)) in zip(figure.subplots(2), panels.items(), strict=True):
        values = table.by_scenario(column).loc[keys]
        texts = values.map(f"{{:{form}}}".format).mask(values.isna(), "–")
        texts = texts.mask(np.isinf(values), "never" if column == "samples" else "diverged")
        _draw_cells(axes, values, texts.replace("-", "−", regex=True), shade)
        axes.set_xticks(range(values.shape[1]), [_heading(name) for name in values.columns])
        axes.set_yticks(range(len(keys)), labels)
        axes.set_title(f"{title} (means of {first['trials']} paired trials)")
    return figure


def _heading(scenario: str) -> str:
    words = {"iid": "IID", "ar": "AR", "noiseless": "no\nnoise", "tracking": "Track-\ning"}
    parts = scenario.replace("db", " dB").replace("pct", "%").split("_")
    return "\n".join(words.get(part, part) for part in parts)
