"""Gather a user's Python file with the files that it imports, and digest them, so that an edit counts.

Those beside it travel with it. Its *local imports*, the editable modules that it takes from elsewhere, such
as from PYTHONPATH, stay where they are.
"""

import ast
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from importlib import util
from pathlib import Path

import psutil

from experiments import files
from experiments.errors import UserError
from experiments.files import OUR_PACKAGES
from experiments.plugins.code import Code, Source
from experiments.plugins.installed import (
    installed_versions,
    is_installed,
    library_digests,
)
from sfm.fingerprint import code_digest, imports

_ROOT = "_root_"  # stands for a user's root folder while relative imports are resolved

_read_at: dict[Path, float] = {}  # the age that each file had when this process was last made to read it


def from_files(module: str, name: str, folders: list[Path]) -> Code | None:
    """None if the module is installed. As in Python itself, a file in one of `folders` comes first."""
    if module.endswith(".py"):
        file = next((folder / module for folder in folders if (folder / module).is_file()), Path(module))
        if not file.is_file():
            raise UserError(f"there is no file {module}")
        return _from_file(file.resolve(), name, folders)
    for folder in folders:
        if (found := _file(folder, module)) and not _means_ours(module, name, found):
            return _bundle(folder.resolve(), module, found, name, as_script=False)
    if module.partition(".")[0] not in OUR_PACKAGES and (origin := local_file(module)):
        return _bundle(_root_of(module, origin), module, origin, name, as_script=False)
    return None


def local_file(module: str) -> Path | None:
    """The source of a module that may be edited: one on PYTHONPATH, or installed as editable."""
    if module.partition(".")[0] not in sys.stdlib_module_names:
        with suppress(ImportError, ValueError):
            origin = Path(getattr(util.find_spec(module), "origin", None) or "")
            if origin.suffix == ".py" and not is_installed(module, _root_of(module, origin)):
                return origin
    return None


def _root_of(module: str, file: Path) -> Path:
    """The folder from which a module is imported."""
    depth = module.count(".") + (file.name == "__init__.py")
    return file.parents[min(depth, len(file.parents) - 1)]


def _means_ours(module: str, name: str, file: Path) -> bool:
    """Beside a user's package called `baselines`, `baselines.RLS` is ours unless theirs may have it."""
    if module not in OUR_PACKAGES:
        return False
    return not re.search(rf"\b{name}\b|import \*", file.read_text("utf-8", "replace"))


def _file(root: Path, module: str) -> Path | None:
    """The user's file for a module. Installed files are not theirs, nor are ours in a clone."""
    stem = root.joinpath(*module.split("."))
    file = next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)
    in_clone = module.partition(".")[0] in OUR_PACKAGES and (root / "sfm" / "kernels" / "simd.py").is_file()
    if file and (
        is_installed(module, root) or (in_clone and (files.ROOT / file.relative_to(root)).is_file())
    ):
        return None
    return file


def _from_file(file: Path, name: str, folders: list[Path]) -> Code:
    """The root lies above the file's packages, the reach of its relative imports, and the folder named."""
    tree = ast.parse(file.read_bytes(), str(file))
    level = max((node.level for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)), default=0)
    root = file.parents[min(level, len(file.parents) - 1)]
    while (root / "__init__.py").is_file() and root != root.parent:
        root = root.parent
    root = next((folder.resolve() for folder in folders if folder.resolve() in root.parents), root)
    steps = [part.replace(".", "_") for part in file.relative_to(root).with_suffix("").parts]
    return _bundle(root, ".".join(steps).removesuffix(".__init__"), file, name, as_script=True)


def _bundle(root: Path, module: str, file: Path, name: str, *, as_script: bool) -> Code:
    """Imports are looked for under `root` and beside the file; for a script, beside it first.

    A script's packages are not initialised, unless it imports from them.
    """
    beside = module if file.name == "__init__.py" else module.rpartition(".")[0]
    bases = [(beside, file.parent), ("", root)][:: 1 if as_script else -1]
    found: dict[str, tuple[Path, bytes]] = {}
    digests, waiting = [module], [*([] if as_script else _with_parents(root, module)), (module, file)]
    while waiting:
        current, path = waiting.pop()
        if current in found:
            continue
        found[current] = path, path.read_bytes() if path.exists() else b""  # a package may lack __init__.py
        tree = ast.parse(found[current][1], str(path))
        digests.append(f"{current}:{code_digest(found[current][1])}")
        within = _join(_ROOT, current if path.name == "__init__.py" else current.rpartition(".")[0])
        for imported in imports(tree, within):
            top, _, rest = imported.partition(".")
            candidates, imported = ([("", root)], rest) if top == _ROOT else (bases, imported)
            holders = [(base, folder) for base, folder in candidates if _file(folder, imported)]
            if holders and imported:
                base, folder = holders[0]
                waiting += [(_join(base, each), at) for each, at in _with_parents(folder, imported)]
            elif top in OUR_PACKAGES:
                digests += library_digests(top)
            elif top != _ROOT:
                digests += installed_versions(top)

    empty = {each: (path, b"") for each, path in [("", root / "__init__.py"), *_with_parents(root, module)]}
    layout = repr([root, bases, sorted(empty.keys() - found.keys())])
    package = f"_user_{hashlib.sha256(layout.encode()).hexdigest()[:8]}"
    search = tuple(_join(package, base) for base, _ in bases)
    sources = [
        Source(_join(package, each), str(path.resolve()), text, search)
        for each, (path, text) in (empty | found).items()
    ]
    return Code(_join(package, module), name, ",".join(sorted(set(digests))), tuple(sources))


def _join(*names: str) -> str:
    return ".".join(filter(None, names))


def _with_parents(root: Path, module: str) -> Iterator[tuple[str, Path]]:
    while module:
        yield module, _file(root, module) or root.joinpath(*module.split("."), "__init__.py")
        module = module.rpartition(".")[0]


def with_local_imports(code: Code) -> Code:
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
    return replace(code, digest=f"{code.digest},{digest}", sources=sources, dependency_digest=digest)


def files_digest(files: Iterable[Path]) -> str:
    digests = sorted(code_digest(file.read_bytes()) for file in files)
    return hashlib.sha256(repr(digests).encode()).hexdigest()[:16]


def _reached(code: Code) -> dict[str, Path]:
    found: dict[str, Path] = {}
    waiting = [(source.text, source.module) for source in code.sources]
    while waiting:
        text, package = waiting.pop()
        for name in _with_packages(imports(ast.parse(text), package)):
            if (
                name not in found
                and name.partition(".")[0] not in OUR_PACKAGES
                and (file := _local_import(name))
            ):
                found[name] = file
                waiting.append(
                    (file.read_bytes(), name if file.stem == "__init__" else name.rpartition(".")[0])
                )
    return found


def _with_packages(names: Iterable[str]) -> list[str]:
    steps = (name.split(".") for name in names if not name.startswith("_user_"))
    return [".".join(each[:count]) for each in steps for count in range(1, len(each) + 1)]


def _local_import(name: str) -> Path | None:
    """By its place alone, since asking Python for a submodule would import its package."""
    top, *rest = name.split(".")
    if (file := local_file(top)) and rest:
        stem = file.parent.joinpath(*rest)
        candidates = [stem / "__init__.py", stem.with_suffix(".py")] if file.stem == "__init__" else []
        return next((path for path in candidates if path.is_file()), None)
    return file
