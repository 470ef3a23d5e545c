"""Turning what a caller passes into float64 arrays, or into an error that names the cause."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import DataConversionWarning
from sklearn.utils.validation import check_array

from sfm.kernels.vector import Array


def as_floats(values: ArrayLike, name: str) -> Array:
    """Real numbers of any shape, finite or not. The caller's array is never written to."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values * 1.0, np.nan)
    if isinstance(values, list | tuple) or np.isscalar(values):
        values = np.asarray(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return np.asarray(values, dtype=np.float64, order="C")
    if getattr(getattr(values, "dtype", None), "kind", None) == "c":
        raise ValueError(f"Complex data not supported: {name} is complex, and these filters are real-valued")
    lenient: dict[str, Any] = {
        "ensure_2d": False,
        "allow_nd": True,
        "ensure_min_samples": 0,
        "ensure_min_features": 0,
    }
    return check_array(
        values, dtype=np.float64, order="C", ensure_all_finite=False, input_name=name, **lenient
    )


def as_samples(X: ArrayLike, y: ArrayLike | None) -> tuple[Array, Array]:
    """A matrix of inputs, one a row, and the vector of their outputs."""
    if y is None:
        raise ValueError("this estimator requires y to be passed, but the target y is None")
    A, b = as_floats(X, "X"), as_floats(y, "y")
    if A.ndim == 1 and b.ndim == 0:
        A, b = A[None], b[None]
    if A.ndim == 2 and b.shape == (len(A), 1):
        message = "A column-vector y was passed when a 1d array was expected; its one column is used."
        warnings.warn(message, DataConversionWarning, stacklevel=4)
        b = b[:, 0]
    if A.ndim != 2 or b.shape != (len(A),):
        raise ValueError(
            f"X has shape {A.shape} and y has shape {b.shape}, but they must be (samples, features) and "
            "(samples,)." + " Reshape your data." * (A.ndim != 2)
        )
    if A.shape[1] == 0:
        raise ValueError(f"X has 0 feature(s) (shape={A.shape}) while a minimum of 1 is required.")
    return A, b


def require_finite(**arrays: Array) -> None:
    for name, values in arrays.items():
        bad = ~np.isfinite(values)
        if bad.any():
            first = np.unravel_index(bad.argmax(), bad.shape)
            what = "NaN" if np.isnan(values[first]) else "an infinity"
            where = ", ".join(f"{axis} {i}" for axis, i in zip(("row", "column"), first, strict=False))
            raise ValueError(f"{name} has {what} in {where} (counting from 0)")
