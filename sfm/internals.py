"""What this project's harness needs of an estimator beyond its public methods. Not a public interface."""

import numpy as np
from numpy.typing import NDArray

from sfm.base import AdaptiveFilter
from sfm.kernels.vector import Array


def trace(model: AdaptiveFilter, A: Array, b: Array, stops: NDArray[np.int64]) -> Array:
    """Take in the rows, and return the estimate after each number of them in `stops`, finite or not."""
    return model._trace(A, b, stops)


def check_parameters(model: AdaptiveFilter, dim: int | None = None) -> None:
    """Raise ValueError for a parameter outside its range and, given `dim`, for a start of another size."""
    model._check_params()
    if dim is not None and getattr(model, "x0", None) is not None:
        type(model)(**model.get_params())._begin(dim)


def state_bytes(model: AdaptiveFilter, dim: int) -> int:
    """The memory that the model needs for `dim` coefficients."""
    return model._state_bytes(dim)


def divergence_advice(model: AdaptiveFilter) -> str:
    """What to change if this model overflows."""
    return model._if_diverged
