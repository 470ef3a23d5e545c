"""Know without loading any estimator that a command has nothing left to do in an output folder.

A finished command leaves a receipt: a digest of its configs, of our source files, and of the size and age of
every file that it rests on or has written. If the same digest comes out again, so would the same files.
"""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import metadata
from pathlib import Path

from experiments import catalogue, files
from experiments.config.compose import Composed
from experiments.config.targets import is_target
from experiments.places import OUR_FOLDERS
from experiments.simulation import parts

_SOURCES = ["*.py", "templates/*"]
_REPORTED = ["*", "[!.]*/*", "sweep/*/*/*", "sweeps/*/*", "sweeps/*/sweep/*/*/*"]
Runs = Sequence[tuple[Path, Composed]]  # each one's folder and config


def write(out: Path, runs: Runs) -> None:
    if digest := _digest(out, runs):
        files.write(out / files.STORE / "finished", digest)


def is_finished(out: Path, runs: Runs) -> bool:
    with suppress(OSError, ValueError):
        return (out / files.STORE / "finished").read_text("ascii") == _digest(out, runs)
    return False


def _digest(out: Path, runs: Runs) -> str | None:
    if not (out / "report.html").is_file() or any(_depends_on_more(composed) for _, composed in runs):
        return None
    asked = [(folder.as_posix(), each.config, each.changes, each.origins) for folder, each in runs]
    digest = hashlib.sha256(repr([asked, metadata.version("numpy"), metadata.version("matplotlib")]).encode())
    sources = [file for package in OUR_FOLDERS for kind in _SOURCES for file in package.rglob(kind)]
    for file in sorted([*sources, *catalogue.CONF.rglob("*.yaml")]):
        digest.update(file.read_bytes())
    try:
        for path in sorted(_files(out, [folder for folder, _ in runs])):
            status = os.stat(path)
            digest.update(repr((path, status.st_size, status.st_mtime_ns)).encode())
    except (OSError, ValueError, KeyError, TypeError, AttributeError):  # a file is missing or damaged
        return None
    return digest.hexdigest()


def _depends_on_more(composed: Composed) -> bool:
    """A user's code and files may change unseen, and `recompute` asks for work."""
    config, scenario = composed.config, composed.config["scenario"]
    named_files = (scenario.get(key) for key, field in parts.FIELDS.items() if "file" in field.metadata)
    return bool(
        any(key.startswith("methods.") for key in composed.finder.homes)
        or any(key.endswith(("._told_", ".x0")) for key in composed.changes)  # which draws a note
        or any(is_target(name) for name in (config["metric"], *(scenario[role] for role in parts.BUILT_IN)))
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
