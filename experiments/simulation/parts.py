"""The built-in inputs, systems and noises by their keys, and a scenario's settings in words."""

from dataclasses import Field, fields
from typing import Any

from experiments.simulation import inputs, noises, systems
from experiments.values import as_list

Settings = dict[str, Any]  # a scenario's config

BUILT_IN: dict[str, dict[str, type]] = {
    role: {cls.key: cls for cls in vars(module).values() if isinstance(cls, type) and hasattr(cls, "key")}
    for role, module in {"input": inputs, "system": systems, "noise": noises}.items()
}
FIELDS: dict[str, Field[Any]] = {
    field.name: field for classes in BUILT_IN.values() for cls in classes.values() for field in fields(cls)
}

# The keys that belong to no part: each one's default, and its name on an axis.
GENERAL: dict[str, tuple[Any, str]] = {
    "name": (None, "Scenario"),
    "dim": (100, "Number of taps D"),
    "steps": (50_000, "Number of samples"),
    "input": ("iid", "Input"),
    "system": ("signs", "System"),
    "noise": ("gaussian", "Noise"),
    "snr_db": (20.0, "SNR (dB)"),
    "change_at": (None, "Sample of the change"),
    "shift": (0, "Shift of the response (taps)"),
    "sparsity_after": (None, "Share of non-zero taps after the change"),
    "drift": (0.0, "Variance of a tap's step"),
    "start": ("random", "Start"),
    "borrow_params": (True, "Parameters borrowed"),
}
# In the first release every scenario had these keys, whatever its parts. So every config still holds them.
OF_FIRST_RELEASE = ["ar_coefficient", "rank", "sparsity", "sparsity_after", "delay", "decay"]
DEFAULTS: Settings = {key: default for key, (default, _) in GENERAL.items()}
DEFAULTS |= {
    key: field.default for key, field in FIELDS.items() if key in OF_FIRST_RELEASE or "file" in field.metadata
}


def words(key: str) -> str | None:
    """What a key of a scenario means, if it is built in."""
    return GENERAL[key][1] if key in GENERAL else FIELDS[key].metadata["words"] if key in FIELDS else None


def describe(settings: Settings, own: dict[str, str]) -> str:
    """`own` has the descriptions of a user's parts, by their role."""
    s = DEFAULTS | settings

    def part(role: str) -> str:
        if (cls := BUILT_IN[role].get(s[role])) is None:
            return own.get(role, f"{s[role]} {role}")
        return cls(**{field.name: s[field.name] for field in fields(cls) if field.name in s}).describe()

    phrases = [
        part("input"),
        *(["no noise"] if s["snr_db"] is None else [f"SNR {s['snr_db']:g} dB", part("noise")]),
    ]
    phrases.append(part("system"))
    if changes := as_list(s["change_at"]):
        kind = "shift" if all(as_list(s["shift"]) or [0]) else "change"
        phrases.append(f"{kind} at n = {changes[0]:,}" if len(changes) == 1 else f"{len(changes)} {kind}s")
        if (
            kind == "change"
            and s["sparsity_after"]
            and hasattr(BUILT_IN["system"].get(s["system"]), "sparsity")
        ):
            phrases[-1] += f" to {100 * s['sparsity_after']:g}%"
    if s["drift"]:
        phrases.append(f"drift {s['drift']:g}")
    if s["dim"] != DEFAULTS["dim"]:
        phrases.append(f"D = {s['dim']:,}")
    text = ", ".join(filter(None, phrases))
    return text[0].upper() + text[1:]
