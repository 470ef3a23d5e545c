"""Turning what a caller passes into float64 arrays, or into an error that names the cause.

The estimators, the delay line and the solver all take their data through here, so they accept the same input.
"""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.exceptions import DataConversionWarning
from sklearn.utils.validation import check_array

from sfm.kernels.vector import Array

_AS_REAL = (
    "the solver is real-valued: write each vector x as np.concatenate([x.real, x.imag]), "
    "and each matrix A as np.block([[A.real, -A.imag], [A.imag, A.real]])"
)


def as_floats(values: ArrayLike, name: str) -> Array:
    """Real numbers of any shape, finite or not. The caller's array is never written to."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values * 1.0, np.nan)
    if isinstance(values, list | tuple | range) or np.isscalar(values):
        values = np.asarray(values)
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return np.asarray(values, dtype=np.float64, order="C")
    if getattr(getattr(values, "dtype", None), "kind", None) == "c":
        raise ValueError(
            f"Complex data not supported: {name} is complex, and these methods are real-valued. "
            "sfm.ComplexFilter runs any of them on complex data."
        )
    lenient: dict[str, Any] = {
        "ensure_2d": False,
        "allow_nd": True,
        "ensure_min_samples": 0,
        "ensure_min_features": 0,
    }
    return check_array(
        values, dtype=np.float64, order="C", ensure_all_finite=False, input_name=name, **lenient
    )


def finite_floats(values: ArrayLike, name: str) -> Array:
    """`as_floats`, for numbers that must be finite."""
    array = as_floats(values, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds a NaN or an infinity{_place(_first_bad(array))}")
    return array


def finite_numbers(values: Any, name: str) -> NDArray[Any]:
    """`finite_floats`, but complex numbers stay complex."""
    if np.iscomplexobj(values):
        return finite_floats(np.real(values), name) + 1j * finite_floats(np.imag(values), name)
    return finite_floats(values, name)


def finite_copy(values: ArrayLike, name: str) -> Array:
    """`finite_floats` for the solvers and their maps, in memory of its own."""
    require_real_problem(values, name)
    return finite_floats(values, name).copy()


def as_result(result: ArrayLike, argument: Array, name: str) -> Array:
    """A copy of what the caller's function `name` returned for `argument`, finite or not."""
    _check_result(result, argument, name)
    return as_floats(result, name).copy()


def as_samples(X: ArrayLike, y: ArrayLike | None) -> tuple[Array, Array]:
    """A matrix of inputs, one a row, and the vector of their outputs."""
    if y is None:
        raise ValueError("this estimator requires y to be passed, but the target y is None")
    A, b = as_floats(X, "X"), as_floats(y, "y")
    if A.ndim == 1 and b.ndim == 0:
        A, b = A[None], b[None]
    if A.ndim == 2 and b.shape == (len(A), 1):
        warnings.warn(
            "A column-vector y was passed when a 1d array was expected; its one column is used.",
            DataConversionWarning,
            stacklevel=4,
        )
        b = b[:, 0]
    _check_shapes(A, b)
    return A, b


def require_real_problem(values: Any, name: str) -> None:
    if np.iscomplexobj(values):
        raise ValueError(f"{name} is complex, and {_AS_REAL}")


def require_finite(**arrays: Array) -> None:
    for name, values in arrays.items():
        if not np.isfinite(values).all():
            first = _first_bad(values)
            raise ValueError(
                f"{name} has {'NaN' if np.isnan(values[first]) else 'an infinity'}{_place(first)}"
            )


def _first_bad(values: Array) -> tuple[Any, ...]:
    return np.unravel_index(np.isfinite(values).argmin(), values.shape)


def _place(index: tuple[Any, ...]) -> str:
    where = ", ".join(f"{axis} {i}" for axis, i in zip(("row", "column"), index, strict=False))
    return f" in {where} (counting from 0)" if where else ""


def _check_shapes(A: Array, b: Array) -> None:
    if A.ndim != 2 or b.shape != (len(A),):
        advice = "" if A.ndim == 2 else " Reshape your data."
        raise ValueError(
            f"X has shape {A.shape} and y has shape {b.shape}, but they must be (samples, features) and "
            f"(samples,).{advice}"
        )
    if A.shape[1] == 0:
        raise ValueError(f"X has 0 feature(s) (shape={A.shape}) while a minimum of 1 is required.")


def _check_result(result: ArrayLike, argument: Array, name: str) -> None:
    if result is None:
        raise TypeError(f"{name} returned None instead of an array")
    if np.iscomplexobj(result):
        raise ValueError(f"{name} returned complex values, and {_AS_REAL}")
    if np.shape(result) != argument.shape:
        raise ValueError(f"{name} returned shape {np.shape(result)} for an input of shape {argument.shape}")
