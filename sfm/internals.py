"""What this project's harness needs of an estimator beyond its public methods. Not a public interface.

No other package may touch an underscored member, so all that the harness relies on is in this one file.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sfm.base import AdaptiveFilter
from sfm.kernels.state import State
from sfm.kernels.vector import Array, padded, vector


def trace(
    model: Any, A: Array, b: Array, stops: NDArray[np.int64], predictions: Array | None = None
) -> Array:
    """Take in the rows, and return the estimate after each number of them in `stops`, finite or not.

    `model` is one of our estimators or a `ComplexFilter`. It fills `predictions`, if given, as `adapt` would.
    """
    return model._trace(A, b, stops, predictions)


def check_parameters(model: AdaptiveFilter, dim: int | None = None) -> None:
    """Raise ValueError for a parameter outside its range and, given `dim`, for a start of another size."""
    model._check_params()
    if dim is not None and getattr(model, "x0", None) is not None:
        type(model)(**model.get_params())._begin(dim)


def state_bytes(model: AdaptiveFilter, dim: int) -> int:
    """The memory that the model needs for `dim` coefficients. It is quadratic, so small states tell it."""
    sizes = [64, 128, 192]
    measured = [_bytes_of(model._start(size, vector(size))) for size in sizes]
    return int(np.polyval(np.polyfit(sizes, measured, 2), max(padded(dim), sizes[0])))


def _bytes_of(part: Any) -> int:
    if isinstance(part, State):
        part = tuple(vars(part).values())
    return sum(map(_bytes_of, part)) if isinstance(part, tuple) else getattr(part, "nbytes", 0)


def divergence_advice(model: AdaptiveFilter) -> str:
    """What to change if this model overflows."""
    return model._if_diverged
