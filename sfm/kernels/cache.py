"""numba's cache of compiled code, with a checksum: by itself it crashes on a damaged file, or runs it."""

import hashlib
import pickle
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core.serialize import dumps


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
