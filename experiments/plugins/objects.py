"""Send an object from a user's Python session to the workers, with a digest of its values and its code.

A pickle cannot serve as the digest: it holds line numbers, a notebook's temporary file names, and a random
name for each class, so no later session would find the stored trials.
"""

import dis
import hashlib
import sys
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from types import CodeType, FunctionType, ModuleType
from typing import Any
from weakref import WeakKeyDictionary

import cloudpickle
import numpy as np

from experiments.errors import UserError
from experiments.files import OUR_PACKAGES
from experiments.plugins import code, copies
from experiments.plugins.code import Code
from experiments.plugins.installed import installed_digest, library_digests
from experiments.plugins.user_files import files_digest, local_file

# Python and scikit-learn put these into a class or a module, and none of them affects a result.
_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__doc__",
    "__module__",
    "__firstlineno__",
    "__slotnames__",
    "_abc_impl",
}
_BOOKKEEPING |= {"__annotations__", "__annotate_func__", "__annotations_cache__", "__dataclass_fields__"}
_made_under: WeakKeyDictionary[Any, str] = WeakKeyDictionary()


def ship(value: Any) -> Code:
    name = getattr(value, "__name__", type(value).__name__).strip("<>")
    walk = _Walk()
    try:
        digest = walk.digest(value)
        on_disk = files_digest(filter(None, map(local_file, walk.local_modules)))
        dependency_digest = [on_disk, *map(_bring_up_to_date, reversed(walk.remembering))]
        snapshot = value if isinstance(value, type | FunctionType) else copies.copy(value)
        pickled = _by_value(snapshot, walk.local_modules)
    except Exception as error:
        raise UserError(f"{name} cannot be copied for each trial ({type(error).__name__}: {error})") from None
    digest += on_disk  # from where a worker takes a module that a function imports
    code.originals[digest] = snapshot
    stale_in_workers = ",".join(dependency_digest) if walk.local_modules or walk.remembering else ""
    return Code("__main__", name, digest, pickled=pickled, dependency_digest=stale_in_workers)


def _bring_up_to_date(function: Any) -> str:
    """Numba freezes the global variables that a function reads, and a cache keeps old answers."""
    digest = _Walk().digest(function)
    if _made_under.get(function) != digest:
        if copies.is_cached(function):
            function.cache_clear()
        elif getattr(function, "signatures", None):
            function.recompile()
        _made_under[function] = digest
    return digest


def _by_value(value: Any, modules: set[str]) -> bytes:
    """A worker may lack the user's modules, or hold older versions of them."""
    added = [sys.modules[name] for name in modules - cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        return copies.dumps(value)
    finally:
        for module in added:
            cloudpickle.unregister_pickle_by_value(module)


class _Walk:
    """Spells out all that an object's behaviour can depend on. Installed code counts by name and version."""

    def __init__(self) -> None:
        self.local_modules: set[str] = set()
        self.remembering: list[Any] = []  # the user's compiled and cached functions, callers first
        self._seen: dict[int, tuple[int, Any]] = {}  # the objects are kept, so that no id is used twice

    def digest(self, value: Any) -> str:
        return hashlib.sha256("\0".join(self.describe(value)).encode()).hexdigest()[:16]

    def describe(self, value: Any) -> Iterator[str]:
        yield type(value).__name__
        if isinstance(value, bool | int | float | complex | str | bytes | None) or value is Ellipsis:
            yield repr(value)
        elif type(value) in (tuple, set, frozenset):
            items = [
                "\0".join(self.describe(each))
                for each in (value if type(value) is tuple else sorted(value, key=repr))
            ]
            yield from [str(len(items)), *items]
        elif isinstance(value, np.dtype):
            yield str(value)
        elif id(value) in self._seen:
            yield f"number {self._seen[id(value)][0]}"
        else:
            self._seen[id(value)] = len(self._seen), value
            yield from self.describe(self._contents(value))

    def _contents(self, value: Any) -> Any:
        if type(value) in (list, dict):
            return tuple(value.items() if isinstance(value, dict) else value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return value.dtype, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, CodeType):
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if isinstance(value, ModuleType):
            if not self._is_local(value.__name__):
                return _installed(value.__name__)
            return {name: member for name, member in vars(value).items() if not name.startswith("__")}
        if isinstance(value, staticmethod | classmethod):
            return value.__func__
        if isinstance(value, property | cached_property):
            return (value.fget, value.fset) if isinstance(value, property) else value.func
        inner = value.__wrapped__ if copies.is_cached(value) else getattr(value, "py_func", None)  # numba's
        if isinstance(inner, FunctionType):
            if self._is_local(inner.__module__):
                self.remembering.append(value)
            return inner, repr(sorted(getattr(value, "targetoptions", {}).items()))
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        try:
            reduced = value.__reduce_ex__(4)
        except TypeError:  # a descriptor, say, which cloudpickle will send or refuse
            return type(value)
        return (
            reduced
            if isinstance(reduced, str)
            else tuple(list(p) if isinstance(p, Iterator) else p for p in reduced)
        )

    def _definition(self, value: Any) -> Any:
        cells = [cell.cell_contents for cell in getattr(value, "__closure__", None) or []]
        if not self._is_local(value.__module__):
            return (
                value.__qualname__,
                _installed(value.__module__),
                cells,
            )  # a decorator's cell holds the user's code
        if isinstance(value, type):
            members = {
                name: member for name, member in sorted(vars(value).items()) if name not in _BOOKKEEPING
            }
            return value.__qualname__, value.__bases__, members
        steps = [step for block in _blocks(value.__code__) for step in dis.get_instructions(block)]
        names = sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})
        used = {name: value.__globals__[name] for name in names if name in value.__globals__}
        imported = [import_module(name) for name in _local_imports(steps)]
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used, imported, vars(value)

    def _is_local(self, module: str | None) -> bool:
        if module not in sys.modules or module == "__main__":
            return True
        if module.partition(".")[0] in OUR_PACKAGES:
            return False
        if getattr(sys.modules[module], "__spec__", None) is None or local_file(module):
            self.local_modules.add(module)
            return True
        return False


def _installed(module: str) -> str:
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names:
        return module
    return ",".join([module, *(library_digests(top) if top in OUR_PACKAGES else [installed_digest(top)])])


def _blocks(block: CodeType) -> Iterator[CodeType]:
    yield block
    for constant in block.co_consts:
        if isinstance(constant, CodeType):
            yield from _blocks(constant)


def _local_imports(steps: list[dis.Instruction]) -> Iterator[str]:
    """The user's modules that a function imports when it runs."""
    module = ""
    for step in steps:
        if step.opname in ("IMPORT_NAME", "IMPORT_FROM"):
            module = step.argval if step.opname == "IMPORT_NAME" else module
            name = module if step.opname == "IMPORT_NAME" else f"{module}.{step.argval}"
            top = name.partition(".")[0]
            if top and top not in OUR_PACKAGES and local_file(top) and local_file(name):
                yield name
