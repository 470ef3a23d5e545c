"""Digests of source code. They key stored results, and numba's cache, which misses edits in other files.

No digest depends on docstrings, comments or layout. A `fingerprint` also leaves out what can change no
number: the text of errors, warnings, a function's annotations, an estimator's `_if_diverged`, and functions
and classes marked `@changes_no_number`. Everything else counts.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import decode_source, find_spec, resolve_name
from pathlib import Path
from typing import TypeVar

_Code = TypeVar("_Code")


def changes_no_number(code: _Code) -> _Code:
    """Mark a function or class that only checks or describes, so that editing it invalidates nothing."""
    return code


def code_digest(source_text: str | bytes) -> str:
    """Digest of all of one file's code, its messages included."""
    return _digest(_canonical(ast.parse(source_text)))


@cache
def fingerprint(module_name: str) -> str:
    """Digest of a module's code and of all that it imports, transitively, from its own package or `sfm`."""
    packages = {"sfm", module_name.partition(".")[0]}
    digests: dict[str, str] = {}
    waiting = [module_name]
    while waiting:
        name = waiting.pop()
        if name not in digests and name != __name__:
            digests[name] = _digest(_canonical(_numerical_code(name)))
            for module, member in _imported(_numerical_code(name), _package_of(name)):
                if module.partition(".")[0] in packages:
                    waiting += _homes(module, member)
    return _digest(repr(sorted(digests.items())))


def imports(tree: ast.AST, package: str) -> Iterator[str]:
    """Every name that the code imports and that may be a module."""
    for module, member in _imported(tree, package):
        yield module
        if member:
            yield f"{module}.{member}"


def _imported(tree: ast.AST, package: str) -> Iterator[tuple[str, str]]:
    """Each imported module with the name taken from it, which is empty for a plain `import`."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from ((module, alias.name) for alias in node.names)


def _homes(module: str, member: str) -> list[str]:
    """The module behind an import. A name that a package only passes on leads to where it comes from."""
    if _source_file(module) is None:
        return [f"{module}.{member}"] if member and _source_file(f"{module}.{member}") else []
    if not member or _package_of(module) != module:
        return [module]
    if _source_file(f"{module}.{member}"):
        return [f"{module}.{member}"]
    origins = [origin for origin, name in _imported(_numerical_code(module), module) if name == member]
    return _homes(origins[0], member) if len(origins) == 1 and origins[0] != module else [module]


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


@cache
def _source_file(name: str) -> Path | None:
    if name in sys.modules:
        origin = getattr(sys.modules[name], "__file__", None)
    else:
        try:
            origin = getattr(find_spec(name), "origin", None)
        except ImportError:  # `from module import name`, where the name is not a submodule
            return None
    return Path(origin) if origin and origin.endswith(".py") else None


def _package_of(name: str) -> str:
    file = _source_file(name)
    return name if file and file.name == "__init__.py" else name.rpartition(".")[0]


@cache
def _numerical_code(name: str) -> ast.AST:
    file = _source_file(name)
    if file is None:
        raise ValueError(f"module {name!r} has no Python source file to fingerprint")
    return _DropProse().visit(ast.parse(decode_source(file.read_bytes())))


class _DropProse(ast.NodeTransformer):
    """Removes from a syntax tree what can change no number. Which error is raised, and when, stays."""

    def visit_ClassDef(self, node: ast.ClassDef | ast.FunctionDef) -> ast.AST | None:
        marked = changes_no_number.__name__ in map(ast.unparse, node.decorator_list)
        return None if marked else self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST | None:
        node.returns = None
        return self.visit_ClassDef(node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        if isinstance(node.exc, ast.Call):
            node.exc.args = [argument for argument in node.exc.args if not _is_text(argument)]
        return node

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        return ast.Assert(node.test)

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        warns = isinstance(node.value, ast.Call) and ast.unparse(node.value.func) == "warnings.warn"
        return None if warns else node

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        return None if [ast.unparse(target) for target in node.targets] == ["_if_diverged"] else node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return None if ast.unparse(node.target) == "_if_diverged" else node


def _is_text(node: ast.expr) -> bool:
    """Whether an expression builds a string: a literal, or a sum, choice, `format` or `join` with one."""
    match node:
        case ast.JoinedStr() | ast.Constant(value=str()):
            return True
        case ast.BinOp(left=first, right=second) | ast.IfExp(body=first, orelse=second):
            return _is_text(first) or _is_text(second)
        case ast.Call(func=ast.Attribute(value=text)):
            return _is_text(text)
    return False
