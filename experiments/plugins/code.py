"""A class, a function or an object, as plain values from which any worker can load it.

A user's files travel as source text, and are imported into a package of their own, so that their names clash
with nothing. What has no file, such as a notebook's class, travels as a pickle.
"""

import builtins
import pickle
import re
import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass, field
from importlib import import_module, util
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from experiments.errors import (
    UserError,
)
from experiments.files import OUR_FOLDERS, OUR_PACKAGES
from experiments.plugins import copies

# By digest, the objects that this process has pickled. Unpickling a class beside its original would cut the
# original off from the variables of its notebook.
originals: dict[str, Any] = {}
_NOT_THE_USERS = ("site-packages", "<frozen", sysconfig.get_path("stdlib"), *map(str, OUR_FOLDERS))


@dataclass(frozen=True)
class Source:
    """One of a user's Python files, as it was when the run began."""

    module: str
    path: str
    text: bytes = field(repr=False)
    search: tuple[str, ...] = ()  # the packages in which its `import` statements look first


@dataclass(frozen=True)
class Code:
    """A user's files, or an object from their Python session, travel along: workers need not see them."""

    module: str
    name: str
    digest: str = ""
    sources: tuple[Source, ...] = ()
    pickled: bytes = field(default=b"", repr=False)
    dependency_digest: str = ""  # a digest of what it uses, and of which a worker may hold an older version

    @property
    def is_ours(self) -> bool:
        return self.module.partition(".")[0] in OUR_PACKAGES

    def load(self) -> Any:
        if self.pickled:
            return originals[self.digest] if self.digest in originals else pickle.loads(self.pickled)
        with _importer.lock:  # a cluster's worker may run several trials at once
            _importer.add(self.sources)
            return getattr(import_module(self.module), self.name)

    def build(self, arguments: dict[str, Any]) -> Any:
        """A new object of the class. For an object from a user's session, a copy with these attributes."""
        loaded = self.load()
        if isinstance(loaded, type):
            return loaded(**deepcopy(arguments))
        fresh = copies.copy(loaded) if self.digest in originals else loaded
        for name, value in arguments.items():
            setattr(fresh, name, value)
        return fresh


class _Importer(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Imports a user's modules from their `Source`, into one package for each of the user's folders.

    So their `baselines/rls.py` or `signal.py` neither hides another module nor is hidden by one, and two
    folders may each have a `util.py`. Within the folder, `import` finds the user's files first.
    """

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.lock = threading.RLock()

    def add(self, sources: Sequence[Source]) -> None:
        if any(self.sources.get(source.module, source) != source for source in sources):  # a file was edited
            package = sources[0].module.partition(".")[0]
            for name in [name for name in self.sources if name.partition(".")[0] == package]:
                del self.sources[name]
                sys.modules.pop(name, None)
        self.sources |= {source.module: source for source in sources}
        if sources and self not in sys.meta_path:
            sys.meta_path.insert(0, self)

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        is_package = self.sources[name].path.endswith("__init__.py")
        return util.spec_from_loader(name, self, is_package=is_package)

    def get_filename(self, name: str) -> str:
        return self.sources[name].path

    def get_data(self, path: str) -> bytes:
        raise OSError(f"{path} is not read from disk")

    def get_code(self, name: str) -> CodeType:
        return self.source_to_code(self.sources[name].text, self.sources[name].path)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
        with _own_numba_cache(self.sources[module.__name__.partition(".")[0]]):
            super().exec_module(module)

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        importing = (globals or {}).get("__name__", "")
        top, source = name.partition(".")[0], self.sources.get(importing)
        for package in source.search if source and not level else ():
            if (theirs := f"{package}.{name}") in self.sources and theirs != importing:
                module = builtins.__import__(theirs, globals, locals, fromlist or ["__name__"])
                # Beside a package of theirs called `baselines`, `from baselines import RLS` may mean ours.
                if top not in OUR_PACKAGES or all(n == "*" or hasattr(module, n) for n in fromlist or ()):
                    return module if fromlist else sys.modules[f"{package}.{top}"]
        return builtins.__import__(name, globals, locals, fromlist, level)


@contextmanager
def _own_numba_cache(package: Source) -> Iterator[None]:
    """What a user's `cache=True` stores names its module, so it must not mix with that of a plain import."""
    config: Any = import_module("numba.core.config")  # slow to import
    before = config.CACHE_DIR
    if Path(before).name != package.module:  # else an outer import has set it
        config.CACHE_DIR = str(Path(before or Path(package.path).with_name("__pycache__"), package.module))
    try:
        yield
    finally:
        config.CACHE_DIR = before


_importer = _Importer()


def blame(subject: str, error: BaseException, advice: str = "") -> UserError:
    """An error of a user's code on one line, with the place where it arose.

    The whole traceback goes along as the exception's note, which unlike its cause survives a worker.
    """
    text = f"{type(error).__name__}: {' '.join(str(error).split())}"
    if isinstance(error, SystemExit):
        text = f"it called sys.exit({error.code!r})"
    elif isinstance(error, UserError):
        text = str(error)
    places = [(frame.filename, str(frame.lineno)) for frame in traceback.extract_tb(error.__traceback__)]
    if type(error).__module__.startswith("numba."):
        cause, compiled = _from_numba(str(error))
        text, places = f"numba cannot compile it: {cause}", places + compiled[::-1]
    if own := [place for place in places if not any(part in place[0] for part in _NOT_THE_USERS)]:
        text += f" ({own[-1][0]}, line {own[-1][1]})"
    blamed = UserError(f"{subject}: {text}{advice}")
    if not isinstance(error, UserError):
        blamed.add_note("".join(traceback.format_exception(error)).rstrip())
    return blamed


def _from_numba(message: str) -> tuple[str, list[tuple[str, str]]]:
    """The cause in a compiler's page of text, and the files and lines that it names, the innermost first."""
    message = re.sub(r"\x1b\[\d*m", "", message)
    lines = [line.strip(" >") for line in message.splitlines() if line.strip()]
    first, *rest = [line for line in lines if not line.startswith("Failed in ")] or [""]
    cause = " ".join([first, *rest[:1]]) if first.endswith(":") else first.partition(". Raised from")[0]
    return cause, re.findall(r'(?:File "|Raised from )(.+?)(?:", line | \()(\d+)', message)
