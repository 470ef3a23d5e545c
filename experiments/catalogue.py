"""The built-in methods. conf/methods.yaml is their one list, and says what an entry holds."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

_PACKAGE = Path(__file__).resolve().parent
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"  # wheel, or checkout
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
def methods() -> dict[str, Entry]:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    entries = {}
    for key, entry in yaml.load((CONF / "methods.yaml").read_text("utf-8"), loader).items():
        label, families, style = entry.pop("_label_"), entry.pop("_families_"), entry.pop("_style_")
        entries[key] = Entry(label, tuple(families), style, entry.pop("_flags_"), entry)
    return entries


@cache
def families() -> dict[str, list[str]]:
    """The keys of each family's members. No family has the name of a method."""
    members: dict[str, list[str]] = {}
    for key, entry in methods().items():
        for family in entry.families:
            members.setdefault(family, []).append(key)
    return members | {"all": list(methods())}
