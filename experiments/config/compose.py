"""Compose one scenario's config from its files, the parameter set and the overrides."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from experiments import changes
from experiments.config import hydra_steps, keys, objects, scenarios, yaml_files
from experiments.config.entries import Entries
from experiments.config.hydra_steps import Config
from experiments.config.overrides import Overrides
from experiments.config.targets import Finder
from experiments.errors import UserError
from experiments.values import as_list


@dataclass(frozen=True)
class Composed:
    config: Config
    finder: Finder  # of the classes and functions that the config names
    changes: dict[str, Any] = field(default_factory=dict)  # against the files that the run is named after
    origins: dict[str, str] = field(default_factory=dict)  # of each method's parameters, in words
    borrowed: dict[str, dict[str, str]] = field(default_factory=dict)  # method → parameter → from where
    notes: list[str] = field(default_factory=list)
    unused: dict[str, str] = field(default_factory=dict)  # keys that were given and have no effect, and why
    effective: Config = field(default_factory=dict)  # the scenario, without the overrides that have no effect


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
    overrides = objects.set_aside(keys.flattened(overrides), finder.objects)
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
            objects.set_aside({"scenario": own}, finder.objects)["scenario"],
        )
    in_file = hydra_steps.join(files["scenario"], content, folder, notes)
    its_methods, its_only = in_file.pop("methods", None) or {}, in_file.pop("only", None)
    given = {key.removeprefix("scenario."): v for key, v in overrides.items() if key.startswith("scenario.")}

    def resolved(settings: Config) -> Config:
        return hydra_steps.resolve(config | {"scenario": settings}, ["scenario"], now)["scenario"]

    scenario = scenarios.compose(files["scenario"], in_file, given, resolved, finder)
    config["scenario"] = scenario.settings
    config |= hydra_steps.resolve(config, ["only", "add"], now)

    entries = Entries(config["params"], files["params"], files["scenario"], scenario, finder)
    entries.compose(its_methods, [Path(str(path)).expanduser() for path in as_list(config["add"])], overrides)
    config["methods"] = entries.select(config["only"], None if "only" in overrides else its_only)
    if "only" not in overrides:
        config["only"] = its_only
    config = hydra_steps.resolve(config, list(config), now, entries.methods)

    return Composed(
        config,
        finder,
        changes.of_scenario(scenario.stated, scenario.effective) | entries.changes(config["methods"]),
        {key: origin for key, origin in entries.origins.items() if key in config["methods"]},
        entries.borrowed(config["methods"]),
        [*notes, *scenario.notes, *entries.notes(config["methods"])],
        scenario.unused | entries.unused(config["methods"]),
        scenario.effective,
    )
