"""How building blocks are compiled, or left as plain Python under NUMBA_DISABLE_JIT=1."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import config, njit
from numba.core.codegen import get_host_cpu_features

COMPILED = not getattr(config, "DISABLE_JIT", False)

LANES = 8
ROWS = 4
TILE = ROWS * LANES

# What numba compiles for, and keys its cache by: this processor, or what NUMBA_CPU_FEATURES says.
_ASKED = getattr(config, "CPU_FEATURES", None)
FEATURES: list[str] = (get_host_cpu_features() if _ASKED is None else _ASKED).split(",")

# Only AVX-512 has the registers for a pass over whole tiles. Other processors take half a tile at a time.
STRIP = LANES if "+avx512f" in FEATURES else LANES // 2

# Kernels allocate nothing, so reference counting is off: it would cost more than a vector operation.
# Division by zero gives inf or NaN, which the estimator reports.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def block(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a building block. It can be called from kernels only."""
    return njit(**_INNER)(function) if COMPILED else uncompiled(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small building block into each of its callers."""
    return njit(forceinline=True, **_INNER)(function) if COMPILED else uncompiled(function)


def uncompiled(function: Any) -> Callable[..., Any]:
    """Let a function run as plain Python with the arithmetic of compiled code.

    There, sqrt(−1) is NaN and 1/sqrt(0) is inf, which some guards rely on. Python's `math` would raise, so
    the function's module gets NumPy's functions in place of those that it has taken from `math`.
    """
    for name in "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "copysign", "hypot":
        if function.__globals__.get(name) is getattr(math, name):
            function.__globals__[name] = getattr(np, name)
    function.py_func = function  # as a compiled function has
    return function
