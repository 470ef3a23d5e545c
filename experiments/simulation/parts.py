"""The built-in inputs, systems and noises by their keys, and a scenario's settings, in words and compared."""

from collections.abc import Collection
from dataclasses import Field, fields
from typing import Any, NamedTuple

from experiments.simulation import inputs, noises, systems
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


class Key(NamedTuple):
    default: Any
    words: str  # its name on an axis
    meaning: str  # for the manual


# The keys that belong to no part.
GENERAL = {
    "name": Key(
        None,
        "Scenario",
        "Names the results' folder, and enters the random numbers. By default it is the file's name.",
    ),
    "dim": Key(100, "Number of taps D", "The number of taps D."),
    "steps": Key(50_000, "Number of samples", "The number of samples in a trial, up to 10¹⁰."),
    "input": Key("iid", "Input", "A built-in input, or `FILE.py:CLASS`."),
    "system": Key("signs", "System", "A built-in system, or `FILE.py:CLASS`."),
    "noise": Key("gaussian", "Noise", "A built-in noise, or `FILE.py:CLASS`."),
    "data": Key(
        None,
        "Data",
        "A function, or `FILE.py:FUNCTION`, that makes a whole trial in place of input, system and noise.",
    ),
    "snr_db": Key(
        20.0,
        "SNR (dB)",
        "The power of the noiseless output over that of the noise's background, set at the start and at each "
        "change. `null` means no noise.",
    ),
    "noise_var": Key(
        None,
        "Variance of the noise",
        "The variance of the noise's background, in place of `snr_db`. With `data`, it is what the methods "
        "that need it are told.",
    ),
    "change_at": Key(
        None,
        "Sample of the change",
        "The system changes after this many samples. A list gives several changes.",
    ),
    "shift": Key(
        0,
        "Shift of the response (taps)",
        "At a change the response moves by this many taps, and those that leave one end come in at the "
        "other. With 0, a new system is drawn instead. A list gives one value for each change.",
    ),
    "sparsity_after": Key(
        None,
        "Share of non-zero taps after the change",
        "The sparsity of each system that is drawn at a change.",
    ),
    "drift": Key(
        0.0,
        "Variance of a tap's step",
        "Before each sample, every non-zero tap takes a Gaussian step of this variance.",
    ),
    "drift_pole": Key(
        1.0,
        "Pole of the drift",
        "With `drift`, θ ← pole·θ + step: the first-order Markov model. The default gives a random walk.",
    ),
    "start": Key(
        "random",
        "Start",
        "The methods start from N(0, I) if it is `random`, or from `zeros`. ACSA and AutoHRLS always start "
        "at zero. With `data` the default is `zeros`.",
    ),
    "borrow_params": Key(
        True,
        "Parameters borrowed",
        "Whether a scenario that the parameter set lacks takes the values of the paper's most similar one. "
        "Otherwise the methods keep the library's defaults, as they do by default with `data`.",
    ),
}
# Release 1.1.0 let a user's part have arguments of these names. So such a part keeps the key to itself.
YIELDING = ("data", "noise_var", "drift_pole")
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
