"""What `sfm fit` prints."""

from pathlib import Path

import numpy as np
from scipy import fft

from experiments.errors import note
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit
from experiments.reading.table import abridge

_MOST_PRINTED = 40
_BURST_DB = 10
_LAG_SEARCH = 1 << 17  # samples


def show(out: Path, problem: Problem, fits: list[Fit], failures: dict[str, str]) -> None:
    s, best = problem.structure, fits[0]
    lags = f", lags {s.delay} to {s.delay + s.taps - 1}" if s.taps else ""
    print(f"{s.target} from {abridge(s.inputs)}{lags}: {best.rows:,} {'samples' if s.taps else 'rows'}\n")
    _coefficients(problem, best)
    print()
    _errors(problem, fits, failures)
    print(
        f"\nWrote {out}: coefficients.csv, residual.{'wav' if problem.rate else 'csv'}, fit.png, fit.json",
        end="",
    )
    print(f" (for {best.key}), and a folder for each method" if len(fits) + len(failures) > 1 else "")
    _advice(problem, best)
    for fit in fits:
        if (excess := fit.curve[2].max() - fit.curve[1].max()) > _BURST_DB:
            note(f"{fit.key} bursts: its online residual rises {excess:.0f} dB above the target's peak")


def _coefficients(problem: Problem, fit: Fit) -> None:
    first = int(problem.structure.intercept)
    names, values = problem.structure.coefficient_names(), fit.coefficients
    largest = first + np.argsort(-np.abs(values[first:]), kind="stable")[: min(fit.nonzero, _MOST_PRINTED)]
    shown = [*range(first), *sorted(largest)]
    cut = f"; the {_MOST_PRINTED} largest" if fit.nonzero > _MOST_PRINTED else ""
    print(f"{fit.key}: {fit.nonzero} of {len(values) - first} coefficients are non-zero{cut}")
    width = max((len(names[i]) for i in shown), default=0)
    for i in shown:
        print(f"  {names[i]:<{width}}  {values[i]: .6g}")


def _errors(problem: Problem, fits: list[Fit], failures: dict[str, str]) -> None:
    if problem.rate:
        lines = [["method", "non-zero", "echo reduction", "in the second half"]]
        lines += [
            [f.key, str(f.nonzero), f"{f.reduction_db:.1f} dB", f"{f.late_reduction_db:.1f} dB"] for f in fits
        ]
    else:
        lines = [["method", "non-zero", "online RMSE", "final RMSE", "final R2"]]
        lines += [
            [f.key, str(f.nonzero), f"{f.online_rmse:.5g}", f"{f.rmse:.5g}", f"{f.r2:.4g}"] for f in fits
        ]
    lines += [[key, "diverged"] for key in failures]
    for key, *cells in lines:
        print(
            f"{key:<10}"
            + "".join(f"  {c:>{len(title)}}" for c, title in zip(cells, lines[0][1:], strict=False))
        )


def _advice(problem: Problem, best: Fit) -> None:
    s = problem.structure
    if best.rows < s.dim:
        note(f"with {best.rows} rows for {s.dim} coefficients, many other models fit as well")
    if best.nonzero == 0:
        note(f"{best.key} is still at zero; a method with --lam or --rho starts sooner with a smaller one")
    elif best.r2 < -0.01:
        note(f"{best.key} ends up worse than no model at all; check its parameters, or try --method all")
    if s.taps and (lag := _strongest_lag(problem)) is not None and not s.delay <= lag < s.delay + s.taps:
        if lag < 0:
            note(f"the target leads the input by {-lag} samples; are the two swapped?")
        else:
            note(f"the echo peaks at lag {lag}, outside the taps; try --delay {max(0, lag - s.taps // 4)}")


def _strongest_lag(problem: Problem) -> int | None:
    """The peak of the phase-only cross-correlation of the first input and the target, if it stands out."""
    signals = problem.opening(_LAG_SEARCH // len(problem.structure.inputs) + 1)
    size = fft.next_fast_len(2 * len(signals))
    cross = fft.rfft(signals[:, -1], size) * fft.rfft(signals[:, 0], size).conj()
    correlation = np.abs(fft.irfft(cross / np.maximum(np.abs(cross), 1e-300), size))
    peak = int(correlation.argmax())
    if correlation[peak] <= 12 * np.sqrt(np.mean(correlation**2)):
        return None
    return peak if peak < size // 2 else peak - size
