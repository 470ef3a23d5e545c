"""Find the class that a `_target_` names, with a digest of the code behind it."""

import ast
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import import_module, metadata, util
from pathlib import Path

from experiments.errors import UserError, unknown
from experiments.simulation.method import Code, Source
from experiments.simulation.trial import describe
from sfm.fingerprint import code_digest, fingerprint, imports

_OURS = ("sfm", "baselines")


def locate(target: str, folder: Path) -> Code:
    """`target` is `package.module.Class` or `file.py:Class`. A file is looked for in `folder`, then here."""
    module, _, name = target.rpartition(":" if ":" in target else ".")
    if not module or not name.isidentifier() or name == "py":
        raise UserError(f"_target_ must be package.Class or file.py:Class, not '{target}'")
    try:
        code = _locate(module, name, [folder, Path()])
        if not isinstance(_load(code), type):
            raise UserError(f"_target_ {target} is not a class")
    except UserError:
        raise
    except (Exception, SystemExit) as error:
        raise UserError(f"cannot import {target}: {describe(error)}") from None
    return code


def _load(code: Code) -> object:
    try:
        return code.load()
    except AttributeError:
        if hasattr(module := sys.modules.get(code.module), "__name__") and not hasattr(module, code.name):
            classes = [name for name, value in vars(module).items() if isinstance(value, type)]
            raise unknown("class", code.name, classes) from None
        raise


def _locate(module: str, name: str, folders: list[Path]) -> Code:
    top = module.partition(".")[0]
    if module.endswith(".py"):
        return _from_file(next((f / module for f in folders if (f / module).is_file()), Path(module)), name)
    if top in _OURS and _origin(module):
        cls = _load(Code(module, name))
        return Code(cls.__module__, name, fingerprint(cls.__module__))
    for folder in folders:
        if file := _file(folder, module):
            return _from_file(file, name) if _is_taken(top) else _bundle(module, name, file, folder)
    origin = _origin(module)
    if origin and origin.suffix == ".py" and not {"site-packages", "dist-packages"} & set(origin.parts):
        depth = module.count(".") + (origin.name == "__init__.py")  # on PYTHONPATH, or installed as editable
        return _bundle(module, name, origin, origin.parents[depth])
    return Code(module, name, _installed_digest(_load(Code(module, name))))


def _origin(module: str) -> Path | None:
    with suppress(ImportError, ValueError):
        if (spec := util.find_spec(module)) and spec.origin:
            return Path(spec.origin)
    return None


def _is_taken(top: str) -> bool:
    """Whether a user's module of this name would hide one that a run needs."""
    return top in (*_OURS, "experiments") or top in sys.stdlib_module_names or top in _distributions()


@cache
def _distributions() -> dict[str, list[str]]:
    return dict(metadata.packages_distributions())


def _file(root: Path, module: str) -> Path | None:
    stem = root.joinpath(*module.split("."))
    return next((path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()), None)


def _from_file(file: Path, name: str) -> Code:
    if not file.is_file():
        raise UserError(f"_target_: there is no file {file}")
    unique = hashlib.sha256(str(file.resolve()).encode()).hexdigest()[:8]
    return _bundle(f"_method_{unique}", name, file, file.parent)


def _bundle(module: str, name: str, file: Path, root: Path) -> Code:
    """A user's file, with the files under `root` that it imports."""
    sources: dict[str, Source] = {}
    digests, waiting = [], [(module, file)]
    while waiting:
        current, path = waiting.pop()
        if current in sources:
            continue
        text = path.read_bytes() if path.exists() else b""  # a package may lack its __init__.py
        sources[current] = Source(current, str(path.resolve()), text)
        tree = ast.parse(text, str(path))
        digests.append(code_digest(text))
        package = current if path.name == "__init__.py" else current.rpartition(".")[0]
        for imported in [current, *imports(tree, package)]:
            top = imported.partition(".")[0]
            if top in _OURS:
                digests += _library_digests(top)
            elif (top == module.partition(".")[0] or not _is_taken(top)) and _file(root, imported):
                waiting += _with_parents(root, imported)
    return Code(module, name, ",".join(sorted(set(digests))), tuple(sources.values()))


def _with_parents(root: Path, module: str) -> Iterator[tuple[str, Path]]:
    while module:
        yield module, _file(root, module) or root.joinpath(*module.split("."), "__init__.py")
        module = module.rpartition(".")[0]


def _library_digests(package: str) -> list[str]:
    library = import_module(package)
    members = [getattr(library, name) for name in library.__all__]
    return [fingerprint(getattr(member, "__module__", None) or member.__name__) for member in members]


def _installed_digest(cls: object) -> str:
    """The version of the class's distribution, and the code of its own file."""
    module = sys.modules[cls.__module__]
    versions = [metadata.version(name) for name in _distributions().get(cls.__module__.split(".")[0], [])]
    file = Path(getattr(module, "__file__", None) or "")
    return ",".join([*versions, code_digest(file.read_bytes()) if file.suffix == ".py" else ""])
