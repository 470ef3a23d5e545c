"""The top-level config: its defaults, how overrides apply to it, and which keys each command takes."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.catalogue import CONF
from experiments.config import yaml_files
from experiments.config.yaml_files import Config
from experiments.errors import UserError, lacking_hydra_feature, listing, unknown
from experiments.simulation import parts
from experiments.values import whole_number

_OPEN = ("plot.labels", "plot.colours")  # their keys are methods
_EXECUTION = ["out", "jobs", "backend", "address"]
READERS = {
    "plot": ["out", "jobs", "only", "scenario", "scenarios", "metric", "plot"],
    "verify": [*_EXECUTION, "trials", "only", "scenario", "scenarios"],
}
_NOT_FOR = {"run": ["tune"], "figures": ["tune"], "tune": ["trials", "plot"]}

EXPERIMENT = "experiment"  # names a file of further overrides, and is no key of the config

Overrides = dict[str, Any]  # dotted key → value


def defaults() -> Config:
    """conf/config.yaml, with the name of each group's default in place of Hydra's list of them."""
    config = yaml_files.read(CONF / "config.yaml")
    return {group: name for entry in config.pop("defaults")[:-1] for group, name in entry.items()} | config


def top_level(overrides: Overrides) -> Config:
    """The defaults with the overrides, but for those below `scenario` and `methods`."""
    config = defaults()
    for key, value in overrides.items():
        if key != EXPERIMENT and not key.startswith(("scenario.", "methods.")):
            _override(config, key, value)
    return config


def flattened(overrides: Overrides) -> Overrides:
    """As in Hydra, `tune={budget: 4}` merges into the node, and so stands for `tune.budget=4`."""
    flat: Overrides = {}
    for key, value in overrides.items():
        if isinstance(value, dict) and key in ("scenario", "methods", "tune", "plot", *_OPEN):
            flat |= flattened({f"{key}.{name}": each for name, each in value.items()})
        else:
            flat[key] = value
    return flat


def after(key: str, value: Any, before: Any) -> Any:
    """The value that an override gives a key. A deleted one is null."""
    if not isinstance(value, Deletion):
        return value
    if value.value is not None and value.value != before:
        raise UserError(f"cannot delete {key}={value.value}: its value is {before}")
    return None


def is_for(command: str, key: str, *, tunes: bool = False) -> bool:
    top = key.partition(".")[0]
    if command in READERS:
        return top in (*READERS[command], EXPERIMENT) and not key.startswith("scenario.")
    return tunes or top not in _NOT_FOR[command]


def refuse_useless(
    command: str, overrides: Overrides, swept: Collection[str] = (), *, tunes: bool = False
) -> None:
    """Refuse a key that the command would ignore, unless `out` interpolates it."""
    if tunes and "params" in swept:
        raise UserError("tuning replaces the parameter set, so params cannot be swept with it")
    top_level(overrides)  # a misspelt key gets its own message
    for key in overrides:
        if is_for(command, key, tunes=tunes) or "${" + key in str(overrides.get("out")):
            continue
        if command in READERS:
            advice = f"it reads stored results, and takes {listing(READERS[command])}"
        else:
            advice = {
                "trials": "set tune.trials or tune.checks",
                "tune": "it is for sfm tune, or --tune",
            }.get(key.partition(".")[0], "it draws nothing")
        raise UserError(f"sfm {command} has no use for {key}: {advice}")
    if "scenario" in overrides and "scenarios" in overrides:
        raise UserError("scenario= names one scenario and scenarios= several: give only one of the two")


def output_folder(config: Config) -> Path:
    if config["out"] in (None, "") or isinstance(config["out"], list | dict):
        raise UserError("out must name a folder")
    return Path(str(config["out"])).expanduser()


def jobs(config: Config) -> int | None:
    """None leaves the number of workers to us."""
    return None if config["jobs"] in (None, -1) else whole_number("jobs", config["jobs"])


def _override(config: Config, key: str, value: Any) -> None:
    path, _, last = key.rpartition(".")
    node = config
    for part in path.split(".") if path else []:
        node = node[part] if isinstance(node.get(part), dict) else {}
    if re.match(r"hydra\b", key):
        raise lacking_hydra_feature(f"{key} {value}")
    if key == "methods":
        raise UserError("set methods one by one, as in methods.hrlsa.lam=60, or choose them with only=[...]")
    if last not in node and path not in _OPEN:
        raise _unknown_key(config, key)
    if isinstance(node.get(last), dict):
        raise UserError(f"set the keys of {key} one by one, as in {key}.{next(iter(node[last]), 'NAME')}=...")
    node[last] = after(key, value, node.get(last))


def _unknown_key(config: Config, key: str) -> UserError:
    nested = [f"scenario.{name}" for name in (*parts.GENERAL, *parts.FIELDS)]
    nested += [f"{top}.{name}" for top in ("tune", "plot") for name in config[top]]
    if moved := [name for name in nested if name.endswith(f".{key}")]:
        return UserError(f"unknown key '{key}': did you mean '{moved[0]}'?")
    return unknown("key", key, [*config, "methods", EXPERIMENT, *nested])


@dataclass(frozen=True)
class Deletion:
    """`~key`, or `~key=value`, which also requires the key to have that value."""

    value: Any = None
