"""Each method's config entry: from the built-in list, the parameter set, the user's files and overrides."""

from copy import deepcopy
from pathlib import Path
from typing import Any

from experiments import catalogue, changes
from experiments.catalogue import CONF
from experiments.config import keys, scenarios, yaml_files
from experiments.config.hydra_steps import Config
from experiments.config.overrides import Deletion, Overrides
from experiments.config.targets import Finder
from experiments.errors import UserError, listing, unknown
from experiments.values import as_list

TUNED_FOR = "_tuned_for_"  # in a parameter set: scenario → method → the settings under which it was tuned
DEFAULTS = "library defaults"


class Entries:
    """Layers of settings, from the built-in list up to the command line, and each method's source."""

    def __init__(
        self,
        params: str,
        set_file: Path,
        scenario_file: Path,
        scenario: scenarios.Composition,
        finder: Finder,
    ) -> None:
        self._params, self._set_file, self._scenario_file = params, set_file, scenario_file
        self._scenario, self._finder = scenario, finder
        self._set = _read_set(set_file)
        renamed = scenario.settings["name"]
        self._name = (
            renamed if renamed in self._set and not yaml_files.is_ours(set_file) else scenario.stated["name"]
        )
        self.methods = {key: deepcopy(entry.config) for key, entry in catalogue.methods().items()}
        self._stated: Config = {}  # what the names of the scenario and of the parameter set stand for
        self._named: set[str] = set()
        self._given: dict[str, str] = {}  # the methods that the user has added or overridden, and by what
        self._chosen_for: dict[str, Config] = {}
        self._notes: list[str] = []
        self._lender = ""  # the scenario of the paper that is most like this one, if this is none of them
        self._borrowed: dict[str, set[str]] = {}  # each method's parameters whose values are the lender's
        self.origins = dict.fromkeys(self.methods, DEFAULTS)

    def compose(self, of_scenario: Any, added: list[Path], overrides: Overrides) -> None:
        self._borrow()
        of_scenario = _with_own_rule(_check_layout(of_scenario, self._scenario_file))
        files = {self._scenario_file: of_scenario} | {path: read_added(path) for path in added}
        self._overlay(of_scenario, self._scenario_file, "the scenario's parameters")
        self._stated = deepcopy(self.methods)
        for path in added:
            self._notes += [
                f"add={path} defines {key} again, so the one of {self._given[key]} does not run"
                for key, entry in files[path].items()
                if key in self._given and _starts_afresh(entry or {})
            ]
            self._overlay(files[path], path)
            self._given |= dict.fromkeys(files[path], f"add={path}")
        self._take_set(self._name, f"params={self._params}")
        if yaml_files.is_ours(self._set_file):  # what the user has written wins over what we ship
            for methods in files.values():
                for key, entry in methods.items():
                    self.methods[key] |= entry or {}
        before, borrowed = deepcopy(self.methods), deepcopy(self._borrowed)
        self._override(overrides)
        for key, entry in self.methods.items():
            if "_like_" in entry:
                self.methods[key] = _another_setting(key, entry, before, self._stated)
                self._stated.pop(key, None)  # its label names its values
                self._borrowed[key] = borrowed.get(entry["_like_"], set()) - entry.keys()
                if origin := self.origins.get(key, self.origins.get(entry["_like_"])):
                    self.origins[key] = origin

    def select(self, only: Any, only_of_scenario: Any) -> Config:
        """`only` decides alone. A scenario's own list is joined by the methods that the user adds."""
        if only is not None:
            wanted = catalogue.expand(only, list(self.methods))
        elif only_of_scenario is not None:
            listed = [
                key for key in as_list(only_of_scenario) if key in self.methods or key not in self._stated
            ]
            wanted = [
                *catalogue.expand(listed, list(self.methods)),
                *(key for key in self._given if key not in self._stated),
            ]
        else:
            wanted = [*catalogue.families()["paper"], *self._named]
        return {key: entry for key, entry in self.methods.items() if key in wanted}

    def changes(self, selected: Config) -> changes.Changes:
        found: changes.Changes = {}
        for key in selected.keys() & self._stated.keys():
            found |= changes.between(self._stated[key], self.methods[key], f"methods.{key}")
        return {key: _lookup(selected, key) for key in sorted(found)}

    def borrowed(self, selected: Config) -> dict[str, dict[str, str]]:
        """For each method, the parameters whose values were chosen for another scenario, and for which."""
        found = {
            key: sorted(self._borrowed.get(key, set()) & entry.keys()) for key, entry in selected.items()
        }
        return {key: dict.fromkeys(names, self._lender) for key, names in found.items() if names}

    def notes(self, selected: Config) -> list[str]:
        """On parameters that were chosen for another scenario than the one that runs, or for none."""
        mismatched: dict[str, list[str]] = {}
        for key in selected:
            if self.origins.get(key, DEFAULTS) != DEFAULTS:
                chosen_for = self._chosen_for.get(key, self._scenario.stated)
                differing = changes.of_scenario(chosen_for, self._scenario.effective)
                if names := [name for name in differing if name != "scenario.borrow_params"]:
                    mismatched.setdefault(", ".join(names), []).append(key)
        notes = list(self._notes)
        if borrowers := self.borrowed(selected):
            notes.append(
                f"params={self._params} lacks values for {listing(borrowers)} in the scenario "
                f"'{self._name}', so it takes those of {self._lender}; the report names each borrowed value"
            )
        untuned = [
            key for key in selected if self.origins.get(key) == DEFAULTS and selected[key].get("_search_")
        ]
        if untuned and any(self.origins.get(key, DEFAULTS) != DEFAULTS for key in selected):
            notes.append(
                f"params={self._params} has no values for {listing(untuned)}: to be fair, use sfm tune"
            )
        for others, methods in mismatched.items():
            whose = f" of {listing(methods)}" if len(mismatched) > 1 or self._chosen_for else ""
            notes.append(
                f"the stored parameters{whose} were chosen for another {others} and may no longer suit it"
            )
        return notes

    def unused(self, selected: Config) -> dict[str, str]:
        in_use = [*selected, *(entry.get("_like_") for entry in selected.values())]
        idle = [
            key
            for key, by in self._given.items()
            if key not in (in_use if by.startswith("add=") else selected)
        ]
        idle = [key for key in idle if key in self.methods]
        return {
            f"methods.{key}": f"{self._given[key]} has no effect on {key}, which `only` leaves out"
            for key in idle
        }

    def _borrow(self) -> None:
        """Start from the author's values for this scenario, or for the paper's that is most like it."""
        author = yaml_files.read(CONF / "params" / "author.yaml")
        lender = self._name if self._name in author else scenarios.nearest(self._scenario.stated)
        borrows = self._scenario.settings["borrow_params"]
        self._lender = "" if lender == self._name else lender
        of = f" of {lender}" if self._lender else ""
        if borrows:
            self._overlay(author[lender], CONF, f"params=author{of}")
        if self._name in self._set:
            if not borrows and self._params == "author":
                self._notes.append(f"scenario.borrow_params has no effect: params=author has {self._name}")
        elif borrows:
            self._take_set(lender, f"params={self._params}{of}")
        elif self._params != "author":
            self._notes.append(f"params={self._params} has no {self._name}, so it has no effect there")
        if self._lender:
            self._borrowed = {
                key: {name for name in entry if not name.startswith("_")}
                for key, entry in self.methods.items()
            }

    def _take_set(self, scenario: str, origin: str) -> None:
        """A parameter set may also hold values for a user's method that is not in this run."""
        values = _with_own_rule(_check_layout(self._set.get(scenario) or {}, self._set_file))
        for key in values.keys() - self.methods.keys():
            if str(key).lower().replace("-", "_") in catalogue.families()["paper"]:
                raise UserError(f"{self._set_file}: {unknown('method', key, catalogue.methods())}")
            self._notes.append(f"{self._set_file} has values for {key}, which is neither built in nor added")
        known = {key: entry for key, entry in values.items() if key in self.methods}
        self._overlay(known, self._set_file, origin)
        for key, entry in known.items():
            self._stated[key] = self._stated.get(key, deepcopy(self.methods[key])) | (entry or {})
        tuned = self._set.get(TUNED_FOR, {}).get(scenario) or {}
        self._chosen_for |= tuned
        self._borrowed |= {key: set() for key in known if key in tuned}  # the search has weighed them
        self.origins |= {key: origin for key in known if key in tuned}  # also where the defaults have won

    def _overlay(self, more: Any, file: Path | None, origin: str | None = None) -> None:
        """`file` is None for the command line. An entry with a class starts afresh."""
        _check_layout(more, file or "methods")
        for key, entry in more.items():
            entry = entry or {}
            if _starts_afresh(entry):
                self.methods[key], self._borrowed[key] = {}, set()
                if self.origins.pop(key, DEFAULTS) == DEFAULTS:
                    self._stated.pop(key, None)  # no set has values for this key, so it is free
                if not (file and yaml_files.is_ours(file)):
                    self._finder.homes[f"methods.{key}"] = [file.parent, Path()] if file else [Path()]
            elif key not in self.methods:
                problem = unknown("method", key, self.methods)
                raise UserError(f"{file or 'methods'}: {problem} (a new one needs a _target_)")
            self.methods[key] |= deepcopy(entry)
            self._borrowed[key] = self._borrowed.get(key, set()) - entry.keys()
            self._named.add(key)
            if origin and any(not str(name).startswith("_") for name in entry):
                self.origins[key] = origin

    def _override(self, overrides: Overrides) -> None:
        more: Config = {}
        deletions = {}
        for key, value in overrides.items():
            if not key.startswith("methods."):
                continue
            _, method, *rest = key.split(".")
            if isinstance(value, Deletion) and len(rest) < 2:
                deletions[key] = value
                if rest:
                    self._given[method] = f"~{key}"
            elif len(rest) == 1 or (not rest and isinstance(value, dict)):
                more.setdefault(method, {}).update({rest[0]: value} if rest else value)
                if value != {}:
                    self._given[method] = key
            else:
                raise UserError(f"'{key}' must have the form methods.KEY.PARAMETER")
        self._overlay(more, None)
        for key, deletion in deletions.items():
            path, _, last = key.rpartition(".")
            node = self.methods if path == "methods" else self.methods.get(path.partition(".")[2], {})
            if last not in node:
                raise UserError(f"cannot delete {key}: {unknown('key', last, node)}")
            keys.after(key, deletion, node.pop(last))


def _starts_afresh(entry: Config) -> bool:
    return "_target_" in entry or "_like_" in entry


def _with_own_rule(methods: Config) -> Config:
    """The author's rule for ϖ goes with his values. A file that replaces them all does not inherit it."""
    entry = methods.get("hrlsa") or {}
    if _starts_afresh(entry) or not {"lam", "alpha", "varpi_margin"} <= entry.keys():
        return methods
    return methods | {"hrlsa": {"varpi_rule": "paper"} | entry}


def _another_setting(key: str, entry: Config, methods: Config, stated: Config) -> Config:
    """`_like_: hrlsa` stands for all of that method's settings. `_derived_` has what its label needs."""
    like = str(entry["_like_"])
    if like not in methods or "_like_" in methods[like] or "_target_" in entry:
        problem = "it excludes _target_" if "_target_" in entry else unknown("method", like, methods)
        raise UserError(f"methods.{key}._like_: {problem}")
    base, built_in = dict(methods[like]), catalogue.methods().get(like)
    label = base.pop("_label_", built_in.label if built_in and built_in.target == base["_target_"] else like)
    inherited = [name for name, value in base.items() if stated.get(like, base).get(name) != value]
    names = [name for name in dict.fromkeys([*entry, *inherited]) if not name.startswith("_")]
    return base | entry | {"_derived_": {"label": label, "parameters": names}}


def _lookup(methods: Config, key: str) -> Any:
    _, method, name = key.split(".", 2)
    return methods[method].get(name)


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
