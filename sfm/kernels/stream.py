"""The loop over samples that every estimator shares, compiled once around each estimator's step.

It is the only way from Python into the kernels. It checks the data, skips rows of zeros and records what the
caller asked for, so that a `_step` holds nothing but its method's recursion.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba import njit, typeof, types
from numba.extending import register_jitable
from numpy.typing import NDArray

from sfm.fingerprint import fingerprint, is_reproducible
from sfm.kernels.jit import COMPILED, INNER, OPTIONS, inlined, keep_on_disk, uncompiled
from sfm.kernels.simd import LANES, chunks, lanes, total
from sfm.kernels.simd_numpy import Lanes
from sfm.kernels.state import State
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


def linear_prediction(state: Any, a: Array) -> float:
    return dot(a, state.x)


def compile_stream(
    step: Callable[..., None], predict: Callable[..., float], state: State, arguments: tuple
) -> Callable[..., int]:
    """The loop around `step(state, a, b, *arguments)` and `predict(state, a)`; `state.x` is the estimate.

    It takes only a state and arguments of these types, and contiguous arrays, and does not check that.
    """
    if not COMPILED:
        return _interpret(step, predict)
    compiled = _compile(step, predict, typeof(state), typeof(arguments))
    # The machine code itself: numba's check of the arguments' types would be a fifth of a call with one row.
    return compiled.get_overload(compiled.signatures[0])


def _loop_around(step: Callable[..., None], predict: Callable[..., float]) -> Callable[..., int]:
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
                predictions[n] = predict(state, a)
            # A row of zeros says nothing about the system; forgetting through it would erase what is known.
            if not silent:
                step(state, a, b[n], *arguments)
            if recorded < len(stops) and stops[recorded] == n + 1:
                assign(path[recorded], 1.0, state.x)
                recorded += 1
        return DONE if all_finite(state.x) else OVERFLOW

    return stream


def _interpret(step: Callable[..., None], predict: Callable[..., float]) -> Callable[..., int]:
    stream = _loop_around(uncompiled(step), predict)

    def run(*arguments: Any) -> int:
        with np.errstate(all="ignore"):
            return stream(*_as_kernel_value(arguments))

    return run


def _as_kernel_value(value: Any) -> Any:
    """A kernel's argument, with its arrays viewed as `Lanes` and its floats free to be divided by zero."""
    if isinstance(value, State):
        return value.viewed(_as_kernel_value)
    if isinstance(value, tuple):
        return getattr(type(value), "_make", tuple)(map(_as_kernel_value, value))
    if isinstance(value, np.ndarray) and value.dtype == np.float64:
        return value.view(Lanes)
    return np.float64(value) if isinstance(value, float) else value


@cache
def _compile(
    step: Callable[..., None], predict: Callable[..., float], state_type: Any, arguments_type: Any
) -> Any:
    register_jitable(**INNER)(step)
    register_jitable(forceinline=True, **INNER)(predict)
    stream = _loop_around(step, predict)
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
