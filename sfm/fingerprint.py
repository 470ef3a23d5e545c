"""Digests of source code, under which compiled kernels and the harness's trials are stored.

numba notices an edit only in a cached function's own file, and the store would notice none. So both file
their results under a `fingerprint`, which covers a module together with all that it imports. Docstrings,
comments and layout are left out, so that explaining the code costs no recomputation. Everything else counts.
"""

import ast
import hashlib
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name

from sfm import sources


def code_digest(source_text: str | bytes) -> str:
    """Digest of one file's code."""
    return _digest(_canonical(ast.parse(source_text)))


def fingerprint(module_name: str) -> str:
    """Digest of a module's code and of all that it imports, transitively, from its own package or `sfm`.

    It is that of the code which this process has imported, whatever has happened to the files since.
    """
    digests = _digests(module_name, sources.revision())
    own_mixture = "" if is_reproducible(module_name) else sources.revision()
    return _digest(repr(sorted(digests.items())) + own_mixture)


def is_reproducible(module_name: str) -> bool:
    """Whether another process can have this module's fingerprint, so that it is worth storing under."""
    return sources.is_ours(module_name) and not any(
        map(sources.was_replaced, _digests(module_name, sources.revision()))
    )


def imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every name that the code imports and that may be a module."""
    for module, member in _imported(tree, package):
        yield module
        if member:
            yield f"{module}.{member}"


@cache
def _digests(module_name: str, revision: str) -> dict[str, str]:
    """The digest of each module behind a fingerprint. They hold for as long as the `revision` does."""
    packages = {"sfm", module_name.partition(".")[0]}
    digests: dict[str, str] = {}
    waiting = [module_name]
    while waiting:
        name = waiting.pop()
        if name not in digests and name not in (__name__, sources.__name__):
            digests[name], imported = _read(name)
            for module, member in imported:
                if module.partition(".")[0] in packages:
                    waiting.append(_home(module, member))
    return digests


def _read(name: str) -> tuple[str, list[tuple[str, str]]]:
    """A module's digest, and its imports."""
    return _parse(sources.text(name), import_module(name).__package__ or "")


@cache
def _parse(text: bytes, package: str) -> tuple[str, list[tuple[str, str]]]:
    tree = ast.parse(text)
    return _digest(_canonical(tree)), list(_imported(tree, package))


def _imported(tree: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each imported module with the name taken from it, which is empty for a plain `import`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((module, alias.name) for alias in node.names)


def _home(module: str, member: str) -> str:
    """The module behind an import. A name that a package only passes on leads to where it comes from."""
    if not member or not hasattr(import_module(module), "__path__"):
        return module
    if find_spec(f"{module}.{member}"):
        return f"{module}.{member}"
    origins = [origin for origin, name in _read(module)[1] if name == member]
    return _home(origins[0], member) if len(origins) == 1 and origins[0] != module else module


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
