"""Digests of the code that is not a user's: an installed library counts by its version, ours by its text."""

import ast
import sys
import warnings
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from experiments.files import require_ours
from experiments.plugins.code import Code
from sfm import sources
from sfm.fingerprint import code_digest, fingerprint

_SYSTEM_FOLDERS = ("site-packages", "dist-packages")

_SHARED_FILES = [f"experiments.simulation.{name}" for name in ("inputs", "systems", "noises", "metrics")]
_WORDS_ONLY = ("describe", "check")


def is_installed(module: str, root: Path) -> bool:
    """Whether an installer put the module into this folder of Python's path, and did not link to it."""
    if (root := root.resolve()) not in _search_path():
        return False
    return root.name in _SYSTEM_FOLDERS or module.partition(".")[0] in _libraries_in(root)


def installed_versions(module: str) -> list[str]:
    """Of the distributions that provide a module's top-level package."""
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names:
        return []
    return [version for folder in _search_path() for version in _libraries_in(folder).get(top, [])]


def _search_path() -> list[Path]:
    return [Path(entry).resolve() for entry in sys.path]


def _libraries_in(folder: Path) -> dict[str, list[str]]:
    with suppress(OSError):
        return _read_libraries(folder, folder.stat().st_mtime_ns)  # any installation changes that
    return {}


@cache
def _read_libraries(folder: Path, _: int) -> dict[str, list[str]]:
    """The names and versions of a folder's distributions, by the top-level packages that they put there."""
    found: dict[str, list[str]] = {}
    listings = [*folder.glob("*.dist-info/RECORD")]
    if folder.name in _SYSTEM_FOLDERS:  # elsewhere, such a folder describes a project that is being edited
        listings += folder.glob("*.egg-info/top_level.txt")
    for listing in sorted(listings):
        lines = listing.read_text("utf-8", "replace").splitlines()
        for top in {line.partition("/")[0].partition(".")[0] for line in lines}:
            found.setdefault(top, []).append(listing.parent.stem)  # such as numpy-2.3.1
    return found


def installed_digest(module: str) -> str:
    """The version of a module's distribution, and the code of its own file."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    with warnings.catch_warnings(action="ignore"):  # those about another library's syntax are not the user's
        digest = code_digest(file.read_bytes()) if file.suffix == ".py" else ""
    return ",".join([*installed_versions(module), digest])


def library_digests(package: str) -> list[str]:
    """Of all that one of our packages exports."""
    require_ours(package)
    library = import_module(package)
    members = [getattr(library, name) for name in library.__all__] if package != "experiments" else []
    return [fingerprint(getattr(member, "__module__", None) or member.__name__) for member in members]


def our_code(module: str, name: str) -> Code:
    """A part or a metric counts by itself, so that a new one beside it leaves the stored trials valid."""
    return Code(
        module, name, _of_definition(module, name) if module in _SHARED_FILES else fingerprint(module)
    )


def _of_definition(module: str, name: str) -> str:
    """Of one class or function, and of all that it uses from its file or imports from `sfm`."""
    digest, libraries = _within_file(sources.text(module), name)
    return ",".join([digest, *map(fingerprint, libraries)])


@cache
def _within_file(text: bytes, name: str) -> tuple[str, list[str]]:
    """The digest of a definition with those that it uses, and the modules that they import from `sfm`."""
    definitions: dict[str, ast.stmt] = {}
    for statement in ast.parse(text).body:
        if isinstance(statement, ast.ClassDef | ast.FunctionDef):
            definitions[statement.name] = _without_words(statement)
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
            definitions[ast.unparse(target)] = statement
    used, libraries = [name], []
    for each in used:
        for node in ast.walk(definitions[each]):
            if isinstance(node, ast.Name) and node.id in definitions and node.id not in used:
                used.append(node.id)
            elif isinstance(node, ast.ImportFrom) and node.module and node.module.startswith("sfm."):
                libraries.append(node.module)
    return code_digest("\n".join(ast.unparse(definitions[each]) for each in used)), libraries


def _without_words(definition: ast.ClassDef | ast.FunctionDef) -> ast.stmt:
    """Drop labels, checks and descriptions. The values of a part's fields enter the key by themselves."""
    definition.decorator_list = []
    if isinstance(definition, ast.ClassDef):
        members = (member for member in definition.body if not isinstance(member, ast.AnnAssign))
        definition.body = [m for m in members if getattr(m, "name", None) not in _WORDS_ONLY] or [ast.Pass()]
    return definition
