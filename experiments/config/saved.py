"""`+experiment=NAME`: a Hydra file that may set any key. It becomes overrides, under those of the command."""

import re
from pathlib import Path
from typing import Any

from experiments import catalogue
from experiments.config import hydra_steps, keys, yaml_files
from experiments.config.compose import compose
from experiments.config.keys import EXPERIMENT, Deletion, Overrides
from experiments.config.parameters import starts_afresh
from experiments.config.yaml_files import Config
from experiments.errors import UserError, lacking_hydra_feature, reworded
from experiments.files import decode
from experiments.simulation import parts
from experiments.values import as_list

_METHOD = re.compile(r"methods\.[^.]+")
_GROUPS = ("scenario", "params")
_WHICH = ("scenario", "scenarios")
_FOR_READERS = ("out", "jobs", "metric", "plot")


def expand(point: Overrides, folder: Path, command: str, *, tunes: bool = False) -> Overrides:
    """The overrides, on top of those keys of their experiment that the command has a use for."""
    if point.get(EXPERIMENT) is None:
        return point
    saved = _read(yaml_files.find(EXPERIMENT, str(point[EXPERIMENT]), folder), folder, [])
    given = _by_parameter(keys.flattened(point))
    if any(key in given for key in _WHICH):
        saved = {key: value for key, value in saved.items() if key not in _WHICH}
    if command in keys.READERS:  # to which `only`, `scenario` and `trials` mean other things
        if "${" in str(saved.get("out")):
            saved["out"] = compose(saved, folder).config["out"]
        saved = {key: value for key, value in saved.items() if key.partition(".")[0] in _FOR_READERS}
    saved = {key: value for key, value in saved.items() if keys.is_for(command, key, tunes=tunes)}
    return _merged(saved, given)


def _merged(below: Overrides, above: Overrides) -> Overrides:
    """A method that is defined again or deleted loses what was set for it, and a new one then never was."""
    above = {key: value for key, value in above.items() if not (_only_names(value) and key in below)}
    whole = [key for key in above if _METHOD.fullmatch(key) and not _only_names(above[key])]
    merged = {key: v for key, v in below.items() if not any(key.startswith(f"{each}.") for each in whole)}
    merged |= above
    for key in whole:
        is_new = key in below and key.removeprefix("methods.") not in catalogue.methods()
        if is_new and isinstance(above[key], Deletion):
            del merged[key]
    return merged


def _only_names(entry: Any) -> bool:
    """`methods.tnwl={}` asks for a method, and changes nothing of it."""
    return isinstance(entry, dict) and not entry


def _by_parameter(overrides: Overrides) -> Overrides:
    """`methods.rls={delta: 1}` as `methods.rls.delta=1`, unless it defines a method."""
    found: Overrides = {}
    for key, value in overrides.items():
        if _METHOD.fullmatch(key) and isinstance(value, dict) and not starts_afresh(value):
            found |= {f"{key}.{name}": each for name, each in value.items()} or {key: {}}
        else:
            found[key] = value
    return found


def _read(file: Path, folder: Path, callers: list[Path]) -> Overrides:
    if file.resolve() in callers:
        raise UserError(f"{file}: its defaults lead in a circle")
    content = hydra_steps.seen_from(Path(), file.parent, yaml_files.read(file))
    try:
        header = re.search(r"(?m)^#\s*@package\s+(\S+)", decode(file.read_bytes()))
        if header and header[1] != "_global_":
            raise UserError(
                f"an experiment sets the top-level keys: write @package _global_, not {header[1]}"
            )
        bases, chosen = _defaults(content.pop("defaults", None))
        scenario = content.get("scenario")
        if isinstance(scenario, dict) and scenario.keys() >= parts.GENERAL.keys() and "methods" in content:
            own = _from_a_printed_config(content, folder)
        else:
            own = _by_parameter(keys.flattened(content))
        keys.top_level(own)  # which refuses an unknown key
    except UserError as error:
        raise reworded(error, f"{file}: ") from None
    overrides: Overrides = {}
    for base in bases:
        overrides = _merged(
            overrides, _read(yaml_files.find(EXPERIMENT, base, folder), folder, [*callers, file.resolve()])
        )
    if "scenarios" in own or "scenario" in chosen | own:
        overrides = {key: value for key, value in overrides.items() if key not in _WHICH}
    return _merged(overrides | chosen, own)


def _defaults(entries: Any) -> tuple[list[str], Overrides]:
    """The experiments that a file starts from, and its choice of a scenario and a parameter set."""
    bases, chosen = [], {}
    for entry in as_list(entries):
        if not isinstance(entry, dict):
            bases += [] if entry == "_self_" else [str(entry)]
            continue
        for key, name in entry.items():
            group = str(key).removeprefix("override ").strip().lstrip("/")
            if group.startswith("hydra"):
                raise lacking_hydra_feature(group)
            if group not in _GROUPS:
                raise UserError(f"its defaults may name scenario, params and other experiments, not {key}")
            chosen[group] = name
    return bases, chosen


def _from_a_printed_config(printed: Config, folder: Path) -> Overrides:
    """The fewest overrides that give what `--cfg job` has printed.

    That spells out every value. Taken as they stand, the values would count as the user's own: a result would
    not say where its parameters come from, and the settings of parts that are not in use would be refused.
    """
    methods, only = printed.pop("methods") or {}, printed.pop("only", None)
    name, usual = printed["scenario"]["name"], keys.defaults()
    scenario = _found("scenario", name, folder)
    point: Overrides = {"params": _found("params", printed.pop("params", None), folder) or usual["params"]}
    point |= {"add": printed.get("add", [])}
    if name != usual["scenario"]:  # whose config stands for each of `scenarios` too
        point["scenario"] = scenario or usual["scenario"]
    wanted = keys.flattened(printed)
    while True:  # a part that one round brings in has defaults of its own
        composed = compose(point | {"only": "all"}, folder)
        found = keys.flattened(composed.config)
        differing = {key: v for key, v in wanted.items() if key not in point and found.get(key, ...) != v}
        if not differing:
            break
        point |= differing
    if not scenario:  # its file is unknown, so a key without effect may come from there
        point = {key: value for key, value in point.items() if key not in composed.unused}
    for key, entry in methods.items():
        point |= _method(key, entry, composed.config["methods"].get(key, {}))
    if only is None and list(compose(point, folder).config["methods"]) != list(methods):
        only = list(methods)
    return point if only is None else point | {"only": only}


def _found(group: str, name: Any, folder: Path) -> str | None:
    """A config has only the name of a user's file, and not its place."""
    if name in yaml_files.options(group, folder):
        return name
    return next((file for file in (str(name), f"{name}.yaml") if Path(file).is_file()), None)


def _method(key: str, printed: Config, usual: Config) -> Overrides:
    if printed == usual:
        return {f"methods.{key}": {}}
    if printed.get("_target_") == usual.get("_target_") and printed.keys() >= usual.keys():
        return {f"methods.{key}.{name}": v for name, v in printed.items() if usual.get(name, ...) != v}
    return {f"methods.{key}": {name: value for name, value in printed.items() if name != "_like_"}}
