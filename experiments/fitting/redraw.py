"""Check a fit's folder, and draw its picture from its files: the coefficients, and how the error fell."""

from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from experiments import files
from experiments.fitting.levels import power_db
from experiments.fitting.stored import StoredFit, load

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 30
_MOST_CURVES = 6  # in colour; those of further methods are grey
_PALETTE = [  # matplotlib's tab20 without its greys, the strong colours first
    *("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#bcbd22", "#17becf"),
    *("#aec7e8", "#ffbb78", "#98df8a", "#ff9896", "#c5b0d5"),
]


def check(folder: Path) -> None:
    """Raise UserError if fit.json and the files beside it disagree."""
    load(folder)


def redraw(folder: Path) -> Path:
    """Check the folder, write fit.png anew, and return its path."""
    return files.write(folder / "fit.png", _picture(load(folder)))


def _picture(fit: StoredFit) -> bytes:
    """As a PNG file."""
    from experiments.reporting import canvas  # it loads matplotlib, which a check does without

    # isort: split
    from matplotlib.figure import Figure

    with canvas.settings():
        figure = Figure(figsize=(9, 6.5), layout="constrained")
        top, bottom = figure.subplots(2)
        _coefficients(top, fit)
        _levels(bottom, fit)
        for axes in (top, bottom):
            axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(content := BytesIO(), format="png", dpi=130)
    return content.getvalue()


def _coefficients(axes: "Axes", fit: StoredFit) -> None:
    s, (key, best) = fit.structure, next(iter(fit.methods.items()))
    values = best.coefficients[s.intercept :]
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.set_title(
        f"{key}: {np.count_nonzero(values)} of {len(values)} coefficients are non-zero", loc="left"
    )
    responses = values.reshape(len(s.inputs), s.taps) if s.taps else values[None]
    for channel, response in enumerate(responses):
        at, colour = s.delay + np.arange(len(response)), _PALETTE[channel % len(_PALETTE)]
        axes.vlines(at, 0, response, color=colour, linewidth=1)
        axes.plot(at[response != 0], response[response != 0], "o", color=colour, markersize=3)
    axes.set(xlabel="Lag (samples)" if s.taps else "Input", ylabel="Coefficient")
    axes.locator_params(axis="x", integer=True)
    names = [
        name.replace("$", r"\$") if len(name) < 25 else name[:22].replace("$", r"\$") + "…"
        for name in s.inputs
    ]
    if not s.taps and len(names) <= _MOST_NAMES:
        axes.set_xticks(range(len(names)), names, rotation=40, ha="right", rotation_mode="anchor")
        axes.set_xlabel("")
    elif s.taps and 1 < len(names) <= len(_PALETTE):
        axes.legend(axes.lines[1:], names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _levels(axes: "Axes", fit: StoredFit) -> None:
    def draw(levels: np.ndarray, **style: Any) -> np.ndarray:
        positions, power = levels
        axes.plot(positions / (fit.rate or 1), power_db(power), **style)
        return power_db(power)

    peak = 0.0 if fit.target is None else draw(fit.target, color="black", linewidth=1.5, label="target").max()
    others, curves = len(fit.methods) - _MOST_CURVES, []
    for rank, (key, method) in enumerate(fit.methods.items()):
        if rank < _MOST_CURVES:
            style = {"color": _PALETTE[rank], "linewidth": 1, "label": key, "zorder": 20 - rank}
        else:
            label = f"{others} more" if rank == _MOST_CURVES else None
            style = {"color": "0.8", "linewidth": 0.6, "label": label, "zorder": 1}
        curves.append(draw(method.levels, **style))
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, np.median(curves[0]) - 40), min(high, max(peak, np.median(curves[0])) + 20))
    of_target = "" if fit.target is None else "of the target and "
    axes.set_title(f"Level {of_target}of the online residual", loc="left")
    axes.set(xlabel="Time (s)" if fit.rate else "Row", ylabel="dB re the target's mean power")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1.1), frameon=False, fontsize="small")
