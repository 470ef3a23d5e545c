"""Fill in the tables of docs/reference/config.md from the configs and the code: `make docs-update`.

They are stored in the page, so that it also reads on a code host. A test checks that they are current.
"""

import inspect
import json
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import fields
from functools import partial
from importlib import import_module
from typing import Any

import yaml

from experiments import catalogue
from experiments.config import keys
from experiments.files import ROOT
from experiments.reporting import columns
from experiments.simulation import metrics, parts
from manual.marks import fill, table

PAGE = ROOT / "docs" / "reference" / "config.md"
_COMMENTED_KEY = re.compile(
    r"^(?P<comment>(?: *#.*\n)*)(?P<indent> *)(?P<item>- )?(?P<key>\w+):", re.MULTILINE
)

Rows = Iterator[list[str]]  # the header comes first


def filled(page: str) -> str:
    made = {name: make() for name, make in _TABLES.items()}
    return fill(page, {name: table(next(rows), rows, numbers=False) for name, rows in made.items()})


def _value(value: Any) -> str:
    """As it is written in an override."""
    if isinstance(value, float):
        return f"`{value:.4g}`"
    return f"`{value}`" if isinstance(value, str) else f"`{json.dumps(value)}`"


def _prose(text: str | None) -> str:
    """A docstring or a comment on one line."""
    return " ".join(re.sub(r"^ *#", "", text or "", flags=re.MULTILINE).split())


def _listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _keys(group: str) -> Rows:
    """Each key of conf/config.yaml is explained by the comment above it."""
    yield ["Key", "Default", "Meaning"]
    defaults, parent = keys.defaults(), ""
    for found in _COMMENTED_KEY.finditer((catalogue.CONF / "config.yaml").read_text("utf-8")):
        key, nested = found["key"], bool(found["indent"] and not found["item"])
        parent = parent if nested else key
        if (parent if nested else "") != group or key in ("defaults", "tune", "plot"):
            continue
        default = (defaults[group] if group else defaults)[key]
        shown = "The paper's 11" if key == "scenarios" else _value(default)
        yield [f"`{group}.{key}`" if group else f"`{key}`", shown, _prose(found["comment"])]


def _scenario_keys() -> Rows:
    yield ["Key", "Default", "Meaning"]
    for name, key in parts.GENERAL.items():
        yield [f"`{name}`", _value(key.default), key.meaning]


def _scenarios() -> Rows:
    yield ["Name", "Samples", "Data", "Purpose"]
    for file in sorted((catalogue.CONF / "scenario").glob("*.yaml")):
        text = file.read_text("utf-8")
        settings, comment = yaml.safe_load(text), text[: text.index("\ndim:")]
        yield [f"`{file.stem}`", f"{settings['steps']:,}", parts.describe(settings, {}), _prose(comment)]


def _parts(role: str) -> Rows:
    yield [f"`{role}`", "What it draws", "Keys and defaults"]
    for name, cls in parts.BUILT_IN[role].items():
        own = (f"`{f.name}`={_value(f.default)}: {f.metadata['words']}" for f in fields(cls))
        yield [f"`{name}`", _prose(cls.__doc__), "<br>".join(own).replace("`=`", "=")]


def _metrics() -> Rows:
    yield ["Name", "Definition", "Scale"]
    for name, function in metrics.BUILT_IN.items():
        decibels = getattr(function, "decibels", None)
        yield [f"`{name}`", _prose(function.__doc__), f"{decibels} log₁₀" if decibels else "Linear"]


def _columns() -> Rows:
    yield ["Column", "What it shows"]
    for name in columns.choices():
        yield [f"`{name}`", _prose(columns.COLUMNS[name].__doc__)]


def _families() -> Rows:
    yield ["Family", "Members"]
    for name, members in catalogue.families().items():
        yield [f"`{name}`", "Every method, your own included" if name == "all" else _listed(members)]


def _methods() -> Rows:
    yield ["Method", "Parameter", "Default", "Meaning", "Search range"]
    for key, entry in catalogue.methods().items():
        module, _, name = entry.target.rpartition(".")
        defaults = inspect.signature(getattr(import_module(module), name)).parameters
        title = f"[{entry.label}]({module}.md#{name.lower()}) (`{key}`)"
        for parameter, meaning in entry.flags.items():
            if parameter != "forgetting" or key == "auto_hrls":
                searched = _range(entry.config.get("_search_", {}).get(parameter))
                yield [title, f"`{parameter}`", _value(defaults[parameter].default), meaning, searched]
                title = ""


def _range(space: dict[str, Any] | None) -> str:
    if not space:
        return ""
    return _listed(space["choices"]) if "choices" in space else f"{space['low']:g} to {space['high']:g}"


_TABLES: dict[str, Callable[[], Rows]] = {
    "keys": partial(_keys, ""),
    "tune": partial(_keys, "tune"),
    "plot": partial(_keys, "plot"),
    "scenario_keys": _scenario_keys,
    "scenarios": _scenarios,
    **{role: partial(_parts, role) for role in parts.BUILT_IN},
    "metrics": _metrics,
    "columns": _columns,
    "families": _families,
    "methods": _methods,
}

if __name__ == "__main__":
    PAGE.write_text(filled(PAGE.read_text("utf-8")), "utf-8")
