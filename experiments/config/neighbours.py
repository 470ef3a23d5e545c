"""The editable modules that a user's files import from elsewhere, such as from PYTHONPATH.

They do not travel with the files, but an edit to one counts, and must reach the code that runs.
"""

import ast
import hashlib
import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import psutil

from experiments.config.bundles import local_file
from experiments.simulation.code import OUR_PACKAGES, Code
from sfm.fingerprint import code_digest, imports

_read_at: dict[Path, float] = {}  # the age that each file had when this process was last made to read it


def with_neighbours(code: Code) -> Code:
    """Call it once the code has been loaded, since that may have extended `sys.path`."""
    inside = {source.path for source in code.sources}
    files = {name: file for name, file in _reached(code).items() if str(file.resolve()) not in inside}
    if not files:
        return code
    started = psutil.Process().create_time()
    if any(file.stat().st_mtime > _read_at.get(file, started) for file in files.values()):
        for name in files:
            sys.modules.pop(name, None)
    _read_at.update({file: file.stat().st_mtime for file in files.values()})
    digest = files_digest(files.values())
    # With another text in their root package, the user's files are run again, and import the new modules.
    root, *others = code.sources
    sources = (replace(root, text=f"# {digest}".encode()), *others)
    return replace(code, digest=f"{code.digest},{digest}", sources=sources, surroundings=digest)


def files_digest(files: Iterable[Path]) -> str:
    digests = sorted(code_digest(file.read_bytes()) for file in files)
    return hashlib.sha256(repr(digests).encode()).hexdigest()[:16]


def _reached(code: Code) -> dict[str, Path]:
    found: dict[str, Path] = {}
    waiting = [(source.text, source.module) for source in code.sources]
    while waiting:
        text, package = waiting.pop()
        for name in _with_packages(imports(ast.parse(text), package)):
            if name not in found and name.partition(".")[0] not in OUR_PACKAGES and (file := _file(name)):
                found[name] = file
                waiting.append(
                    (file.read_bytes(), name if file.stem == "__init__" else name.rpartition(".")[0])
                )
    return found


def _with_packages(names: Iterable[str]) -> list[str]:
    steps = (name.split(".") for name in names if not name.startswith("_user_"))
    return [".".join(each[:count]) for each in steps for count in range(1, len(each) + 1)]


def _file(name: str) -> Path | None:
    """By its place alone, since asking Python for a submodule would import its package."""
    top, *rest = name.split(".")
    if (file := local_file(top)) and rest:
        stem = file.parent.joinpath(*rest)
        candidates = [stem / "__init__.py", stem.with_suffix(".py")] if file.stem == "__init__" else []
        return next((path for path in candidates if path.is_file()), None)
    return file
