"""How kernels are compiled and kept on disk, or left as plain Python under NUMBA_DISABLE_JIT=1.

Every building block is marked `@kernel` or `@inlined`, so that numba's options are set in this file alone.
numba's cache gets a checksum here, since by itself it crashes on a damaged file, or runs it.
"""

import hashlib
import math
import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import config, njit, types
from numba.core.codegen import JITCodeLibrary, get_host_cpu_features
from numba.core.compiler import Compiler
from numba.core.serialize import dumps

COMPILED = not getattr(config, "DISABLE_JIT", False)
_PATIENCE_SECONDS = 3.0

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


class _Part(JITCodeLibrary):
    """A building block's code, which is only ever linked into its callers.

    numba would optimise it and make machine code of it, with all its callees, at every level of calls. This
    leaves both to the outermost function, where they happen once.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        """Through this numba would tell the machine code where its Python objects are. It has none."""
        return SimpleNamespace(set_env=lambda name, environment: None)


class _PartCompiler(Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Part(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _PartCompiler}


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a building block. It can be called from kernels only."""
    return _building_block(function, forceinline=False)  # unset, it is inherited from the first caller


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a small building block into each of its callers."""
    return _building_block(function, forceinline=True)


def _building_block(function: Callable[..., Any], *, forceinline: bool) -> Callable[..., Any]:
    if not COMPILED:
        return uncompiled(function)
    block: Any = njit(**INNER, forceinline=forceinline)(function)
    # numba would compile it anew for each constant that it is called with.
    template = block.get_call_template
    block.get_call_template = lambda kinds, named: template(
        tuple(map(types.unliteral, kinds)), {name: types.unliteral(kind) for name, kind in named.items()}
    )
    return block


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


@contextmanager
def explained_wait(method: str) -> Iterator[None]:
    """In a terminal, say what a wait for the compiler is for, once it has become noticeable."""
    message = f"sfm-hsdm is compiling {method}. Later runs will find it on disk."
    timer = threading.Timer(_PATIENCE_SECONDS, print, [message], {"file": sys.stderr})
    if sys.stderr is not None and sys.stderr.isatty():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def keep_on_disk(function: Any) -> None:
    """Cache a numba function's code, if there is anywhere to write it. Damaged code is compiled again."""
    try:
        function.enable_caching()
    except (RuntimeError, OSError):
        _warn_once()
    else:
        function._cache._cache_file = _CheckedFiles(function._cache._cache_file)


@cache
def _warn_once() -> None:
    warnings.warn(
        "sfm-hsdm cannot store its compiled kernels, so every process has to compile them again. "
        "Set the environment variable NUMBA_CACHE_DIR to a folder that you can write to.",
        stacklevel=2,
    )


def _checksum(key: Any, payload: bytes) -> bytes:
    """It covers the processor too, since two kinds that compile at once may write to the same file."""
    _, processor, _ = key
    return hashlib.sha256(repr(processor).encode() + payload).digest()


class _CheckedFiles:
    """Stands in for numba's `IndexDataCacheFile`."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def load(self, key: Any) -> Any:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            checksum, payload = entry
            if checksum == _checksum(key, payload):
                return pickle.loads(payload)
        except Exception:  # unpickling damaged bytes can raise any error
            self.flush()
        return None

    def save(self, key: Any, code: Any) -> None:
        payload = dumps(code)
        try:
            self._files.save(key, (_checksum(key, payload), payload))
        except (OSError, EOFError, pickle.UnpicklingError):  # no room, or an index beyond repair
            _warn_once()

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()
