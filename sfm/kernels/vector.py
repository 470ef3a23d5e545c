"""Vectors, padded with zeros to whole chunks of eight, and operations on them.

The padding spares every loop a remainder. It must stay zero, so that sums over it are harmless. The last
functions act on one chunk at a time, and give the steps that sparsity penalties take.
"""

from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import LANES, chunks, lanes, largest, magnitude, maximum, minimum, total

Array = NDArray[np.float64]

# Below this an energy counts as zero: its reciprocal would soon overflow.
TINY = 1e-290


def padded(dim: int) -> int:
    return -(-dim // LANES) * LANES


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no chunk straddles two."""
    size = prod(shape)
    buffer = np.zeros(size + LANES)
    start = -(buffer.ctypes.data // buffer.itemsize) % LANES
    return buffer[start : start + size].reshape(shape)


def aligned_copy(array: NDArray[Any]) -> NDArray[Any]:
    result = aligned_zeros(*array.shape) if array.dtype == np.float64 else np.empty(array.shape, array.dtype)
    result[...] = array
    return result


def vector(dim: int, values: Array | float = 0.0) -> Array:
    result = aligned_zeros(padded(dim))
    result[:dim] = values
    return result


@inlined
def padded_length(size: int) -> int:
    """`size`, rounded up to whole chunks."""
    return (size + LANES - 1) & -LANES


@kernel
def clear(x: Array) -> None:
    for i in range(len(x)):
        x[i] = 0.0


@kernel
def copy(source: Array, target: Array) -> None:
    """As many entries as both have."""
    for i in range(min(len(source), len(target))):
        target[i] = source[i]


@inlined
def dot(x: Array, y: Array) -> float:
    sums = lanes(0.0)
    for i in chunks(len(x)):
        sums += x[i] * y[i]
    return total(sums)


@inlined
def peak(x: Array) -> float:
    """The largest entry, or zero if that is larger."""
    best = lanes(0.0)
    for i in chunks(len(x)):
        best = maximum(x[i], best)
    return largest(best)


@inlined
def assign(y: Array, factor: float, x: Array) -> None:
    """y = factor·x."""
    for i in chunks(len(y)):
        y[i] = factor * x[i]


@inlined
def accumulate(y: Array, keep: float, factor: float, x: Array) -> None:
    """y = keep·y + factor·x."""
    for i in chunks(len(y)):
        y[i] = keep * y[i] + factor * x[i]


@inlined
def soft(v: Any, threshold: float) -> Any:
    """Soft thresholding of lanes: the proximal map of threshold·‖·‖₁."""
    return v - minimum(maximum(v, -threshold), threshold)


@inlined
def soft_number(v: float, threshold: float) -> float:
    clipped = v if v > -threshold else -threshold
    return v - (clipped if clipped < threshold else threshold)


@inlined
def sign(v: Any) -> Any:
    return (v > 0.0) - (v < 0.0)


@inlined
def l0_attractor(x: Any, beta: float) -> Any:
    """The gradient of 1 − exp(−β|x|), with the exponential taken to first order and cut off at zero."""
    return (magnitude(x) <= 1.0 / beta) * (beta * sign(x) - beta * beta * x)
