"""The loop over samples that every estimator shares, compiled once around each estimator's step."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import njit, typeof, types
from numba.extending import register_jitable
from numpy.typing import NDArray

from sfm.fingerprint import fingerprint, is_reproducible
from sfm.kernels.cache import keep_on_disk
from sfm.kernels.jit import COMPILED, OPTIONS, inlined, uncompiled
from sfm.kernels.simd import LANES, chunks, lanes, total
from sfm.kernels.simd_numpy import as_kernel_value
from sfm.kernels.vector import TINY, Array, assign, dot

DONE, BAD_DATA, OVERFLOW = range(3)


@inlined
def all_finite(values: Array) -> bool:
    chunked = len(values) & -LANES
    zeros = lanes(0.0)
    for i in chunks(chunked):
        zeros += values[i] - values[i]
    zero = total(zeros)
    for k in range(chunked, len(values)):
        zero += values[k] - values[k]
    return zero == 0.0


@inlined
def _fetch(row: Array, a: Array) -> bool:
    """Copy a row into the padded vector `a`, and tell whether it is all zero."""
    chunked = len(row) & -LANES
    for k in range(chunked, len(row)):
        a[k] = row[k]
    for i in chunks(chunked):
        a[i] = row[i]
    return row[0] * row[0] <= TINY and dot(a, a) <= TINY


def compile_stream(step: Callable[..., None], state: tuple, arguments: tuple) -> Callable[..., int]:
    """The loop around `step(state, a, b, *arguments)`; `state.x` is the estimate."""
    return _compile(step, typeof(state), typeof(arguments)) if COMPILED else _interpret(step)


def _loop_around(step: Callable[..., None]) -> Callable[..., int]:
    def stream(
        state: Any,
        arguments: tuple,
        a: Array,
        rows: Array,
        b: Array,
        predictions: Array,
        stops: NDArray[np.int64],
        path: Array,
    ) -> int:
        if not (all_finite(rows) and all_finite(b)):
            return BAD_DATA
        dim = len(rows) // max(len(b), 1)
        recorded = 0
        for n in range(len(b)):
            silent = _fetch(rows[n * dim : (n + 1) * dim], a)
            if len(predictions):
                predictions[n] = dot(a, state.x)
            # A row of zeros says nothing about the system; forgetting through it would erase what is known.
            if not silent:
                step(state, a, b[n], *arguments)
            if recorded < len(stops) and stops[recorded] == n + 1:
                assign(path[recorded], 1.0, state.x)
                recorded += 1
        return DONE if all_finite(state.x) else OVERFLOW

    return stream


def _interpret(step: Callable[..., None]) -> Callable[..., int]:
    stream = _loop_around(uncompiled(step))

    def run(*arguments: Any) -> int:
        with np.errstate(all="ignore"):
            return stream(*as_kernel_value(arguments))

    return run


@cache
def _compile(step: Callable[..., None], state_type: Any, arguments_type: Any) -> Callable[..., int]:
    register_jitable(**OPTIONS)(step)
    stream = _loop_around(step)
    module = step.__module__
    # A step from outside this project may use code that no digest covers, so it is compiled in each process.
    cached = is_reproducible(module) and is_reproducible(__name__)
    if cached:  # numba names a cache file after the function, so any edit to the code selects a new file
        stream.__qualname__ = f"{module}.{step.__qualname__}_{fingerprint(module)}{fingerprint(__name__)}"
    vector, given = types.float64[::1], types.Array(types.float64, 1, "C", readonly=True)
    signature = (
        state_type,
        arguments_type,
        vector,
        given,
        given,
        vector,
        types.int64[::1],
        types.float64[:, ::1],
    )
    compiled = njit(nogil=True, **OPTIONS)(stream)
    if cached:
        keep_on_disk(compiled)
    compiled.compile(signature)
    compiled.disable_compile()
    return compiled
