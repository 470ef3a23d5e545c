"""Take charge of an output folder."""

import errno
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from experiments import files
from experiments.errors import UserError, note

PUBLISHED = ".published"  # marks a folder that no run may write into
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def refuse_published(folder: Path) -> None:
    for parent in (folder.resolve(), *folder.resolve().parents):
        if (parent / PUBLISHED).exists():
            raise UserError(
                f"{parent.name}/ holds the published results, and no run writes there: change out="
            )


@contextmanager
def claim(*folders: Path) -> Iterator[None]:
    """Hold each folder's lock. A second run waits for it, and then finds the first one's trials stored."""
    for out in folders:
        refuse_published(out)
    with ExitStack() as locks:
        for _, out in sorted({out.resolve(): out for out in folders}.items()):  # one order, so no deadlock
            locks.enter_context(_lock(out))
        yield


@contextmanager
def _lock(out: Path) -> Iterator[None]:
    home = out / files.STORE
    lock = FileLock(home / "lock")
    try:
        home.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            note(f"another run is using {out}; waiting for it to end")
            lock.acquire()
    except (OSError, NotImplementedError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise UserError(f"cannot write to out={out}: {error.strerror}") from None
        note(f"the file system of out={out} has no locks, so start no second run there until this one ends")
    try:
        files.write(home / ".gitignore", "*\n")
        yield
    finally:
        lock.release()
