"""Digests of our own code, under which the store files trials."""

import ast
from functools import cache

from experiments.simulation.code import Code
from sfm import sources
from sfm.fingerprint import code_digest, fingerprint

_SHARED_FILES = [f"experiments.simulation.{name}" for name in ("inputs", "systems", "noises", "metrics")]
_WORDS_ONLY = ("describe", "check")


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
