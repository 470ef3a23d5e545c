"""A method, as plain values from which any worker can build it."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module, util
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec
from typing import Any


@dataclass(frozen=True)
class Source:
    """One of a user's Python files, as it was when the run began."""

    module: str
    path: str
    text: bytes = field(repr=False)


@dataclass(frozen=True)
class Code:
    """Where a class is. A user's files travel with it, so that workers need not see them."""

    module: str
    name: str
    digest: str = ""
    sources: tuple[Source, ...] = ()

    @property
    def is_ours(self) -> bool:
        return self.module.partition(".")[0] in ("sfm", "baselines", "experiments")

    @cache  # noqa: B019 - classes are few, and are meant to stay loaded
    def load(self) -> type:
        for source in self.sources:
            _importer.sources[source.module] = source
            sys.modules.pop(source.module, None)  # a cluster's worker may hold an older version
        if self.sources and _importer not in sys.meta_path:
            sys.meta_path.insert(0, _importer)
        return getattr(import_module(self.module), self.name)


@dataclass(frozen=True)
class Method:
    key: str
    code: Code
    parameters: dict[str, Any]
    told: tuple[str, ...] = ()


class _Importer(MetaPathFinder, SourceLoader):  # type: ignore[misc]
    """Imports modules from their `Source`."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        return util.spec_from_loader(name, self) if name in self.sources else None

    def get_filename(self, name: str) -> str:
        return self.sources[name].path

    def get_data(self, path: str) -> bytes:
        raise OSError(f"{path} is not read from disk")

    def get_code(self, name: str) -> Any:
        return self.source_to_code(self.sources[name].text, self.sources[name].path)


_importer = _Importer()
