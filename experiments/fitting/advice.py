"""The notes on a finished fit. Each states something that was measured, and names the flag to try."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import fft

from experiments.fitting import methods
from experiments.fitting.choosing import later_errors, whitened_gain
from experiments.fitting.least_squares import Solution, Sums
from experiments.fitting.levels import merged, power_db
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit, adapt, stream
from experiments.reading.table import Floats, abridge
from sfm import DelayLine

_CLEARLY_DB = 1.0  # of online errors
_BEYOND_RLS = 1e-5  # a share of the target; so small an RMSE may be out of the reach of RLS
_BURST_DB = 10
_FEW_SPARE_ROWS = 10
_NLMS_STEPS = (1.0, 0.5, 0.1)
_OUTLIER = 12  # robust standard deviations
_RESIDUALS_SEARCHED = 1 << 20

_LAGS_SEARCHED = 1 << 17  # values
_NEIGHBOURS = 4  # the lags on either side of a peak that may share its echo
_LEAST_SHARE = 0.02  # of the residual's power


def notes(
    problem: Problem,
    fits: list[Fit],
    solution: Solution | None,
    later: int,
    *,
    suspects: bool,
    no_intercept: bool,
    has_chosen: bool,
) -> Iterator[str]:
    """`suspects`: wild values have been pointed out. `has_chosen`: the command has tried a free memory."""
    best = fits[0]
    # Robust weights ignore wild values, whose squared errors then say nothing about the fit.
    comparable = not (suspects and best.parameters.get("robust"))
    yield from _too_little(problem, best, comparable)
    if solution and comparable:
        yield from _against_least_squares(problem, best, solution, no_intercept)
    if not suspects and not has_chosen:
        yield from _against_nlms(problem, best, later)
    if problem.structure.taps:
        yield from _outside_the_taps(problem, best)
    elif not suspects and not best.parameters.get("robust"):
        yield from _outliers(problem, best)
    if comparable and not problem.shuffled:
        yield from _bursts(fits)


def _too_little(problem: Problem, best: Fit, comparable: bool) -> Iterator[str]:
    count = problem.structure.slopes + problem.constant
    if problem.structure.taps and problem.samples.incomplete:
        length = problem.samples.length
        yield f"{length - best.rows} of {length} samples are left out, as a gap stays in the taps for a while"
    if best.rows <= count:
        yield (
            f"with {best.rows} rows for {count} coefficients, many other models fit as well; "
            f"compare the held-out errors with --method all"
        )
    if best.nonzero == 0:
        own = [methods.flag(name) for name in ("lam", "rho", "penalty_scale") if name in best.parameters]
        remedy = (
            f"a smaller {' or '.join(own)} lets it start sooner" if own else "--method rls keeps them all"
        )
        yield f"{best.key} has set every coefficient to zero; {remedy}"
    elif comparable and best.r2 < 0 and best.ranked_rmse > best.empty_rmse * 10 ** (_CLEARLY_DB / 20):
        yield f"{best.key} predicts worse than no model at all; check its parameters, or try --method all"


def _against_least_squares(
    problem: Problem, best: Fit, solution: Solution, no_intercept: bool
) -> Iterator[str]:
    rmse = problem.unit * np.sqrt(solution.residual / solution.rows)
    figures = f"an RMSE of {rmse:.4g} against {best.rmse:.4g}"
    flags = "--method rls --delta 1e-8"
    if rmse < _BEYOND_RLS * problem.unit:
        flags = f"--method {methods.DEFAULT_METHOD} --forgetting 1 --robust false"
    flags += " (without --no-intercept)" if no_intercept else ""
    if best.by_least_squares:
        yield f"{best.key} fell short of least squares, so the coefficients are those of least squares"
    elif solution.clearly_beats(best.squares(problem)):
        forgets = not problem.shuffled and best.parameters.get("forgetting") != 1
        if forgets and min(best.online_rmse, best.later_online_rmse) < rmse:
            yield (
                f"the system seems to change, and the coefficients describe it at the end. As one model for "
                f"all the samples, least squares is better, with {figures}; for that, try {flags}"
            )
        else:
            yield f"least squares with a constant fits clearly better, with {figures}; try {flags}"
    elif 0 < solution.spare < _FEW_SPARE_ROWS and best.rmse > max(3 * rmse, 0.01 * problem.unit):
        yield (
            f"least squares with a constant fits more closely, with {figures}, but {best.rows} rows are too "
            f"few to tell which model is right; compare {flags}"
        )


def _against_nlms(problem: Problem, best: Fit, later: int) -> Iterator[str]:
    """NLMS runs at a few steps. It must lead by more than the chance variation of so many squared errors."""
    rows = best.online.counts[later:].sum()
    rivals = adapt("nlms", [methods.build("nlms", {"step": step}) for step in _NLMS_STEPS], problem, later)
    own, *theirs = (power_db(max(each.errors[later:].sum() / rows, 1e-6)) for each in (best.online, *rivals))
    lead, step = max(zip(own - np.array(theirs), _NLMS_STEPS, strict=True))
    if lead <= _CLEARLY_DB + 30 / np.sqrt(rows):
        return
    finding = f"NLMS predicts the later rows better than {best.key} does, by {lead:.1f} dB of online error"
    if problem.shuffled:
        yield (
            f"in the file's order, {finding}. If that is the order in time, the system may change; "
            f"try --forgetting auto, or --method nlms --step {step:g} --keep-order (but {methods.CAVEAT})"
        )
    elif not _nlms_predicts_noise(problem, best, later, step):
        yield f"{finding}; try --method nlms --step {step:g} (but {methods.CAVEAT})"


def _nlms_predicts_noise(problem: Problem, best: Fit, later: int, step: float) -> bool:
    with TemporaryDirectory(prefix="sfm-fit-") as scratch:
        (rival,) = stream("nlms", [methods.build("nlms", {"step": step})], problem, later, Path(scratch))
        return whitened_gain(later_errors(best, problem, later), later_errors(rival, problem, later)) <= 0


def _outside_the_taps(problem: Problem, best: Fit) -> Iterator[str]:
    lag, s = _missed_lag(problem, best), problem.structure
    if lag is None:
        return
    delay, finding = lag - (s.taps or 1) // 4, f"the echo peaks at lag {lag}, outside the taps"
    if lag < 0:
        remedy = "" if s.target in s.inputs else f" If not, try --delay {delay}, which looks ahead"
        yield f"the target leads the input by {-lag} samples; are the two swapped?{remedy}"
    elif s.target not in s.inputs:
        yield f"{finding}; try --delay {max(0, delay)}"
    elif lag > s.reach:  # the target's own lags must go on starting where they do
        yield f"{finding}; try --taps {lag + (s.taps or 1)}"


def _outliers(problem: Problem, best: Fit) -> Iterator[str]:
    block = next(best.residuals.blocks(_RESIDUALS_SEARCHED))
    rows, residuals = block[np.isfinite(block[:, 2])][:, [0, 2]].T
    if len(rows) < 20 + 2 * best.nonzero:
        return
    sizes = np.abs(residuals - np.median(residuals)) / problem.unit
    usual = 1.4826 * np.median(sizes)  # the standard deviation, if they are Gaussian
    far = sizes > _OUTLIER * usual
    if usual > 1e-4 and far.mean() < 0.2 and np.sum(sizes[far] ** 2) > 0.5 * np.sum(sizes**2):
        yield (
            f"most of the squared error comes from {far.sum()} of the rows, above all row "
            f"{rows[sizes.argmax()]:.0f} ({problem.samples.numbering}); if they are outliers, "
            f"try --method {methods.DEFAULT_METHOD} --robust true"
        )


def _bursts(fits: list[Fit]) -> Iterator[str]:
    found = []
    for fit in fits:
        target, errors = power_db(merged(np.array([fit.online.counts, fit.online.target, fit.online.errors])))
        if (excess := errors.max() - target.max()) > _BURST_DB:
            found.append(f"{fit.key} bursts by {excess:.0f} dB")
    if found:
        yield f"{abridge(found)}: the online residual rises that far above the target's peak"


def _missed_lag(problem: Problem, fit: Fit) -> int | None:
    """The lag at which an input is most like the target, if it lies outside the taps and the fit misses it.

    It is negative if the target comes first.
    """
    s = problem.structure
    size = _LAGS_SEARCHED // len(s.inputs) + 1
    signals = problem.scaled(next(problem.samples.spool.blocks(size))[:, 1:])
    signals -= signals.mean(axis=0)
    residual = np.nan_to_num(next(fit.residuals.blocks(size))[:, 2] / problem.unit)
    for name, signal in zip(s.inputs, signals.T, strict=False):
        lag = None if name == s.target else _peak(signal, signals[:, -1])
        if lag is not None and not s.delay <= lag <= s.reach and _explains(signal, residual, lag):
            return lag
    return None


def _peak(signal: Floats, target: Floats) -> int | None:
    """The peak of the phase-only cross-correlation, if it stands out."""
    length, size = len(signal), fft.next_fast_len(2 * len(signal))
    taper = np.minimum(1, 40 * np.hanning(length))  # or the records' abrupt ends would match each other
    cross = fft.rfft(taper * target, size) * fft.rfft(taper * signal, size).conj()
    correlation = np.abs(fft.irfft(cross / np.maximum(np.abs(cross), 1e-300), size))
    peak = int(correlation.argmax())
    if correlation[peak] <= 12 * np.sqrt(np.mean(correlation**2)):
        return None
    return peak if peak < size // 2 else peak - size


def _explains(signal: Floats, residual: Floats, lag: int) -> bool:
    """Whether a few taps about the lag would lower the residual. A periodic input has peaks that do not."""
    advance, delay = max(_NEIGHBOURS - lag, 0), max(lag - _NEIGHBOURS, 0)
    signal = np.append(signal, np.zeros(advance))[advance:]
    rows = np.column_stack([DelayLine(2 * _NEIGHBOURS + 1, delay=delay).push(signal), residual])
    solution, energy = Sums(len(rows), rows.T @ rows).solution, float(residual @ residual)
    return solution.residual < (1 - _LEAST_SHARE) * energy and solution.beats(energy, solution.rank)
