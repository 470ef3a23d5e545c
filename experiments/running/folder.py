"""Take charge of an output folder, and know when a command has nothing left to do in it.

A finished command leaves a *receipt*: a digest of its configs, of our source files, and of the size and age
of every file that it rests on or has written. If the same digest comes out again, so would the same files.
The command can then answer without loading an estimator, in a third of the time.
"""

import errno
import hashlib
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from pathlib import Path

from filelock import FileLock, Timeout

from experiments import catalogue, files
from experiments.config.compose import Composed
from experiments.errors import UserError, note
from experiments.files import OUR_FOLDERS
from experiments.plugins.finder import is_target
from experiments.simulation import parts

PUBLISHED = ".published"  # marks a folder that no run may write into
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)

_SOURCES = ["*.py", "templates/*"]
_REPORTED = ["*", "[!.]*/*", "sweep/*/*/*", "sweeps/*/*", "sweeps/*/sweep/*/*/*"]
Runs = Sequence[tuple[Path, Composed]]  # each one's folder and config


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


def write_receipt(out: Path, runs: Runs) -> None:
    if digest := _receipt(out, runs):
        files.write(out / files.STORE / "finished", digest)


def is_finished(out: Path, runs: Runs) -> bool:
    with suppress(OSError, ValueError):
        return (out / files.STORE / "finished").read_text("ascii") == _receipt(out, runs)
    return False


def _receipt(out: Path, runs: Runs) -> str | None:
    if not (out / "report.html").is_file() or any(_depends_on_more(composed) for _, composed in runs):
        return None
    asked = [(folder.as_posix(), each.config, each.changes, each.methods) for folder, each in runs]
    digest = hashlib.sha256(repr([asked, metadata.version("numpy"), metadata.version("matplotlib")]).encode())
    for text in _our_code():
        digest.update(text)
    try:
        for path in sorted(_files(out, [folder for folder, _ in runs])):
            status = os.stat(path)
            digest.update(repr((path, status.st_size, status.st_mtime_ns)).encode())
    except (OSError, ValueError, KeyError, TypeError, AttributeError):  # a file is missing or damaged
        return None
    return digest.hexdigest()


def _our_code() -> Iterator[bytes]:
    """Our files. A module counts as it was imported, since that is the code which has run."""
    from sfm import sources

    imported = {
        getattr(module, "__file__", None): name
        for name, module in list(sys.modules.items())
        if sources.is_ours(name)
    }
    code = [file for package in OUR_FOLDERS for kind in _SOURCES for file in package.rglob(kind)]
    for file in sorted([*code, *catalogue.CONF.rglob("*.yaml")]):
        yield sources.text(imported[str(file)]) if str(file) in imported else file.read_bytes()
    yield sources.revision().encode()


def _depends_on_more(composed: Composed) -> bool:
    """A user's code and files may change unseen, and `recompute` asks for work."""
    config, scenario = composed.config, composed.config["scenario"]
    named_files = (scenario.get(key) for key, field in parts.FIELDS.items() if "file" in field.metadata)
    return bool(
        any(key.startswith("methods.") for key in composed.finder.search_paths)
        or any(key.endswith(("._told_", ".x0")) for key in composed.changes)  # which draws a note
        or any(is_target(name) for name in (config["metric"], *(scenario[role] for role in parts.ROLES)))
        or any([config["metrics"], config["recompute"], config["plot"]["file"], config["plot"]["style"]])
        or any(named_files)
    )


def _files(out: Path, folders: Sequence[Path]) -> Iterator[str]:
    yield from (str(path) for pattern in _REPORTED for path in out.glob(pattern) if path.is_file())
    for folder in folders:
        for method in json.loads((folder / files.RECORD).read_bytes())["methods"].values():
            yield from (
                entry.path for entry in os.scandir(out / files.STORE / files.STORE_VERSION / method["store"])
            )
