"""Each method's parameters, in layers: the built-in list, the parameter set, a user's files, overrides.

Hydra cannot merge these, because which of them apply depends on the composed scenario, and because a result
must say which layer each value came from.
"""

from copy import deepcopy
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from experiments import catalogue
from experiments.catalogue import CONF
from experiments.config import keys, scenarios, varpi_rule, yaml_files
from experiments.config.keys import Deletion, Overrides
from experiments.config.scenarios import Composition
from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, unknown
from experiments.plugins.finder import Finder
from experiments.simulation import parts
from experiments.simulation.parts import Changes, changes_between, scenario_changes
from experiments.values import as_list

TUNED_FOR = "_tuned_for_"  # in a parameter set: scenario → method → the settings under which it was tuned
ANY_SCENARIO = "_any_"  # in a parameter set: for the methods that a scenario's own entry lacks
DEFAULTS = "library defaults"


@dataclass
class MethodConfig:
    """One method's config entry, and where its values come from."""

    entry: Config = field(default_factory=dict)
    origin: str | None = None  # the last of our layers that gave it a value, in words
    borrowed: dict[str, str] = field(default_factory=dict)  # parameter → the scenario that lent its value
    stated: Config | None = None  # what the names of the scenario and the parameter set stand for, if any
    tuned_for: Config | None = None  # the scenario's settings in its search, if they were not the usual ones
    named: bool = False  # by any layer, so that it runs without being asked for
    is_new: bool = False  # whether the user's `add` or override has brought it
    given_by: str = ""  # the `add` or the override by which the user has added or changed it
    given: Config = field(default_factory=dict)  # the parameters that the user has written, outside a set
    held: list[str] = field(default_factory=list)  # those that an entry with `_like_` sets

    @property
    def has_stored_values(self) -> bool:
        return self.origin not in (None, DEFAULTS)


class Layers:
    """Stacks the layers for one scenario. `methods` then has every method, whether it is to run or not."""

    def __init__(self, params: str, set_file: Path, scenario: Composition, finder: Finder) -> None:
        self._params, self._set_file, self._set = params, set_file, _read_set(set_file)
        self._scenario, self._finder = scenario, finder
        renamed = scenario.settings["name"]
        has_new_name = renamed in self._set and not yaml_files.is_ours(set_file)
        self._name = renamed if has_new_name else scenario.stated["name"]
        if ANY_SCENARIO in self._set:
            anywhere, own = (self._set.get(name) or {} for name in (ANY_SCENARIO, self._name))
            self._set[self._name] = _check_layout(anywhere, set_file) | _check_layout(own, set_file)
        self._notes: list[str] = []
        self._deleted: set[str] = set()
        self.methods = {
            key: MethodConfig(deepcopy(entry.config), DEFAULTS) for key, entry in catalogue.methods().items()
        }

    def stack(self, scenario_file: Path, of_scenario: Any, added: list[Path], overrides: Overrides) -> None:
        self._borrow()
        of_scenario = varpi_rule.made_explicit(_check_layout(of_scenario, scenario_file))
        files = {scenario_file: of_scenario} | {path: read_added(path) for path in added}
        self._overlay(of_scenario, scenario_file, "the scenario's parameters")
        for method in self.methods.values():
            method.stated, method.is_new = deepcopy(method.entry), False
        for path in added:
            self._add(path, files[path])
        overrides = self._define_those_in_the_set(overrides)
        self._take_set(self._name, f"params={self._params}")
        if yaml_files.is_ours(self._set_file):  # what the user has written wins over what we ship
            for entries in files.values():
                for key, entry in entries.items():
                    self.methods[key].entry |= entry or {}
        before_overrides = deepcopy(self.methods)
        self._override(overrides)
        for key, method in self.methods.items():
            if "_like_" in method.entry:
                _make_alike(key, method, before_overrides)

    def select(self, only: Any, only_of_scenario: Any) -> dict[str, MethodConfig]:
        """`only` decides alone. A scenario's own list is joined by the methods that the user adds."""
        if only is not None:
            wanted = catalogue.expand(only, list(self.methods))
        elif only_of_scenario is not None:
            listed = [key for key in as_list(only_of_scenario) if key not in self._deleted]
            added = [key for key, each in self.methods.items() if each.is_new]
            wanted = [*catalogue.expand(listed, list(self.methods)), *added]
        else:
            wanted = [*catalogue.families()["paper"], *(k for k, each in self.methods.items() if each.named)]
        return {key: method for key, method in self.methods.items() if key in wanted}

    def changed_keys(self, selected: dict[str, MethodConfig]) -> list[tuple[str, str]]:
        """Each method and parameter whose value is not the stated one."""
        return sorted(
            (key, name.removeprefix(f"{key}."))
            for key, method in selected.items()
            if method.stated is not None
            for name in changes_between(method.stated, method.entry, key)
        )

    def notes(self, selected: dict[str, MethodConfig]) -> list[str]:
        """On parameters that were chosen for another scenario than the one that runs, or for none."""
        notes = list(self._notes)
        if borrowers := [key for key, method in selected.items() if method.borrowed]:
            notes.append(
                f"params={self._params} lacks values for {listing(borrowers)} in the scenario "
                f"'{self._name}', so it takes those of {self._lender}; the report names each borrowed value"
            )
        stored = {key: method for key, method in selected.items() if method.has_stored_values}
        untuned = [
            k for k, each in selected.items() if each.origin == DEFAULTS and each.entry.get("_search_")
        ]
        if untuned and stored:
            notes.append(
                f"params={self._params} has no values for {listing(untuned)}: to be fair, use sfm tune"
            )
        mismatched: dict[str, list[str]] = {}
        for key, method in stored.items():
            differing = scenario_changes(method.tuned_for or self._scenario.stated, self._scenario.effective)
            if names := [name for name in differing if name != "scenario.borrow_params"]:
                mismatched.setdefault(", ".join(names), []).append(key)
        alike = len(mismatched) == 1 and not any(method.tuned_for for method in self.methods.values())
        for others, methods in mismatched.items():
            whose = "" if alike else f" of {listing(methods)}"
            notes.append(
                f"the stored parameters{whose} were chosen for another {others} and may no longer suit it"
            )
        return notes

    def unused(self, selected: dict[str, MethodConfig]) -> dict[str, str]:
        """What the user has given for methods that do not run, and why it has no effect."""
        models = [method.entry.get("_like_") for method in selected.values()]
        return {
            f"methods.{key}": f"{method.given_by} has no effect on {key}, which `only` leaves out"
            for key, method in self.methods.items()
            if method.given_by and key not in selected
            if not (key in models and method.given_by.startswith("add="))
        }

    @property
    def _lender(self) -> str:
        """This scenario if it is one of the paper's, and else the one of those that is most like it."""
        return self._name if self._name in _authors_set() else scenarios.nearest(self._scenario.stated)

    def _borrow(self) -> None:
        """Start from the lender's values: the author's, and then the set's if that lacks this scenario."""
        lender, borrows = self._lender, self._scenario.settings["borrow_params"]
        of = "" if lender == self._name else f" of {lender}"
        if borrows:
            self._overlay(_authors_set()[lender], CONF, f"params=author{of}")
        if self._name in self._set:
            if not borrows and self._params == "author":
                self._notes.append(f"scenario.borrow_params has no effect: params=author has {self._name}")
        elif borrows:
            self._take_set(lender, f"params={self._params}{of}")
        elif self._params != "author":
            self._notes.append(f"params={self._params} has no {self._name}, so it has no effect there")
        if lender != self._name:
            for method in self.methods.values():
                method.borrowed = dict.fromkeys(sorted(_parameters(method.entry)), lender)

    def _add(self, path: Path, entries: Config) -> None:
        for key, entry in entries.items():
            if key in self.methods and (by := self.methods[key].given_by) and starts_afresh(entry or {}):
                self._notes.append(f"add={path} defines {key} again, so the one of {by} does not run")
        self._overlay(entries, path)
        for key in entries:
            self.methods[key].given_by = f"add={path}"

    def _define_those_in_the_set(self, overrides: Overrides) -> Overrides:
        """A whole new method in an override lies under the set, like an added one, so that it can be tuned.

        Returns the other overrides.
        """
        in_set, others = _check_layout(self._set.get(self._name) or {}, self._set_file), dict(overrides)
        for name, entry in overrides.items():
            key = name.removeprefix("methods.")
            if key not in in_set or not isinstance(entry, dict) or not starts_afresh(entry):
                continue
            if key not in self.methods:
                self._override({name: others.pop(name)})
            elif not yaml_files.is_ours(self._set_file):
                self._notes.append(
                    f"{name} replaces the values of params={self._params}: to use them, rename it"
                )
        return others

    def _take_set(self, scenario: str, origin: str) -> None:
        """A parameter set may also hold values for a user's method that is not in this run."""
        values = varpi_rule.made_explicit(_check_layout(self._set.get(scenario) or {}, self._set_file))
        for key in values.keys() - self.methods.keys():
            if str(key).lower().replace("-", "_") in catalogue.families()["paper"]:
                raise UserError(f"{self._set_file}: {unknown('method', key, catalogue.methods())}")
            self._notes.append(f"{self._set_file} has values for {key}, which is neither built in nor added")
        known = {key: entry for key, entry in values.items() if key in self.methods}
        self._notes += [
            f"{origin} gives {key} {name}={value}, and not the {self.methods[key].entry[name]} of its entry"
            for key, entry in known.items()
            for name, value in (entry or {}).items()
            if name in self.methods[key].held and value != self.methods[key].entry[name]
            if not yaml_files.is_ours(self._set_file)
        ]
        self._overlay(known, self._set_file, origin)
        tuned = self._set.get(TUNED_FOR, {}).get(scenario) or {}
        for key, entry in known.items():
            method = self.methods[key]
            method.stated = (method.stated or deepcopy(method.entry)) | (entry or {})
            if key in tuned:  # the search has weighed all its values, also where the first ones have won
                method.origin, method.borrowed, method.tuned_for = origin, {}, tuned[key]

    def _overlay(self, entries: Any, file: Path | None, origin: str | None = None) -> None:
        """`file` is None for the command line. An entry with a class starts afresh."""
        for key, entry in _check_layout(entries, file or "methods").items():
            entry = entry or {}
            if starts_afresh(entry):
                old = self.methods.get(key, MethodConfig())
                # A key for which no set has values is free, so a new class under it is no change.
                stated = old.stated if old.has_stored_values else None
                self.methods[key] = MethodConfig(stated=stated, is_new=stated is None or "_like_" in entry)
                if not (file and yaml_files.is_ours(file)):
                    self._finder.search_paths[f"methods.{key}"] = [file.parent, Path()] if file else [Path()]
            elif key not in self.methods:
                problem = unknown("method", key, self.methods)
                raise UserError(f"{file or 'methods'}: {problem} (a new one needs a _target_)")
            method = self.methods[key]
            method.entry |= deepcopy(entry)
            method.borrowed = {name: lender for name, lender in method.borrowed.items() if name not in entry}
            method.named = True
            if origin is None:
                method.given |= {name: entry[name] for name in _parameters(entry)}
            if "_like_" in entry:
                method.held = [
                    name for name in _parameters(entry) if name not in (entry.get("_search_") or {})
                ]
            if origin and _parameters(entry):
                method.origin = origin

    def _override(self, overrides: Overrides) -> None:
        entries: Config = {}
        given_by, deletions = {}, {}
        for key, value in overrides.items():
            if not key.startswith("methods."):
                continue
            _, method, *rest = key.split(".")
            if isinstance(value, Deletion) and len(rest) < 2:
                deletions[key], given_by[method] = value, f"~{key}"
            elif len(rest) == 1 or (not rest and isinstance(value, dict)):
                entries.setdefault(method, {}).update({rest[0]: value} if rest else value)
                if value != {}:
                    given_by[method] = key
            else:
                raise UserError(f"'{key}' must have the form methods.KEY.PARAMETER")
        self._overlay(entries, None)
        for key, deletion in deletions.items():
            self._delete(key, deletion)
        for method in given_by.keys() & self.methods.keys():
            self.methods[method].given_by = given_by[method]

    def _delete(self, key: str, deletion: Deletion) -> None:
        _, name, *rest = key.split(".")
        method = self.methods.get(name, MethodConfig())
        last, present = (rest[0], method.entry) if rest else (name, self.methods)
        if last not in present:
            raise UserError(f"cannot delete {key}: {unknown('key', last, present)}")
        if rest:
            keys.after(key, deletion, method.entry.pop(last))
            method.borrowed.pop(last, None)
        else:
            keys.after(key, deletion, self.methods.pop(name).entry)
            self._deleted.add(name)


def changes_of_record(record: dict[str, Any]) -> Changes:
    """The changes that a run.json lists, and its differences from the built-in files of the same names.

    The latter show in a record that lists none, and where a user's scenario has the name of one of ours.
    """
    name, found = record["scenario"]["name"], {}
    if shipped := yaml_files.built_in("scenario", name):
        found = scenario_changes(shipped, record["scenario"])
        usual = _built_in_methods(name, record["params"])
        for key, entry in record.get("config", {}).get("methods", {}).items():
            ours = usual.get(key)
            # A user's class may take the key of a method for which the set has no values.
            if ours and (ours.has_stored_values or entry.get("_target_") == ours.entry["_target_"]):
                found |= changes_between(varpi_rule.as_recorded(ours.entry, entry), entry, f"methods.{key}")
    return found | record.get("changes", {})


@cache
def _built_in_methods(scenario: str, params: str) -> dict[str, MethodConfig]:
    """What two built-in names stand for. Nothing if the set is not ours, or if the scenario borrows."""
    if params not in yaml_files.options("params", CONF):
        return {}
    in_file = yaml_files.built_in("scenario", scenario)
    settings = parts.DEFAULTS | {"name": scenario} | in_file
    layers = Layers(params, CONF / "params" / f"{params}.yaml", Composition(settings, settings), Finder())
    layers.stack(CONF, in_file.get("methods") or {}, [], {})
    return {} if settings["borrow_params"] and scenario not in _authors_set() else layers.methods


def _make_alike(key: str, method: MethodConfig, others: dict[str, MethodConfig]) -> None:
    """`_like_: hrlsa` stands for all of that method's settings. `_derived_` has what its label needs."""
    entry, like = method.entry, str(method.entry["_like_"])
    if like not in others or "_like_" in others[like].entry or "_target_" in entry:
        problem = "it excludes _target_" if "_target_" in entry else unknown("method", like, others)
        raise UserError(f"methods.{key}._like_: {problem}")
    model, built_in = others[like], catalogue.methods().get(like)
    base = dict(model.entry)
    label = base.pop("_label_", built_in.label if built_in and built_in.target == base["_target_"] else like)
    inherited = [name for name, value in base.items() if (model.stated or base).get(name) != value]
    named = _parameters(dict.fromkeys([*entry, *inherited]))
    method.entry = base | entry | {"_derived_": {"label": label, "parameters": named}}
    if method.held and isinstance(ranges := method.entry.get("_search_") or {}, dict):
        method.entry["_search_"] = ranges | dict.fromkeys(method.held)
    method.borrowed = {name: lender for name, lender in model.borrowed.items() if name not in entry}
    method.origin, method.stated = method.origin or model.origin, None  # its label names its values


def starts_afresh(entry: Config) -> bool:
    return "_target_" in entry or "_like_" in entry


def _parameters(entry: Config) -> list[str]:
    return [name for name in entry if not str(name).startswith("_")]


@cache
def _authors_set() -> Config:
    return yaml_files.built_in("params", "author")


def _read_set(file: Path) -> Config:
    content = yaml_files.read(file)
    if misplaced := [key for key in content if key in catalogue.methods() or key == "methods"]:
        raise UserError(f"{file} must go scenario → method → parameter, but starts with '{misplaced[0]}'")
    for methods in _check_layout(content.get(TUNED_FOR, {}), f"{file}, {TUNED_FOR}").values():
        _check_layout(methods or {}, f"{file}, {TUNED_FOR}")
    return content


def read_added(file: Path) -> Config:
    """The entries in a file that `add` names, which may stand under the one key `methods`."""
    content = yaml_files.read(file)
    return _check_layout(content["methods"] if list(content) == ["methods"] else content, file)


def _check_layout(methods: Any, origin: object) -> Config:
    if not isinstance(methods, dict) or not all(isinstance(entry or {}, dict) for entry in methods.values()):
        raise UserError(f"{origin}: write each method's key, and below it, indented, its settings")
    return methods
