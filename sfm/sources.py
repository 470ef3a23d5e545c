"""The text of this project's modules, as this process imported it.

A file may be edited, or replaced by `git pull`, while a notebook that has imported it runs on. A digest of
the file would then put the old code's kernels and trials under the new code's name, where every later process
finds them. So `import sfm` adds a finder that keeps each module's text at the moment of its import, and
`fingerprint` digests that text.
"""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

PACKAGES = ("sfm", "baselines", "experiments")

_texts: dict[str, bytes] = {}
_replaced: set[str] = set()
_revision = ""


def is_ours(name: str) -> bool:
    """Whether a module belongs to one of the packages whose text is kept."""
    return name.partition(".")[0] in PACKAGES


def text(name: str) -> bytes:
    """A module's source. It is imported now if it has not been, since the file might change before it is."""
    module = import_module(name)
    if name not in _texts:  # it came before `sfm`, or by way of another finder
        _keep_file_of(module)
    if name not in _texts:
        raise ValueError(f"module {name!r} has no Python source file to fingerprint")
    return _texts[name]


def was_replaced(name: str) -> bool:
    """Whether a module has been imported again with another text, as by `importlib.reload` after an edit.

    Other modules then still hold some of its old functions, so no text describes the code that runs.
    """
    return name in _replaced


def revision() -> str:
    """A word that changes whenever a module is imported again, and that no other process then has."""
    return _revision


def start_recording() -> None:
    """Keep the text of every later import. For the modules that came before, the file must serve."""
    for name, module in list(sys.modules.items()):
        if is_ours(name) and name not in _texts:
            _keep_file_of(module)
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)


def _keep_file_of(module: ModuleType) -> None:
    file = getattr(module, "__file__", None) or ""
    if file.endswith(".py") and os.path.isfile(file):
        with open(file, "rb") as source:
            _texts[module.__name__] = source.read()


class _Finder:
    """Finds our modules where Python would, and has them loaded by `_Loader`."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if is_ours(name) else None
        if spec is None or type(spec.loader) is not SourceFileLoader:
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        global _revision
        source = self.get_data(self.path)
        if self.name in _texts:
            _revision = os.urandom(8).hex()
            if source != _texts[self.name]:
                _replaced.add(self.name)
        _texts[self.name] = source
        super().exec_module(module)
