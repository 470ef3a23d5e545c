"""The memory and the time that a fit will take, worked out before it starts."""

import time
from contextlib import suppress

import numpy as np
import psutil
from sklearn.base import clone

from experiments.errors import UserError, note
from experiments.fitting.methods import DEFAULT_METHOD
from experiments.fitting.structure import Structure
from experiments.reading.table import block_rows
from sfm import AdaptiveFilter, DivergenceError
from sfm.internals import state_bytes

_LONG = 60.0  # seconds, from which a fit is announced
_SLOWEST = 5e-9  # seconds per row and squared coefficient. A fit that is short even so needs no trial.
_TRIAL = 1.0  # seconds, for all the methods together
_CHEAP = 1e11  # rows times squared coefficients, for which least squares takes some seconds
_MATRICES = 6  # of the coefficients' number squared, which least squares holds at once
_QUICK_METHOD = "nlms"

Models = list[tuple[str, AdaptiveFilter]]  # each with its key; a method may run with several options


def check_memory(models: Models, structure: Structure) -> None:
    delay_lines = 3 * 8 * structure.delay * (len(structure.inputs) + 1)  # each is copied as it moves on
    available = psutil.virtual_memory().available
    for key, model in models:
        needed = state_bytes(model, structure.slopes) + delay_lines
        if needed > available:
            raise UserError(
                f"{key} with {structure.slopes:,} coefficients needs about {needed / 1e9:,.1f} GB, and "
                f"{available / 1e9:.1f} GB of memory is free; use fewer, or --method {_QUICK_METHOD}"
            )


def affords_least_squares(models: Models, rows: int, dim: int) -> bool:
    """It takes far less time than the default method, but must not hold up one that is quick."""
    fits = 8 * _MATRICES * dim**2 < psutil.virtual_memory().available
    return fits and (DEFAULT_METHOD in dict(models) or rows * dim**2 <= _CHEAP)


def announce_duration(models: Models, rows: int, dim: int, task: str) -> None:
    """If `rows` updates of each model will take long, say how long, from a short trial at the full size."""
    if len(models) * rows * dim**2 * _SLOWEST < _LONG:
        return
    seconds = rows * sum(_seconds_per_row(model, dim, _TRIAL / len(models)) for _, model in models)
    if seconds >= _LONG:
        duration = f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} hours"
        quicker = (
            f"; --method {_QUICK_METHOD} is far quicker" if list(dict(models)) != [_QUICK_METHOD] else ""
        )
        note(f"with {dim:,} coefficients {task} will take roughly {duration}{quicker}")


def _seconds_per_row(model: AdaptiveFilter, dim: int, limit: float) -> float:
    """On white noise, in ever larger calls. The first, which compiles and allocates, does not count."""
    rng, model = np.random.default_rng(0), clone(model)
    system = rng.standard_normal(dim) / np.sqrt(dim)
    rows, seconds, size = 0, 0.0, 1
    with suppress(DivergenceError):
        while seconds < limit and rows < 4 * dim:
            A = rng.standard_normal((size, dim))
            b = A @ system + 0.1 * rng.standard_normal(size)
            start = time.thread_time()
            model.partial_fit(A, b)
            if size > 1:
                rows, seconds = rows + size, seconds + time.thread_time() - start
            size = min(2 * size, block_rows(dim))
    return seconds / max(rows, 1)
