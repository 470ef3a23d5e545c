"""Compose and check a scenario's settings: those of its file, under the overrides."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, fields
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from experiments.config import data_function, keys, yaml_files
from experiments.errors import UserError, listing, reworded, unknown
from experiments.plugins.finder import Finder, is_target
from experiments.simulation import parts
from experiments.simulation.parts import Settings, scenario_changes
from experiments.simulation.scenario import Layout
from experiments.values import as_list, one_of, one_or_more, whole_number

_OPEN_TO_PARTS = ("dim", "steps", "snr_db")  # a user's part may ask for these, and gets the scenario's
_REPLACED_BY = {"ar_coefficient": "input_file", "decay": "response_file"}


@dataclass(frozen=True)
class Composition:
    stated: Settings  # by the scenario's file
    settings: Settings  # after the overrides
    layout: Layout | None = None  # of a data function's arrays
    unused: dict[str, str] = field(default_factory=dict)  # keys that were given and have no effect, and why
    notes: list[str] = field(default_factory=list)

    @property
    def effective(self) -> Settings:
        """The settings, as if no override without effect had been given."""
        idle = [key.removeprefix("scenario.") for key in self.unused]
        kept = {key: value for key, value in self.settings.items() if key not in idle}
        return kept | {key: self.stated[key] for key in idle if key in self.stated}


def compose(
    file: Path, in_file: Settings, given: Settings, resolved: Callable[[Settings], Settings], finder: Finder
) -> Composition:
    """The scenario is named after its file, and the files and classes that this names lie beside it."""
    paths = {
        key: str(file.parent / Path(str(value)).expanduser())
        for key, value in in_file.items()
        if value and key in parts.FIELDS and "file" in parts.FIELDS[key].metadata and "${" not in str(value)
    }
    base = parts.DEFAULTS | {"name": file.stem} | in_file | paths
    finder.search_paths |= {f"scenario.{role}": [file.parent, Path()] for role in parts.ROLES}
    try:
        stated = _complete(resolved(base), in_file, finder, prefix="", to_come=given)
    except UserError as error:
        raise reworded(error, f"{file}: ") from None
    idle_in_file = [key for key in in_file if _why_unused(key, stated, finder)]

    finder.search_paths |= {f"scenario.{role}": [Path()] for role in parts.ROLES if role in given}
    raw = base | {key: keys.after(f"scenario.{key}", value, stated.get(key)) for key, value in given.items()}
    settings, notes = resolved(raw), []
    if (
        "steps" in given
        and "change_at" not in given
        and isinstance(settings["change_at"], int | float | list)
    ):
        notes = _keep_changes_inside(settings, stated)
    known = {*parts.GENERAL, *parts.FIELDS, *given}
    known.update(key for role in _roles(settings, finder) for key in part_fields(role, settings, finder))
    settings = {key: value for key, value in settings.items() if key in known}  # not those of a replaced part
    settings = _complete(settings, [*in_file, *given], finder, prefix="scenario.")
    notes += _inherited(settings, in_file, given, finder)
    layout = None
    if _roles(settings, finder) == ["data"]:
        layout = _take_size(settings, stated, given if "data" in given else in_file | given, finder)
    _check_changes(settings)

    # An override may leave a key of the file without effect, which is no mistake.
    written = [*given, *idle_in_file]
    unused = {
        f"scenario.{key}": f"scenario.{key} has no effect {why}"
        for key in written
        if key in settings and settings[key] is not None and (why := _why_unused(key, settings, finder))
    }
    return Composition(stated, settings, layout, unused, notes)


def part_fields(role: str, settings: Settings, finder: Finder) -> dict[str, Any]:
    """The keys that a scenario's input, system, noise or data function takes, with their defaults."""
    if role == "data":
        return data_function.arguments(settings, finder)
    name = settings[role]
    if not is_target(name):
        cls = parts.BUILT_IN[role][one_of(f"scenario.{role}", name, parts.BUILT_IN[role])]
        return {field.name: field.default for field in fields(cls)}
    found = finder.find(f"scenario.{role}", name).load()
    if not hasattr(found, "draw"):
        raise UserError(f"scenario.{role}: {name} must be a class with a method draw")
    arguments = signature(found).parameters.values() if isinstance(found, type) else []
    variable = (Parameter.VAR_KEYWORD, Parameter.VAR_POSITIONAL)
    return {each.name: each.default for each in arguments if each.kind not in variable}


def keys_of_parts(s: Settings, finder: Finder) -> list[str]:
    """The arguments of a user's input, system and noise."""
    return [key for role in parts.BUILT_IN if is_target(s[role]) for key in part_fields(role, s, finder)]


def _roles(s: Settings, finder: Finder) -> list[str]:
    """What makes the scenario's data."""
    has_function = s["data"] is not None and "data" not in keys_of_parts(s, finder)
    return ["data"] if has_function else list(parts.BUILT_IN)


def _take_size(settings: Settings, stated: Settings, written: Collection[str], finder: Finder) -> Layout:
    """Set `dim` and `steps` from a data function's arrays, unless they were asked to be otherwise."""
    function = data_function.bound(settings, finder)
    layout = data_function.try_call(function).layout
    for key, size in {"dim": layout.dim, "steps": layout.steps}.items():
        if key not in (*written, *function.fields):
            settings[key] = stated[key] = size
        elif settings[key] != size:
            advice = (
                "" if key in function.fields else f": leave it out, or give the function an argument {key}"
            )
            raise UserError(f"scenario.data returned {layout}, but scenario.{key}={settings[key]}{advice}")
    return layout


def nearest(s: Settings) -> str:
    """The scenario of the paper that is most like this one."""
    kind = "ar" if s["input"] in ("ar", "delay_line") else "iid"
    if s["change_at"] or s["drift"]:
        return "tracking"
    if s["snr_db"] is None:
        return f"{kind}_noiseless"
    return f"{kind}_{20 if s['snr_db'] >= 15 else 10}db_{10 if (s['sparsity'] or 0) > 0.03 else 1}pct"


def _complete(
    s: Settings, written: Collection[str], finder: Finder, prefix: str, to_come: Collection[str] = ()
) -> Settings:
    """Add the defaults of the parts' fields, refuse what cannot run, and give each value its one spelling.

    `written` are the keys that a file or an override has set, and `to_come` those that an override will.
    """
    taken = {role: part_fields(role, s, finder) for role in _roles(s, finder)}
    own = {key for role, names in taken.items() if is_target(s[role]) for key in names}
    for key in s:
        if key not in (valid := [*parts.GENERAL, *parts.FIELDS, *own]):
            raise unknown("key", prefix + key, [*(prefix + name for name in valid), "methods", "only"])
    for key, entry in parts.GENERAL.items():
        if "data" in taken and entry.default_with_data is not None and key not in written:
            s[key] = entry.default_with_data
    for role, names in taken.items():
        for key, default in names.items():
            if role != "data" and key in _OPEN_TO_PARTS:
                continue
            is_taken = (
                key in parts.GENERAL.keys() - parts.YIELDING or sum(key in n for n in taken.values()) > 1
            )
            if role != "data" and is_target(s[role]) and is_taken:
                raise UserError(f"scenario.{key} has another meaning here: rename that argument of {s[role]}")
            if key in written or (role == "data" and default is Parameter.empty and s.get(key) is not None):
                continue
            if isinstance(default, bool | int | float | str | None):
                s[key] = default
            elif key not in to_come and (default is Parameter.empty or key in parts.DEFAULTS):
                raise UserError(f"scenario.{role}={s[role]} needs scenario.{key}")
    for key, declared in parts.FIELDS.items():
        if key in s and key not in own and "check" in declared.metadata:
            s[key] = declared.metadata["check"](f"scenario.{key}", s[key])
    of_parts = keys_of_parts(s, finder)
    for key, entry in parts.GENERAL.items():
        if entry.check and not (entry.yields and key in of_parts):
            s[key] = entry.check(f"scenario.{key}", s[key])
    return s


def _inherited(settings: Settings, in_file: Settings, given: Settings, finder: Finder) -> list[str]:
    """A note on each value that the file meant for another part, and that the user's part now gets."""
    return [
        f"{settings[role]} gets {key}={settings[key]} from the scenario, in place of its default {default}"
        for role in _roles(settings, finder)
        if role in given and is_target(settings[role])
        for key, default in part_fields(role, settings, finder).items()
        if key in in_file.keys() - given.keys() and default not in (Parameter.empty, settings[key])
    ]


def _keep_changes_inside(s: Settings, stated: Settings) -> list[str]:
    """If a shorter run would end before a change, move the changes with it. Returns a note if so."""
    steps, changes = whole_number("scenario.steps", s["steps"]), as_list(stated["change_at"])
    if not changes or changes[-1] < steps or s["change_at"] != stated["change_at"]:
        return []
    s["change_at"] = one_or_more([max(n * steps // stated["steps"], 1) for n in changes])
    moved = f"scenario.change_at moves from {stated['change_at']} to {s['change_at']}"
    return [f"{s['name']}: {moved}, to keep its place in scenario.steps={steps}"]


def _check_changes(s: Settings) -> None:
    name, changes, shifts = s["name"], as_list(s["change_at"]), as_list(s["shift"])
    if changes != sorted(set(changes)):
        raise UserError(f"{name}: scenario.change_at={s['change_at']} must increase")
    if changes and changes[-1] >= s["steps"]:
        raise UserError(
            f"{name}: the change point, scenario.change_at={changes[-1]}, must come before the end, "
            f"scenario.steps={s['steps']}"
        )
    if changes and len(shifts) not in (1, len(changes)):
        raise UserError(
            f"{name}: scenario.shift needs one value, or one for each of the {len(changes)} changes"
        )
    if changes and max(map(abs, shifts)) >= s["dim"]:
        raise UserError(f"{name}: scenario.shift={s['shift']} must be less than scenario.dim={s['dim']}")


def _why_unused(key: str, s: Settings, finder: Finder) -> str | None:
    entry = parts.GENERAL.get(key)
    if _roles(s, finder) == ["data"]:
        used = (entry and entry.counts_with_data) or key in part_fields("data", s, finder)
        return None if used else "with scenario.data, whose function has no such argument"
    general = parts.general(s, of_parts := keys_of_parts(s, finder))
    if key == "snr_db" and general["noise_var"] is not None and key not in of_parts:
        return "with scenario.noise_var"
    if entry and entry.needs and general[key] != entry.default and not general[entry.needs]:
        return f"without scenario.{entry.needs}"
    if key == "sparsity_after":
        if all(as_list(s["shift"])):
            return "where the response only shifts"
        return (
            None if "sparsity" in part_fields("system", s, finder) else f"with scenario.system={s['system']}"
        )
    no_noise = s["snr_db"] is None and general["noise_var"] is None
    roles = [role for role in parts.BUILT_IN if key in part_fields(role, s, finder)]
    if (roles == ["noise"] or (key == "noise" and s[key] != "gaussian")) and no_noise:
        return "with scenario.snr_db=null"
    if roles and s.get(_REPLACED_BY.get(key, "")):
        return f"with scenario.{_REPLACED_BY[key]}"
    if roles or entry:
        return None
    takers = [
        f"scenario.{role}={name}"
        for role, classes in parts.BUILT_IN.items()
        for name, cls in classes.items()
        if key in (field.name for field in fields(cls))
    ]
    return "without " + listing(takers).replace(" and ", " or ")


def is_built_in(settings: Settings) -> bool:
    """Whether these are the settings of one of our scenarios, under its own name."""
    shipped = yaml_files.built_in("scenario", settings["name"])
    return bool(shipped) and not scenario_changes(shipped, settings)
