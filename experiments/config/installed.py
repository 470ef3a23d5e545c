"""Tell installed libraries, which count by their version, from a user's code and from ours."""

import sys
from contextlib import suppress
from functools import cache
from importlib import util
from pathlib import Path

from experiments.errors import UserError
from experiments.places import OUR_FOLDERS

_SYSTEM_FOLDERS = ("site-packages", "dist-packages")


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


def require_ours(package: str) -> None:
    """A script's folder comes first on Python's path, so a file there hides a package of the same name."""
    for folder in OUR_FOLDERS:
        spec = util.find_spec(package) if folder.name == package else None
        if spec and spec.origin and Path(spec.origin).resolve().parent != folder:
            theirs = Path(spec.origin).parent if spec.submodule_search_locations else spec.origin
            raise UserError(f"{theirs} hides this project's package `{package}`: give yours another name")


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
