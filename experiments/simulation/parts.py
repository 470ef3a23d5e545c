"""The built-in inputs, systems and noises by their keys, and a scenario's settings, in words and compared."""

from collections.abc import Collection
from dataclasses import Field, fields
from typing import Any

from experiments.simulation import inputs, noises, systems
from experiments.simulation.scenario_keys import GENERAL
from experiments.values import as_list

Settings = dict[str, Any]  # a scenario's config

BUILT_IN: dict[str, dict[str, type]] = {
    role: {cls.key: cls for cls in vars(module).values() if isinstance(cls, type) and hasattr(cls, "key")}
    for role, module in {"input": inputs, "system": systems, "noise": noises}.items()
}
ROLES = (*BUILT_IN, "data")  # the keys that may name a user's code
FIELDS: dict[str, Field[Any]] = {
    field.name: field for classes in BUILT_IN.values() for cls in classes.values() for field in fields(cls)
}

Changes = dict[str, Any]  # dotted config key → the value that ran; None where a parameter was removed
_NO_EFFECT = ("name", "methods", "only", "_search_", "_label_", "_checksum_")

YIELDING = [name for name, key in GENERAL.items() if key.yields]
# In the first release every scenario had these keys, whatever its parts. So every config still holds them.
OF_FIRST_RELEASE = ["ar_coefficient", "rank", "sparsity", "sparsity_after", "delay", "decay"]
DEFAULTS: Settings = {name: key.default for name, key in GENERAL.items()}
DEFAULTS |= {
    key: field.default for key, field in FIELDS.items() if key in OF_FIRST_RELEASE or "file" in field.metadata
}


def words(key: str) -> str | None:
    """What a key of a scenario means, if it is built in."""
    return GENERAL[key].words if key in GENERAL else FIELDS[key].metadata["words"] if key in FIELDS else None


def general(settings: Settings, of_parts: Collection[str]) -> Settings:
    """The settings as the harness takes them. `of_parts` are the keys that a user's parts have claimed."""
    return DEFAULTS | settings | {key: DEFAULTS[key] for key in YIELDING if key in of_parts}


def describe(settings: Settings, own: dict[str, str]) -> str:
    """`settings` are the `general` ones, and `own` has the descriptions of a user's parts, by their role."""
    s = DEFAULTS | settings

    def part(role: str) -> str:
        if (cls := BUILT_IN[role].get(s[role])) is None:
            return own.get(role, f"{s[role]} {role}")
        return cls(**{field.name: s[field.name] for field in fields(cls) if field.name in s}).describe()

    if s["data"]:
        phrases = [own.get("data", "given data")]
    elif s["noise_var"]:
        phrases = [part("input"), f"noise variance {s['noise_var']:g}", part("noise"), part("system")]
    elif s["noise_var"] is None and s["snr_db"] is not None:
        phrases = [part("input"), f"SNR {s['snr_db']:g} dB", part("noise"), part("system")]
    else:
        phrases = [part("input"), "no noise", part("system")]
    if changes := as_list(s["change_at"]):
        kind = "shift" if all(as_list(s["shift"]) or [0]) else "change"
        phrases.append(f"{kind} at n = {changes[0]:,}" if len(changes) == 1 else f"{len(changes)} {kind}s")
        if (
            kind == "change"
            and not s["data"]
            and s["sparsity_after"]
            and hasattr(BUILT_IN["system"].get(s["system"]), "sparsity")
        ):
            phrases[-1] += f" to {100 * s['sparsity_after']:g}%"
    if s["drift"]:
        pole = "" if s["drift_pole"] == 1 else f" with pole {s['drift_pole']:.8g}"
        phrases.append(f"drift {s['drift']:g}{pole}")
    if s["dim"] != DEFAULTS["dim"]:
        phrases.append(f"D = {s['dim']:,}")
    text = ", ".join(filter(None, phrases))
    return text[0].upper() + text[1:]


def changes_between(stated: dict[str, Any], actual: dict[str, Any], prefix: str) -> Changes:
    keys = [key for key in actual | stated if key not in _NO_EFFECT]
    return {f"{prefix}.{key}": actual.get(key) for key in keys if stated.get(key) != actual.get(key)}


def scenario_changes(stated: Settings, actual: Settings) -> Changes:
    """Every key counts, and one that is missing has its default."""
    defaults = DEFAULTS | {name: field.default for name, field in FIELDS.items()}
    return changes_between(defaults | stated, defaults | actual, "scenario")
