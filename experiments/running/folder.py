"""Take charge of an output folder."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from experiments import files
from experiments.errors import UserError, note

PUBLISHED = ".published"  # marks a folder that no run may write into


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
    except OSError as error:
        raise UserError(f"cannot write to out={out}: {error.strerror}") from None
    try:
        files.write(home / ".gitignore", "*\n")
        yield
    finally:
        lock.release()
