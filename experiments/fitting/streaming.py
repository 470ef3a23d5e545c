"""One method's passes over the data, and the errors that it makes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from math import ceil
from pathlib import Path
from tempfile import mkdtemp
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone
from tqdm import tqdm

from baselines import ACSA, ASVBMPL
from baselines.asvb import start_with_ridge
from experiments.errors import UserError
from experiments.fitting import budget, least_squares
from experiments.fitting.levels import WINDOWS, power_db, window_sums
from experiments.fitting.problem import Batch, Problem
from experiments.fitting.samples import Spool
from experiments.reading.table import Floats
from sfm import AdaptiveFilter, AutoHRLS, DivergenceError
from sfm.internals import divergence_advice

FOLDS = 10
_ENOUGH_HELD_OUT = 2000  # rows; a long table reaches them with fewer folds


class Online(NamedTuple):
    """A pass in the file's order, in which each row is predicted before its update."""

    weights: Floats
    counts: Floats  # of the usable rows in each window
    target: Floats  # the sum of the squares in each window
    errors: Floats
    frozen_errors: Floats  # of the later samples, with the weights from just before them


@dataclass(frozen=True)
class Fit:
    """What a method found. Coefficients and errors are in the user's units."""

    key: str
    parameters: dict[str, Any]
    coefficients: Floats  # in the order of `Structure.coefficient_names`
    constant: float | None
    nonzero: int  # the constant apart
    residuals: Spool  # row, target, final residual, online residual; the last two are NaN in a skipped row
    online: Online
    rows: int
    rmse: float
    r2: float
    online_rmse: float
    later_online_rmse: float
    held_out_rmse: float | None  # None if no rows could be held out fairly
    reduction_db: float
    late_reduction_db: float
    ranked_rmse: float  # held out for a shuffled table, and otherwise online over the later samples
    empty_rmse: float  # the same for a model without coefficients
    by_least_squares: bool  # whether batch least squares gave the coefficients, in place of the method

    def squares(self, problem: Problem) -> float:
        """The sum of the squared final residuals, in the problem's units."""
        return self.rows * (self.rmse / problem.unit) ** 2


def first_later_window(problem: Problem) -> int:
    """Where the later samples begin: once two thirds of the input's energy have come.

    By time alone they could be silent, and then the emptiest model would predict them best.
    """
    sums = np.zeros((2, WINDOWS))
    for batch in problem.batches():
        inputs = batch.A[:, : problem.structure.slopes]
        energies = np.einsum("ij,ij->i", inputs, inputs)
        sums += window_sums(batch.positions, problem.samples.length, energies)
    counts, energy = sums.cumsum(axis=1)
    if not counts[-1]:
        raise UserError("a missing value falls within the taps of every sample; use fewer taps")
    earliest, latest = np.searchsorted(counts, [0.1 * counts[-1], 0.9 * counts[-1]])
    return int(np.clip(np.searchsorted(energy, 2 / 3 * energy[-1]), earliest, latest))


def can_hold_out(problem: Problem, later: int) -> bool:
    """Whether a held-out error means anything, which depends on the data and not on the method."""
    if problem.shuffled or problem.dim >= least_squares.MANY_TAPS:  # where the check would be slow
        return True
    return least_squares.foretells(problem, ceil(later * problem.samples.length / WINDOWS))


def folds_held_out(rows: int) -> int:
    return min(FOLDS, rows, ceil(_ENOUGH_HELD_OUT * FOLDS / rows))


def adapt(
    key: str, models: list[AdaptiveFilter], problem: Problem, later: int, errors: Sequence[Spool] = ()
) -> list[Online]:
    """Adapt a copy of each model to every row, in one pass. `later` is the first window of the later samples.

    Each model runs in a thread, as the kernels release the interpreter's lock. `errors` has a spool for each.
    """
    for model in models:  # compiled in this thread, which Ctrl-C can stop
        clone(model).partial_fit([1.0], 0.0)
    models = [clone(model) for model in models]
    for model in models:
        safeguard(model, problem)
    length, batches = problem.samples.length, _with_progress(key, problem)
    sums, frozen = np.zeros((len(models), 4, WINDOWS)), np.zeros((len(models), problem.dim))
    if budget.cost_follows_support(models[0], problem.structure):
        batches = budget.watch_pace(key, batches, length)

    def take(batch: Batch, i: int) -> None:
        model, split = models[i], np.count_nonzero(batch.positions * WINDOWS // length < later)
        predictions = model.adapt(batch.A[:split], batch.b[:split])
        if split:
            frozen[i] = model.coef_
        misses = batch.b - np.append(predictions, model.adapt(batch.A[split:], batch.b[split:]))
        with np.errstate(over="ignore", invalid="ignore"):
            held_out = np.append(np.zeros(split), batch.b[split:] - np.vecdot(batch.A[split:], frozen[i]))
            sums[i] += window_sums(batch.positions, length, batch.b**2, misses**2, held_out**2)
        if errors:
            errors[i].append(_in_place(misses, batch))

    with ThreadPoolExecutor(len(models)) as pool:
        for batch in batches:
            list(pool.map(partial(take, batch), range(len(models))))
    return [Online(_final_weights(model), *totals) for model, totals in zip(models, sums, strict=True)]


def stream(
    key: str,
    models: list[AdaptiveFilter],
    problem: Problem,
    later: int,
    scratch: Path,
    solution: least_squares.Solution | None = None,
) -> list[Fit]:
    """Fit the models, then go through the rows again with the final coefficients of each.

    Plain AutoHRLS takes least squares wherever that is clearly better, but its running sums hold only half
    of the digits. So if it falls behind `solution`, its coefficients come from the batch fit.
    """
    folders = [Path(mkdtemp(dir=scratch)) for _ in models]
    errors = [Spool(folder / "online", 1) for folder in folders]
    passes = adapt(key, models, problem, later, errors)
    fits = []
    for model, online, misses, folder in zip(models, passes, errors, folders, strict=True):
        finish = partial(_finish, key, model, problem, later, online, misses)
        fit = finish(Spool(folder / "residuals", 4))
        plain = isinstance(model, AutoHRLS) and model.forgetting == 1 and not model.robust
        if plain and solution and solution.clearly_beats(fit.squares(problem)):
            batch = least_squares.sums(problem, problem.batches()).solution
            if batch.clearly_beats(fit.squares(problem)):  # `solution` may have a constant that this lacks
                fit = finish(Spool(folder / "residuals", 4), batch.weights)
        fits.append(fit)
    return fits


def _finish(
    key: str,
    model: AdaptiveFilter,
    problem: Problem,
    later: int,
    online: Online,
    errors: Spool,
    residuals: Spool,
    weights: Floats | None = None,
) -> Fit:
    """With the model's own final weights, unless those of least squares are given."""
    by_least_squares = weights is not None
    if weights is None:
        weights = _learn_shuffled(key, model, problem) if problem.shuffled else online.weights
    rows, unit, length = int(online.counts.sum()), problem.unit, problem.samples.length
    sums = np.zeros((3, WINDOWS))
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported below
        for batch, misses in zip(problem.batches(), errors.blocks(problem.batch_size), strict=True):
            final = batch.b - batch.A @ weights
            residuals.append(
                np.column_stack([batch.rows, batch.target, unit * _in_place(final, batch), unit * misses])
            )
            sums += window_sums(batch.positions, length, batch.b, final**2)
        _, targets, final_squares = sums
        variance = online.target.sum() / rows - (targets.sum() / rows) ** 2

        def rms(squares: Floats, start: int = 0) -> float:
            return float(unit * np.sqrt(squares[start:].sum() / online.counts[start:].sum()))

        def reduction(start: int) -> float:
            return float(
                power_db(online.target[start:].sum() / rows) - power_db(online.errors[start:].sum() / rows)
            )

        if problem.shuffled:
            held_out, empty = _cross_validate(key, model, problem)
        else:
            held_out, empty = rms(online.frozen_errors, later), rms(online.target, later)
        slopes, constant = problem.in_user_units(weights)
        fit = Fit(
            key=key,
            parameters={name: value for name, value in model.get_params().items() if name != "x0"},
            coefficients=np.append(constant or 0.0, slopes) if problem.structure.intercept else slopes,
            constant=constant,
            nonzero=int(np.count_nonzero(slopes)),
            residuals=residuals,
            online=online,
            rows=rows,
            rmse=rms(final_squares),
            r2=float(1 - final_squares.sum() / rows / max(variance, 1e-15)),
            online_rmse=rms(online.errors),
            later_online_rmse=rms(online.errors, later),
            held_out_rmse=None if by_least_squares else held_out,
            reduction_db=reduction(0),
            late_reduction_db=reduction(WINDOWS // 2),
            ranked_rmse=held_out if problem.shuffled else rms(online.errors, later),
            empty_rmse=empty,
            by_least_squares=by_least_squares,
        )
    if not np.isfinite([*slopes, constant or 0.0, fit.rmse, fit.r2, fit.online_rmse, held_out]).all():
        raise DivergenceError(
            f"{type(model).__name__} diverged: its error overflowed; {divergence_advice(model)}"
        )
    return fit


def _learn_shuffled(key: str, model: AdaptiveFilter, problem: Problem, held_out: int | None = None) -> Floats:
    """The weights from the shuffled rows, those of one fold apart."""
    model = clone(model)
    for batch in _with_progress(key, problem, shuffled=True):
        kept = batch.positions % FOLDS != held_out
        model.partial_fit(batch.A[kept], batch.b[kept])
    return _final_weights(model)


def _final_weights(model: AdaptiveFilter) -> Floats:
    """AutoHRLS chooses its support only now and then, so the last rows need a review of their own."""
    return model.review().coef_ if isinstance(model, AutoHRLS) else model.coef_


def _cross_validate(key: str, model: AdaptiveFilter, problem: Problem) -> tuple[float, float]:
    """The root mean square of the errors on held-out rows, and that of their targets."""
    squares, count = np.zeros(2), 0
    for fold in range(folds_held_out(problem.samples.length - problem.samples.incomplete)):
        weights = _learn_shuffled(key, model, problem, fold)
        for batch in problem.batches(shuffled=True):
            held = batch.positions % FOLDS == fold
            squares += np.sum((batch.b[held] - batch.A[held] @ weights) ** 2), np.sum(batch.b[held] ** 2)
            count += int(held.sum())
    errors, targets = problem.unit * np.sqrt(squares / count)
    return float(errors), float(targets)


def _with_progress(key: str, problem: Problem, *, shuffled: bool = False) -> Iterator[Batch]:
    total = problem.samples.length
    with tqdm(
        desc=key, total=total, unit=" rows", unit_scale=True, delay=1, leave=False, disable=None
    ) as bar:
        for batch in problem.batches(shuffled=shuffled):
            yield batch
            bar.update(len(batch.rows))


def _in_place(values: Floats, batch: Batch) -> Floats:
    """The values of the usable rows, with a NaN for each of the others."""
    every_row = np.full(len(batch.rows), np.nan)
    every_row[batch.usable] = values
    return every_row


def safeguard(model: AdaptiveFilter, problem: Problem) -> None:
    if not problem.structure.taps:
        return
    if isinstance(model, ASVBMPL):
        start_with_ridge(model, problem.dim)
    if isinstance(model, ACSA) and model.step is None:
        # Its own rule, 1/(4 tr R), gathers momentum in a quiet opening and bursts at the first word.
        model.set_params(step=0.25 / _peak_trace(problem, model.forgetting))


def _peak_trace(problem: Problem, forgetting: float) -> float:
    """The largest trace that the running mean R reaches, and at least 1."""
    from scipy.signal import lfilter  # slow to import, and needed only here

    peak, state = 1.0, np.zeros((2, 1))
    for batch in problem.batches():
        energies = np.einsum("ij,ij->i", batch.A, batch.A)
        if len(energies := energies[energies > 0]):  # the estimators skip rows of zeros
            terms = [energies, np.ones(len(energies))]
            (traces, weights), state = lfilter([1.0], [1.0, -forgetting], terms, zi=state)
            peak = max(peak, float(np.max(traces / weights)))
    return peak
