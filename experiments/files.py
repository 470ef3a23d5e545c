"""Write output files whole or not at all."""

import errno
import os
from pathlib import Path

from experiments.errors import UserError

FORMAT_VERSION = 1  # of a run's and a sweep's files


def write(path: Path, content: bytes | str) -> Path:
    """Replace a file in one step, so that a viewer or an interrupted run never sees half of it."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "; make room, and repeat the command to go on" if full else ""
        raise UserError(f"cannot write {path}: {error.strerror}{advice}") from error
    return path


def remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise UserError(f"cannot replace {path}: {error.strerror}") from error
