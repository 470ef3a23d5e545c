"""Compose one scenario's config: Hydra joins the files, then the parameter set and the overrides apply."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from experiments import catalogue
from experiments.config import scenarios, yaml_files
from experiments.config.overrides import Overrides
from experiments.config.yaml_files import CONF
from experiments.errors import UserError, first_line, unknown

Config = dict[str, Any]


@dataclass(frozen=True)
class Composed:
    config: Config
    folders: dict[str, Path]  # by method: the folder of the file that names its class
    notes: list[str]


@cache
def defaults() -> Config:
    return yaml_files.read(CONF / "config.yaml")


def each_scenario(overrides: Overrides) -> list[Overrides]:
    """The overrides for each of `scenarios`, or for the one that `scenario=` names."""
    if "scenario" in overrides:
        return [overrides]
    names = overrides.get("scenarios", defaults()["scenarios"])
    if not names:
        raise UserError("scenarios=[] leaves nothing to run")
    return [overrides | {"scenario": name} for name in (names if isinstance(names, list) else [names])]


def output_folder(config: Config) -> Path:
    if not config["out"]:
        raise UserError("out must name a folder")
    return Path(str(config["out"])).expanduser()


def compose(overrides: Overrides, folder: Path) -> Composed:
    """`folder` is the user's config folder."""
    groups = {group: name for entry in defaults()["defaults"][:-1] for group, name in entry.items()}
    files = {g: yaml_files.find(g, str(overrides.get(g, name)), folder) for g, name in groups.items()}
    config = _join(files["scenario"])
    scenario = config["scenario"]
    of_scenario, only = scenario.pop("methods", None) or {}, scenario.pop("only", None)
    config |= {"only": only, "scenario": scenarios.complete(scenario, files["scenario"])}
    config["params"] = files["params"].stem if files["params"].is_relative_to(CONF) else files["params"].name
    as_stored = dict(config["scenario"])
    for key, value in overrides.items():
        if key not in groups and not key.startswith("methods."):
            _override(config, key, value)
    scenarios.check(config["scenario"])

    config["methods"] = {key: deepcopy(entry.config) for key, entry in catalogue.methods().items()}
    folders: dict[str, Path] = {}
    named = set(_listed(config, "only"))

    def overlay(methods: Any, origin: object, home: Path) -> None:
        named.update(_overlay(config["methods"], methods, origin))
        folders.update({key: home for key, entry in methods.items() if "_target_" in (entry or {})})

    name, notes = as_stored["name"], []
    chosen = _read(files["params"])
    lender = scenarios.nearest(as_stored) if name not in _author() else name
    if config["scenario"]["borrow_params"]:
        overlay(_author()[lender], "params=author", CONF)
        if name not in chosen:
            overlay(_known(chosen.get(lender), config), files["params"], Path())
            source = config["params"] if lender in chosen else "author"
            notes.append(f"params={config['params']} has no {name}: it takes those of {lender} in {source}")
    overlay(of_scenario, files["scenario"], files["scenario"].parent)
    for added in _listed(config, "add"):
        content = yaml_files.read(Path(added))
        overlay(content["methods"] if list(content) == ["methods"] else content, added, Path(added).parent)
    overlay(_known(chosen.get(name), config), files["params"], files["params"].parent)
    _override_methods(config["methods"], overrides, named)

    if changed := scenarios.changes(as_stored, config["scenario"]):
        notes.append(f"the stored parameters were chosen for another {changed} and may no longer suit it")
    config["methods"] = _select(config["methods"], _listed(config, "only"), named)
    return Composed(_resolve(config), folders, notes)


_read_ours = cache(yaml_files.read)


def _read(path: Path) -> Config:
    return _read_ours(path) if path.is_relative_to(CONF) else yaml_files.read(path)


def _author() -> Config:
    return _read(CONF / "params" / "author.yaml")


def _join(file: Path) -> Config:
    """Hydra's composition. A user's scenario may start from one of ours through its `defaults`."""
    name = file.stem
    if not file.is_relative_to(CONF):
        name, node = "_own_", yaml_files.read(file)
        if isinstance(node.get("defaults"), list) and "_self_" not in node["defaults"]:
            node["defaults"].append("_self_")
        ConfigStore.instance().store(group="scenario", name=name, node=node)
    try:
        with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
            # The parameter sets are large, and OmegaConf is slow: they are read apart.
            config: Any = OmegaConf.to_container(hydra.compose("config", [f"scenario={name}", "~params"]))
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        raise UserError(f"{file}: {first_line(error)}") from None
    return config


def _override(config: Config, key: str, value: Any) -> None:
    node, parts = config, key.split(".")
    for part in parts[:-1]:
        node = node[part] if isinstance(node.get(part), dict) else {}
    if parts[-1] not in node:
        nested = [f"{top}.{name}" for top in ("scenario", "tune") for name in config[top]]
        if moved := [name for name in nested if name.endswith(f".{key}")]:
            raise UserError(f"unknown key '{key}': did you mean '{moved[0]}'?")
        raise unknown("key", key, [*config, "methods", *nested])
    if isinstance(node[parts[-1]], dict):
        raise UserError(f"set the keys of {key} one by one, as in {key}.{next(iter(node[parts[-1]]))}=...")
    node[parts[-1]] = value


def _listed(config: Config, key: str) -> list[str]:
    value = config[key]
    if key == "only" and value == []:
        raise UserError("only=[] leaves no method to run")
    return [] if value is None else [str(item) for item in (value if isinstance(value, list) else [value])]


def _known(methods: Any, config: Config) -> Any:
    """A parameter set may also hold values for a user's method that is not in this run."""
    if not isinstance(methods, dict):
        return methods or {}
    built_in = catalogue.methods()
    for key in methods.keys() - config["methods"].keys():
        if key.lower().replace("-", "_") in built_in:
            raise unknown("method", key, built_in)
    return {key: entry for key, entry in methods.items() if key in config["methods"]}


def _overlay(methods: Config, more: Any, origin: object) -> list[str]:
    if not isinstance(more, dict) or not all(isinstance(entry or {}, dict) for entry in more.values()):
        raise UserError(f"{origin}: write each method's key, and below it, indented, its settings")
    for key, entry in more.items():
        if "_target_" in (entry or {}):
            methods[key] = {}
        elif key not in methods:
            raise UserError(f"{origin}: {unknown('method', key, methods)} (a new one needs a _target_)")
        methods[key] |= deepcopy(entry or {})
    return list(more)


def _override_methods(methods: Config, overrides: Overrides, named: set[str]) -> None:
    more: Config = {}
    for key, value in overrides.items():
        if key.startswith("methods."):
            _, method, *rest = key.split(".")
            if len(rest) == 1 or (not rest and isinstance(value, dict)):
                more.setdefault(method, {}).update({rest[0]: value} if rest else value)
            else:
                raise UserError(f"'{key}' must have the form methods.KEY.PARAMETER")
    named.update(_overlay(methods, more, "methods"))


def _select(methods: Config, only: list[str], named: set[str]) -> Config:
    for key in only:
        if key not in methods and key != "oracle":
            raise unknown("method", key, methods)
    wanted = only or [key for key in methods if key in catalogue.families()["paper"] or key in named]
    return {key: entry for key, entry in methods.items() if key in wanted}


def _resolve(config: Config) -> Config:
    if "${" not in repr(config):
        return config
    try:
        resolved: Any = OmegaConf.to_container(OmegaConf.create(config), resolve=True)
    except OmegaConfBaseException as error:
        raise UserError(first_line(error)) from None
    return resolved
