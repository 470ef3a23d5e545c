"""Digests of source code that ignore docstrings, comments and layout.

They key numba's cache, which by itself misses an edit to a function in another file, and stored results.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path


def code_digest(source_text: str | bytes) -> str:
    """Digest of one file's code."""
    return _digest(_canonical(ast.parse(source_text)))


@cache
def fingerprint(module_name: str) -> str:
    """Digest of a module's code and of all that it imports, transitively, from its own package or `sfm`."""
    packages = {"sfm", module_name.partition(".")[0]}
    digests: dict[str, str] = {}
    waiting = [module_name]
    while waiting:
        name = waiting.pop()
        if name not in digests:
            digests[name], found = _read(name)
            waiting += [n for n in found if n.partition(".")[0] in packages and _is_plain_module(n)]
    return _digest(repr(sorted(digests.items())))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _canonical(node: object) -> str:
    """Like `ast.dump` without bare strings, and without the empty fields that differ between Pythons."""
    if isinstance(node, list):
        return "[" + ",".join(_canonical(item) for item in node if not _is_bare_string(item)) + "]"
    if isinstance(node, ast.AST):
        fields = (f"{k}={_canonical(v)}" for k, v in ast.iter_fields(node) if v is not None and v != [])
        return f"{type(node).__name__}({','.join(fields)})"
    return repr(node)


def _is_bare_string(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(getattr(node.value, "value", None), str)


def _source_file(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        try:
            origin = getattr(find_spec(name), "origin", None)
        except ImportError:  # `from module import name`, where the name is not a submodule
            return None
    return Path(origin) if origin and origin.endswith(".py") else None


@cache
def _is_plain_module(name: str) -> bool:
    file = _source_file(name)
    return file is not None and file.name != "__init__.py"


@cache
def _read(name: str) -> tuple[str, list[str]]:
    file = _source_file(name)
    if file is None:
        raise ValueError(f"module {name!r} has no Python source file to fingerprint")
    tree = ast.parse(decode_source(file.read_bytes()))
    package = name if file.name == "__init__.py" else name.rpartition(".")[0]
    return _digest(_canonical(tree)), list(imports(tree, package))


def imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every name that the code imports and that may be a module."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = resolve_name("." * node.level + (node.module or ""), package)
            yield parent
            yield from (f"{parent}.{alias.name}" for alias in node.names)
