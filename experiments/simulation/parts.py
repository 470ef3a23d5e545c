"""The built-in inputs, systems and noises by their keys, and a scenario's settings in words."""

from dataclasses import Field, fields
from typing import Any, NamedTuple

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
    "steps": Key(50_000, "Number of samples", "The number of samples in a trial."),
    "input": Key("iid", "Input", "A built-in input, or `FILE.py:CLASS`."),
    "system": Key("signs", "System", "A built-in system, or `FILE.py:CLASS`."),
    "noise": Key("gaussian", "Noise", "A built-in noise, or `FILE.py:CLASS`."),
    "snr_db": Key(
        20.0,
        "SNR (dB)",
        "The power of the noiseless output over that of the noise's background, set at the start and at each "
        "change. `null` means no noise.",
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
    "start": Key(
        "random",
        "Start",
        "The methods start from N(0, I) if it is `random`, or from `zeros`. ACSA and AutoHRLS always start "
        "at zero.",
    ),
    "borrow_params": Key(
        True,
        "Parameters borrowed",
        "Whether a scenario that the parameter set lacks takes the values of the paper's most similar one. "
        "Otherwise the methods keep the library's defaults.",
    ),
}
# In the first release every scenario had these keys, whatever its parts. So every config still holds them.
OF_FIRST_RELEASE = ["ar_coefficient", "rank", "sparsity", "sparsity_after", "delay", "decay"]
DEFAULTS: Settings = {name: key.default for name, key in GENERAL.items()}
DEFAULTS |= {
    key: field.default for key, field in FIELDS.items() if key in OF_FIRST_RELEASE or "file" in field.metadata
}


def words(key: str) -> str | None:
    """What a key of a scenario means, if it is built in."""
    return GENERAL[key].words if key in GENERAL else FIELDS[key].metadata["words"] if key in FIELDS else None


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
