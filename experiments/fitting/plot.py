"""The picture of a fit: its coefficients, and how its error fell."""

from pathlib import Path

from experiments import canvas

# isort: split
import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit

_MOST_NAMES = 30
_PALETTE = [colormaps["tab20"](i) for i in (0, 2, 4, 6, 8, 10, 12, 16, 18, 1, 3, 5, 7, 9)]


def draw(path: Path, problem: Problem, fits: list[Fit]) -> None:
    with canvas.settings():
        figure = Figure(figsize=(9, 6.5), layout="constrained")
        top, bottom = figure.subplots(2)
        _coefficients(top, problem, fits[0])
        _levels(bottom, problem, fits)
        for axes in (top, bottom):
            axes.spines[["top", "right"]].set_visible(False)
        figure.savefig(path, dpi=130)


def _coefficients(axes: Axes, problem: Problem, fit: Fit) -> None:
    s = problem.structure
    values = fit.coefficients[s.intercept :]
    axes.axhline(0, color="0.6", linewidth=0.8)
    axes.set_title(f"{fit.key}: {fit.nonzero} of {len(values)} coefficients are non-zero", loc="left")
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


def _levels(axes: Axes, problem: Problem, fits: list[Fit]) -> None:
    position, target, best = _smoothed(fits[0], problem)
    at = position / (problem.rate or 1)
    axes.plot(at, target, color="0.6", linewidth=2, label="target")
    for rank, fit in enumerate(fits):
        colour = _PALETTE[rank % len(_PALETTE)]
        axes.plot(at, _smoothed(fit, problem)[2], color=colour, linewidth=1, label=fit.key, zorder=20 - rank)
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, np.median(best) - 40), min(high, target.max() + 40))
    axes.set_title("Level of the target and of the online residual", loc="left")
    axes.set(xlabel="Time (s)" if problem.rate else "Row", ylabel="dB re the target's mean power")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1.1), frameon=False, fontsize="small")


def _smoothed(fit: Fit, problem: Problem) -> np.ndarray:
    """The curve, with windows merged until each has some rows: single rows would show only noise."""
    windows = fit.curve.shape[1]
    groups = np.array_split(fit.curve, min(windows, max(10, problem.length // 20)), axis=1)
    return np.array([[g[0].mean(), *10 * np.log10(np.mean(10 ** (g[1:] / 10), axis=1))] for g in groups]).T
