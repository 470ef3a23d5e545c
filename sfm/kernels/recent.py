"""The latest samples, in a ring, so that AutoHRLS can judge and fit them again."""

from typing import NamedTuple

import numpy as np

from sfm.kernels.jit import block, inlined
from sfm.kernels.vector import Array, aligned_zeros, assign, padded, scalar

_PER_TAP, _FURTHER = 3, 128  # enough samples for a dense fit whose residuals show the outliers


class Recent(NamedTuple):
    rows: Array
    outputs: Array
    seen: Array


def recent(dim: int) -> Recent:
    length = _PER_TAP * dim + _FURTHER
    return Recent(aligned_zeros(length, padded(dim)), np.zeros(length), scalar())


@inlined
def remember(r: Recent, a: Array, b: float) -> None:
    r.seen[0] += 1.0
    assign(r.rows[slot(r, 0)], 1.0, a)
    r.outputs[slot(r, 0)] = b


@inlined
def slot(r: Recent, age: int) -> int:
    """Where the sample is that came `age` samples before the latest."""
    return (int(r.seen[0]) - age) % len(r.outputs)


@block
def median(values: Array) -> float:
    """The upper median, by Hoare's selection, which reorders the values."""
    middle, left, right = len(values) // 2, 0, len(values) - 1
    while left < right:
        split, i, j = values[middle], left, right
        while i <= j:
            while values[i] < split:
                i += 1
            while values[j] > split:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if j < middle:
            left = i
        if i > middle:
            right = j
    return values[middle]
