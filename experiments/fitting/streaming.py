"""One method's pass over the data, and the errors that it makes."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from experiments.errors import UserError
from experiments.fitting.problem import Problem
from experiments.fitting.safeguards import safeguard
from experiments.fitting.spool import Spool
from experiments.reading.table import Floats
from sfm import AdaptiveFilter, DivergenceError
from sfm.internals import divergence_advice

_WINDOWS = 400  # even, so that the second half of the rows is the second half of the windows
_FLOOR = 1e-30  # a power ratio below rounding error, which keeps decibels finite


@dataclass(frozen=True)
class Fit:
    """What a method found. "Online" errors are those of each row's prediction before its update."""

    key: str
    parameters: dict[str, Any]
    coefficients: Floats  # in the user's units
    nonzero: int  # the intercept apart
    residuals: Spool  # row, target, final residual, online residual; the last two are NaN in a skipped row
    rows: int
    rmse: float
    online_rmse: float
    r2: float
    reduction_db: float
    late_reduction_db: float
    curve: Floats  # for each window: its position, and the target's and the online residual's level in dB


def stream(key: str, model: AdaptiveFilter, problem: Problem, scratch: Path) -> Fit:
    """Adapt the model to every row, then go through the rows again with its final coefficients."""
    safeguard(model, problem)
    online = Spool(scratch / f"{key}.online", 1)
    size = 0
    with tqdm(
        desc=key, total=problem.length, unit=" rows", unit_scale=True, leave=False, disable=None
    ) as bar:
        for batch in problem.batches():
            errors = np.full(len(batch.rows), np.nan)
            errors[batch.usable] = batch.b - model.adapt(batch.A, batch.b)
            online.append(errors)
            size = max(size, len(errors))
            bar.update(len(errors))

    residuals = Spool(scratch / f"{key}.residuals", 4)
    sums = np.zeros((5, _WINDOWS))  # of ones, positions, and the squared target, final and online errors
    start, unit = 0, problem.unit
    with np.errstate(over="ignore", invalid="ignore"):  # an overflow is reported below
        for batch, block in zip(problem.batches(), online.blocks(size), strict=True):
            errors, final = block[:, 0], np.full(len(block), np.nan)
            final[batch.usable] = batch.b - batch.A @ model.coef_
            residuals.append(np.column_stack([batch.rows, batch.target, unit * final, unit * errors]))
            position = start + np.flatnonzero(batch.usable)
            terms = (
                np.ones(len(position)),
                position,
                batch.b**2,
                final[batch.usable] ** 2,
                errors[batch.usable] ** 2,
            )
            sums += [np.bincount(position * _WINDOWS // problem.length, term, _WINDOWS) for term in terms]
            start += len(block)
        coefficients = problem.in_user_units(model.coef_)
        rows, _, power, final_power, online_power = sums.sum(axis=1)
        if not rows:
            raise UserError("a missing value falls within the taps of every sample; use fewer taps")
        if not np.isfinite([*coefficients, unit * np.sqrt(final_power + online_power)]).all():
            raise DivergenceError(
                f"{type(model).__name__} diverged: its error overflowed; {divergence_advice(model)}"
            )

    late = sums[:, _WINDOWS // 2 :].sum(axis=1)
    means = sums[1:, sums[0] > 0] / sums[0, sums[0] > 0]
    return Fit(
        key=key,
        parameters={name: value for name, value in model.get_params().items() if name != "x0"},
        coefficients=coefficients,
        nonzero=int(np.count_nonzero(coefficients[problem.structure.intercept :])),
        residuals=residuals,
        rows=int(rows),
        rmse=float(unit * np.sqrt(final_power / rows)),
        online_rmse=float(unit * np.sqrt(online_power / rows)),
        r2=float(1 - final_power / max(power, _FLOOR)),
        reduction_db=float(_db(power / rows) - _db(online_power / rows)),
        late_reduction_db=float(_db(late[2] / rows) - _db(late[4] / rows)),
        curve=np.array([means[0], _db(means[1]), _db(means[3])]),
    )


def _db(power: Floats) -> Floats:
    return 10 * np.log10(np.maximum(power, _FLOOR))
