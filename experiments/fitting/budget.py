"""The memory and the time that a fit will take, worked out before it starts wherever that can be known."""

import time
from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from sklearn.base import clone

from experiments.errors import UserError, note
from experiments.fitting.least_squares import MANY_TAPS
from experiments.fitting.methods import CAVEAT, DEFAULT_METHOD
from experiments.fitting.problem import Batch
from experiments.fitting.structure import Structure
from experiments.machine import cpu_time, free_memory
from experiments.reading.table import block_rows
from sfm import AdaptiveFilter, AutoHRLS, DivergenceError
from sfm.auto.recursion import LONG_FILTER
from sfm.internals import state_bytes

_LONG = 60.0  # seconds, from which a fit is announced
_SLOWEST = 5e-9  # seconds per row and squared coefficient. A fit that is short even so needs no trial.
_TRIAL = 1.0  # seconds, for all the methods together
_WATCHED = 5.0  # seconds, over which a pace is measured
_CHEAP = 1e11  # rows times squared coefficients, for which least squares takes some seconds
_MATRICES = 6  # of the coefficients' number squared, which least squares holds at once
_QUICK_METHOD = "nlms"
_QUICKER = f"; --method {_QUICK_METHOD} is far quicker (but {CAVEAT})"

Models = list[tuple[str, AdaptiveFilter]]  # each with its key; a method may run with several options


def check_memory(models: Models, structure: Structure) -> None:
    delay_lines = 3 * 8 * abs(structure.delay) * (len(structure.inputs) + 1)  # each is copied as it moves on
    available = free_memory()
    for key, model in models:
        needed = state_bytes(model, structure.slopes) + delay_lines
        if needed > available:
            raise UserError(
                f"{key} with {structure.slopes:,} coefficients needs about {needed / 1e9:,.1f} GB, and "
                f"{available / 1e9:.1f} GB of memory is free; use fewer, or --method {_QUICK_METHOD}"
            )


def affords_least_squares(models: Models, rows: int, structure: Structure) -> bool:
    """It must not hold up a method that is quick, but the default method is always checked against it."""
    dim = structure.slopes
    fits = 8 * _MATRICES * dim**2 < free_memory()
    if (structure.taps or 1) >= MANY_TAPS:
        rows = min(rows, dim)  # the sums are cheap, so only their factorisation counts
    return fits and (DEFAULT_METHOD in dict(models) or rows * dim**2 <= _CHEAP)


def cost_follows_support(model: AdaptiveFilter, structure: Structure) -> bool:
    """Whether the model's time depends on how sparse the response is, which only the fit itself shows."""
    long = structure.slopes > LONG_FILTER and bool(structure.taps)
    return long and isinstance(model, AutoHRLS) and model.ordered and not model.robust


def announce_duration(models: Models, rows: int, structure: Structure, task: str) -> None:
    """If `rows` updates of each model will take long, say how long, from a short trial at the full size."""
    watched = {key for key, model in models if cost_follows_support(model, structure)}  # by `watch_pace`
    dim, models = structure.slopes, [(key, model) for key, model in models if key not in watched]
    if len(models) * rows * dim**2 * _SLOWEST < _LONG:
        return
    seconds = rows * sum(_seconds_per_row(model, dim, _TRIAL / len(models)) for _, model in models)
    if seconds >= _LONG:
        quicker = _QUICKER if list(dict(models)) != [_QUICK_METHOD] else ""
        note(f"with {dim:,} coefficients {task} will take roughly {_duration(seconds)}{quicker}")


def watch_pace(key: str, batches: Iterator[Batch], rows: int) -> Iterator[Batch]:
    """Pass on the batches, and say once if the rest of the `rows` will take long at the recent pace.

    The start does not count: it may compile, and a sparse response is slow until its support has been found.
    Nor does a single slow stretch, such as one in which a second fit is tried.
    """
    marks: list[tuple[float, int]] = []  # the time, and the rows that were left
    for batch in batches:
        yield batch
        rows, now = rows - len(batch.rows), time.monotonic()
        if marks and now - marks[-1][0] < _WATCHED:
            continue
        marks.append((now, rows))
        seconds, done = np.abs(np.diff(marks, axis=0))[1:][-2:].T
        if len(done) == 2 and (left := rows * min(seconds / done)) >= _LONG:
            note(f"at its present pace, {key} will take another {_duration(left)}{_QUICKER}")
            break
    yield from batches


def _duration(seconds: float) -> str:
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.0f} hours"


def _seconds_per_row(model: AdaptiveFilter, dim: int, limit: float) -> float:
    """On white noise, in ever larger calls. The first, which compiles and allocates, does not count."""
    rng, model = np.random.default_rng(0), clone(model)
    system = rng.standard_normal(dim) / np.sqrt(dim)
    rows, seconds, size = 0, 0.0, 1
    with suppress(DivergenceError):
        while seconds < limit and rows < 4 * dim:
            A = rng.standard_normal((size, dim))
            b = A @ system + 0.1 * rng.standard_normal(size)
            start = cpu_time()
            model.partial_fit(A, b)
            if size > 1:
                rows, seconds = rows + size, seconds + cpu_time() - start
            size = min(2 * size, block_rows(dim))
    return seconds / max(rows, 1)
