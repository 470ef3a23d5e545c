"""The built-in methods. conf/methods.yaml is their one list, and says what an entry holds."""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from experiments.errors import UserError, listing, unknown
from experiments.files import ROOT
from experiments.values import as_list

_IN_A_WHEEL = ROOT / "experiments" / "conf"
CONF = _IN_A_WHEEL if _IN_A_WHEEL.is_dir() else ROOT / "conf"
ORACLE = "oracle"


@dataclass(frozen=True)
class Entry:
    label: str
    families: tuple[str, ...]
    style: dict[str, Any]
    flags: dict[str, str]  # each parameter that `sfm fit` offers, with its help
    config: dict[str, Any]  # the rest, which is the method's config in a run

    @property
    def target(self) -> str:
        return self.config["_target_"]


@cache
def read_built_in(path: Path) -> dict[str, Any]:
    """One of the files in conf/, which the caller must not change."""
    return yaml.load(path.read_text("utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


@cache
def methods() -> dict[str, Entry]:
    entries = {}
    for key, entry in deepcopy(read_built_in(CONF / "methods.yaml")).items():
        label, families, style = entry.pop("_label_"), entry.pop("_families_"), entry.pop("_style_")
        entries[key] = Entry(label, tuple(families), style, entry.pop("_flags_"), entry)
    return entries


@cache
def families() -> dict[str, list[str]]:
    """The keys of each family's members. No family has the name of a method."""
    found: dict[str, list[str]] = {}
    for key, entry in methods().items():
        for family in entry.families:
            found.setdefault(family, []).append(key)
    return found | {"all": list(methods())}


def members(names: Iterable[str], available: list[str]) -> list[str]:
    """The available methods that a list of methods and families names, in its order.

    A user's method may take the name of a family, but `all` always stands for all.
    """
    groups = families() | {key: [key] for key in available} | {"all": available}
    found = (key for name in names for key in groups.get(name, [name]))
    return list(dict.fromkeys(key for key in found if key in available or key == ORACLE))


def expand(names: Any, available: list[str], key: str = "only") -> list[str]:
    """`members`, for the value of a config key, in which every name must stand for some method."""
    if not (listed := [str(name) for name in as_list(names)]):
        raise UserError(f"{key}=[] leaves no method")
    for name in listed:
        if name in (*families(), *methods()) and not members([name], available):
            raise UserError(f"{key} names {name}, but the methods here are {listing(available)}")
        if not members([name], available):
            raise unknown("method", name, [*available, *families()])
    return members(listed, available)
