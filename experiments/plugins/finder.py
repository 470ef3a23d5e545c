"""Turn a config's name for some code into a `Code`, whether that is ours, installed, or a user's."""

import re
import sys
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import Any

from experiments.errors import UserError, reworded, unknown
from experiments.files import OUR_PACKAGES, require_ours
from experiments.plugins.code import Code, blame


def is_target(name: Any) -> bool:
    """Whether a value names code, and not something built in."""
    return isinstance(name, str) and any(sign in name for sign in ".:<")


def name_of(target: Any) -> str:
    """The last part of a target: `file.py:worst_tap` gives worst_tap."""
    return re.split(r"[.:]", str(target))[-1].strip("<>").replace(" ", "_")


@dataclass
class Finder:
    """Knows where each config key's code may lie. A key without a search path names code of ours."""

    search_paths: dict[str, list[Path]] = field(default_factory=dict)  # folders to look in, by config key
    objects: dict[str, Any] = field(default_factory=dict)  # from a Python session, by their stand-ins
    _found: dict[tuple[str, str, str], Code] = field(default_factory=dict)

    def find(self, key: str, target: str) -> Code:
        """`target` is `package.module.Name`, `file.py:Name`, or the stand-in of an object."""
        folders = self.search_paths.get(key, [])
        if (known := (key, target, str(folders))) not in self._found:
            try:
                self._found[known] = self._locate(target, folders)
            except UserError as error:
                raise reworded(error, f"{key}: ") from None
            except (Exception, SystemExit) as error:
                raise blame(f"{key}: cannot import {target}", error) from None
        return self._found[known]

    def search_paths_used(self) -> dict[str, list[Path]]:
        """Those of the keys whose code was found in a user's files."""
        return {
            key: self.search_paths.get(key, []) for (key, _, _), code in self._found.items() if code.sources
        }

    def _locate(self, target: str, folders: list[Path]) -> Code:
        from experiments.plugins import installed, objects, user_files  # which reading results need not load

        if target in self.objects:
            return objects.ship(self.objects[target])
        module, _, name = target.rpartition(":" if ":" in target else ".")
        if not module or not name.isidentifier() or name == "py":
            raise UserError(f"write package.Name or file.py:Name, not '{target}'")
        if code := user_files.from_files(module, name, folders):
            _load(code)
            return user_files.with_local_imports(code)
        require_ours(module.partition(".")[0])
        found = _load(Code(module, name))
        if module.partition(".")[0] in OUR_PACKAGES:
            return installed.our_code(found.__module__, name)
        return Code(module, name, installed.installed_digest(found.__module__))


def _load(code: Code) -> Any:
    try:
        return code.load()
    except AttributeError:
        if code.module not in sys.modules or hasattr(module := import_module(code.module), code.name):
            raise
        names = [name for name, value in vars(module).items() if callable(value)]
        raise unknown("class" if code.name[0].isupper() else "name", code.name, names) from None


def is_stand_in(target: Any) -> bool:
    return isinstance(target, str) and target.startswith("<")
