"""How a run departs from the scenario and the parameter set that it is named after."""

from functools import cache
from typing import Any

import yaml

from experiments import catalogue
from experiments.simulation import parts

Changes = dict[str, Any]  # dotted config key → the value that ran; None where a parameter was removed
_NO_EFFECT = ("name", "methods", "only", "_search_", "_label_")


def between(stated: dict[str, Any], actual: dict[str, Any], prefix: str) -> Changes:
    keys = [key for key in actual | stated if key not in _NO_EFFECT]
    return {f"{prefix}.{key}": actual.get(key) for key in keys if stated.get(key) != actual.get(key)}


def of_scenario(stated: parts.Settings, actual: parts.Settings) -> Changes:
    """Every key counts, and one that is missing has its default."""
    defaults = parts.DEFAULTS | {name: field.default for name, field in parts.FIELDS.items()}
    return between(defaults | stated, defaults | actual, "scenario")


def is_built_in(settings: parts.Settings) -> bool:
    """Whether these are the settings of one of our scenarios, under its own name."""
    return bool(shipped := _shipped("scenario", settings["name"])) and not of_scenario(shipped, settings)


def of_record(record: dict[str, Any]) -> Changes:
    """The changes that a run.json lists, and its differences from the built-in files of the same names.

    The latter show in a record that lists none, and where a user's scenario has the name of one of ours.
    """
    name, found = record["scenario"]["name"], {}
    if shipped := _shipped("scenario", name):
        found = of_scenario(shipped, record["scenario"])
        borrows = name not in _shipped("params", "author") and shipped.get("borrow_params", True)
        if (chosen := _shipped("params", record["params"])) and not borrows:
            layers = [_shipped("params", "author").get(name), shipped.get("methods"), chosen.get(name)]
            found |= _of_methods(record.get("config", {}).get("methods", {}), [each or {} for each in layers])
    return found | record.get("changes", {})


def _of_methods(entries: dict[str, Any], layers: list[dict[str, Any]]) -> Changes:
    found: Changes = {}
    for key, entry in entries.items():
        ours = catalogue.methods().get(key)
        # A user's class may take the key of a method for which the set has no values.
        if ours and (entry.get("_target_") == ours.target or any(layer.get(key) for layer in layers)):
            stated = dict(ours.config)
            for layer in layers:
                stated |= layer.get(key) or {}
            if "varpi_rule" not in entry:  # version 1.0.0 had one rule, and so had its sets
                stated.pop("varpi_rule", None)
            found |= between(stated, entry, f"methods.{key}")
    return found


@cache
def _shipped(group: str, name: str) -> dict[str, Any]:
    files = {path.stem: path for path in (catalogue.CONF / group).glob("*.yaml")}
    return yaml.safe_load(files[name].read_text("utf-8")) if name in files else {}
