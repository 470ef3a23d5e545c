"""Pickle and copy a user's object so that the copy behaves like the original.

`deepcopy` would leave a closure pointing at the original, and would cut a view off from its array.
"""

import io
import pickle
from functools import lru_cache
from types import ModuleType
from typing import Any

import cloudpickle
import numpy as np

_PROTOCOL = 4  # under which an unpickled array owns its memory


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        base: Any = value.base if type(value) is np.ndarray else None
        if _is_plain(base):
            offset = value.ctypes.data - base.ctypes.data
            return np.ndarray, (value.shape, value.dtype, base, offset, value.strides)
        if is_cached(value):
            return _with_cache, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def dumps(value: Any) -> bytes:
    _Pickler(buffer := io.BytesIO(), _PROTOCOL).dump(value)
    return buffer.getvalue()


def copy(value: Any) -> Any:
    """Classes and modules stay themselves: unpickling a class would cut it off from its notebook."""
    kept: list[Any] = []

    class Keeping(_Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if not isinstance(part, type | ModuleType):
                return None
            kept.append(part)
            return len(kept) - 1

    class Restoring(pickle.Unpickler):
        def persistent_load(self, number: int) -> Any:
            return kept[number]

    Keeping(buffer := io.BytesIO(), _PROTOCOL).dump(value)
    return Restoring(io.BytesIO(buffer.getvalue())).load()


def is_cached(value: Any) -> bool:
    """Whether it is a function under `functools.lru_cache`, which pickles by its name alone."""
    return hasattr(type(value), "cache_clear") and hasattr(value, "__wrapped__")


def _is_plain(base: Any) -> bool:
    return type(base) is np.ndarray and base.flags.forc and base.size > 0 and not base.dtype.hasobject


def _with_cache(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
