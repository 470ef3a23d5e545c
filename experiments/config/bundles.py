"""A user's Python file, together with the files beside it that it imports."""

import ast
import hashlib
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module, util
from pathlib import Path

from experiments import places
from experiments.config.installed import installed_versions, is_installed, require_ours
from experiments.errors import UserError
from experiments.simulation.code import OUR_PACKAGES, Code, Source
from sfm.fingerprint import code_digest, fingerprint, imports

_ROOT = "_root_"  # stands for a user's root folder while relative imports are resolved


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


def installed_digest(module: str) -> str:
    """The version of a module's distribution, and the code of its own file."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return ",".join(
        [*installed_versions(module), code_digest(file.read_bytes()) if file.suffix == ".py" else ""]
    )


@cache
def library_digests(package: str) -> list[str]:
    """Of all that one of our packages exports."""
    require_ours(package)
    library = import_module(package)
    members = [getattr(library, name) for name in library.__all__] if package != "experiments" else []
    return [fingerprint(getattr(member, "__module__", None) or member.__name__) for member in members]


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
        is_installed(module, root) or (in_clone and (places.ROOT / file.relative_to(root)).is_file())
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
