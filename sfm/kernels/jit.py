"""How building blocks are compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit

# Kernels allocate nothing, so reference counting is off: it would cost more than a vector operation.
# Division by zero gives inf or NaN, which the estimator reports.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def block(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a building block. It can be called from compiled code only."""
    return njit(**_INNER)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small building block into each of its callers."""
    return njit(forceinline=True, **_INNER)(function)
