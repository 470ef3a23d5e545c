"""What `sfm fit` prints."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from experiments.fitting.levels import power_db
from experiments.fitting.methods import CAVEAT, flag
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit
from experiments.reading.table import abridge

_MOST_PRINTED = 40
_ERRORS = {"held_out_rmse": "held-out", "later_online_rmse": "later online", "online_rmse": "online"}


def show(
    out: Path, problem: Problem, fits: list[Fit], ranked_by: str, failures: dict[str, str], later: int
) -> None:
    s, best = problem.structure, fits[0]
    lags = f", lags {s.delay} to {s.reach}" if s.taps else ""
    count = f"{best.rows:,} {'samples' if s.taps else 'rows'}"
    warm_up = f", after {problem.warm_up:,} to fill the delay line" if problem.warm_up else ""
    print(f"{s.target} from {abridge(s.inputs)}{lags}: {count}{warm_up}\n")
    _coefficients(problem, best)
    print()
    _errors(problem, fits, failures)
    compared = len(fits) + len(failures) > 1
    if problem.shuffled:
        print("Held out: on rows that were left out of a fit to the others.")
    else:
        rows = best.online.counts[later:].sum()
        print(f"Later: the last {rows:,.0f} samples. Held out: those, with the coefficients from before.")
        print(f"A lower error counts as better; {CAVEAT}.")
    if best.held_out_rmse is None and not best.by_least_squares:
        print("There is no held-out error, since the samples before them say too little about them.")
    if compared:
        print(f"The methods are ranked by the {_ERRORS[ranked_by]} error.")
    written = [f"residual.{'wav' if problem.samples.rate else 'csv'}", "fit.png", "fit.json"]
    files = ", ".join(["coefficients.csv", *(name for name in written if (out / name).exists())])
    others = f" (for {best.key}), and a folder for each method" if compared else ""
    print(f"\nWrote {out}: {files}{others}")


def _coefficients(problem: Problem, fit: Fit) -> None:
    first = int(problem.structure.intercept)
    names, values = problem.structure.coefficient_names(), fit.coefficients
    largest = first + np.argsort(-np.abs(values[first:]), kind="stable")[: min(fit.nonzero, _MOST_PRINTED)]
    lines = [(names[i], values[i]) for i in [*range(first), *sorted(largest)]]
    if problem.structure.taps and fit.constant is not None:
        lines.append(("constant", fit.constant))
    cut = f"; the {_MOST_PRINTED} largest" if fit.nonzero > _MOST_PRINTED else ""
    print(f"{fit.key}: {fit.nonzero} of {len(values) - first} coefficients are non-zero{cut}")
    width = max((len(name) for name, _ in lines), default=0)
    for name, value in lines:
        print(f"  {name:<{width}}  {value: .6g}")
    settings = (
        f"{flag(name)} {str(value).lower()}" for name, value in fit.parameters.items() if value is not None
    )
    print("with", *settings)


def _errors(problem: Problem, fits: list[Fit], failures: dict[str, str]) -> None:
    def reduction(fit: Fit, rmse: float | None) -> str:
        if rmse is None:
            return "none"
        return (
            f"{power_db((fit.empty_rmse / problem.unit) ** 2) - power_db((rmse / problem.unit) ** 2):.1f} dB"
        )

    columns: dict[str, Callable[[Fit], str]] = {"non-zero": lambda fit: str(fit.nonzero)}
    if problem.samples.rate:
        columns["echo reduction"] = lambda fit: f"{fit.reduction_db:.1f} dB"
        columns["in the second half"] = lambda fit: f"{fit.late_reduction_db:.1f} dB"
        columns["later"] = lambda fit: reduction(fit, fit.later_online_rmse)
        columns["held out"] = lambda fit: reduction(fit, fit.held_out_rmse)
    else:
        columns["online RMSE"] = lambda fit: f"{fit.online_rmse:.5g}"
        columns["final RMSE"] = lambda fit: f"{fit.rmse:.5g}"
        columns["final R2"] = lambda fit: f"{fit.r2:.4g}"
        if not problem.shuffled:
            columns["later online RMSE"] = lambda fit: f"{fit.later_online_rmse:.5g}"
        columns["held-out RMSE"] = lambda fit: (
            "none" if fit.held_out_rmse is None else f"{fit.held_out_rmse:.5g}"
        )
    lines = [["method", *columns], *([fit.key, *(cell(fit) for cell in columns.values())] for fit in fits)]
    lines += [[key, "diverged"] + [""] * (len(columns) - 1) for key in failures]
    first, *widths = (max(map(len, cells)) for cells in zip(*lines, strict=True))
    for key, *cells in lines:
        print("  ".join([key.ljust(first), *map(str.rjust, cells, widths)]).rstrip())
