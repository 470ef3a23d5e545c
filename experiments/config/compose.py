"""Compose one scenario's config from its files, the parameter set and the overrides."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from experiments.config import hydra_steps, keys, scenarios, yaml_files
from experiments.config.keys import Overrides
from experiments.config.overrides import set_aside
from experiments.config.parameters import Layers, MethodConfig
from experiments.config.yaml_files import Config
from experiments.errors import UserError
from experiments.plugins.finder import Finder
from experiments.simulation.parts import scenario_changes
from experiments.simulation.scenario import Layout
from experiments.values import as_list


@dataclass(frozen=True)
class Composed:
    config: Config
    finder: Finder  # of the classes and functions that the config names
    changes: dict[str, Any] = field(default_factory=dict)  # against the files that the run is named after
    methods: dict[str, MethodConfig] = field(default_factory=dict)  # with the origins of their parameters
    notes: list[str] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)  # keys that were given and have no effect, and why
    effective: Config = field(default_factory=dict)  # the scenario, without the overrides that have no effect
    layout: Layout | None = None  # of a data function's arrays, if it has been called


def each_scenario(overrides: Overrides) -> list[Overrides]:
    """The overrides for each of `scenarios`, or for the one that `scenario=` names."""
    if "scenario" in overrides:
        return [overrides]
    if not (names := as_list(keys.top_level(overrides)["scenarios"])):
        raise UserError("scenarios=[] leaves nothing to run")
    return [overrides | {"scenario": name} for name in names]


def compose(
    overrides: Overrides, folder: Path, now: datetime | None = None, own: Config | None = None
) -> Composed:
    """`folder` is the user's config folder, and `now` the time that `${now:...}` stands for.

    `own` is a scenario from Python, which takes the place of a file's content.
    """
    now = now or datetime.now()
    finder = Finder()
    overrides = set_aside(keys.flattened(overrides), finder.objects)
    config = keys.top_level(overrides)
    config |= hydra_steps.resolve(config, ["scenario", "params"], now)
    files = {group: yaml_files.find(group, str(config[group]), folder) for group in ("scenario", "params")}
    notes = [
        f"{group}={file.stem} is the built-in one: for your own, write {group}={theirs}"
        for group, file in files.items()
        if (theirs := yaml_files.hidden_by(file, folder))
    ]
    notes += [
        f"there is no file {config[group]} in this folder, so {group} is the built-in {file.stem}"
        for group, file in files.items()
        if yaml_files.is_ours(file) and str(config[group]) not in (file.stem, str(file))
    ]
    config["params"] = files["params"].stem if yaml_files.is_ours(files["params"]) else files["params"].name

    if own is None:
        content = yaml_files.read(files["scenario"])
    else:
        files["scenario"], content = (
            Path("custom"),
            set_aside({"scenario": own}, finder.objects)["scenario"],
        )
    in_file = hydra_steps.join(files["scenario"], content, folder, notes)
    its_methods, its_only = in_file.pop("methods", None) or {}, in_file.pop("only", None)
    given = {key.removeprefix("scenario."): v for key, v in overrides.items() if key.startswith("scenario.")}

    def resolved(settings: Config) -> Config:
        return hydra_steps.resolve(config | {"scenario": settings}, ["scenario"], now)["scenario"]

    scenario = scenarios.compose(files["scenario"], in_file, given, resolved, finder)
    config["scenario"] = scenario.settings
    if scenario.layout and not scenario.layout.has_system and overrides.get("metric") is None:
        config["metric"] = "mse"
    config |= hydra_steps.resolve(config, ["only", "add"], now)

    layers = Layers(config["params"], files["params"], scenario, finder)
    added = [Path(str(path)).expanduser() for path in as_list(config["add"])]
    layers.stack(files["scenario"], its_methods, added, overrides)
    selected = layers.select(config["only"], None if "only" in overrides else its_only)
    config["methods"] = {key: method.entry for key, method in selected.items()}
    if "only" not in overrides:
        config["only"] = its_only
    config = hydra_steps.resolve(config, list(config), now, {k: m.entry for k, m in layers.methods.items()})

    changes = scenario_changes(scenario.stated, scenario.effective)
    for key, name in layers.changed_keys(selected):
        changes[f"methods.{key}.{name}"] = config["methods"][key].get(name)
    notes += [*scenario.notes, *layers.notes(selected)]
    unused = scenario.unused | layers.unused(selected)
    return Composed(config, finder, changes, selected, notes, unused, scenario.effective, scenario.layout)
