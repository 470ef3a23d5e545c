"""Check a method's config, and turn it into a `Method`."""

import re
from inspect import Parameter, signature
from typing import Any

from sklearn.base import BaseEstimator, clone

from experiments import catalogue
from experiments.catalogue import ORACLE
from experiments.errors import UserError, reworded, unknown
from experiments.files import require_ours
from experiments.plugins.code import Code
from experiments.plugins.finder import Finder
from experiments.plugins.installed import our_code
from experiments.simulation.scenario import Method, Scenario
from experiments.simulation.trial import FACTS
from experiments.values import as_list, quoted_number
from sfm import internals

_SPECIAL = ["_target_", "_like_", "_derived_", "_label_", "_told_", "_search_"]


def oracle() -> Method:
    return Method(ORACLE, our_code("experiments.simulation.oracle", "Oracle"), {}, ("support",))


def build(key: str, entry: dict[str, Any], finder: Finder, scenario: Scenario) -> Method:
    if not isinstance(key, str) or not re.fullmatch(r"\w[\w-]*", key) or key == ORACLE:
        raise UserError(
            f"methods.{key}: a key has only letters, digits, _ and -, and is not 'oracle' (but see _label_)"
        )
    if "_target_" not in entry:
        raise UserError(f"methods.{key} needs a _target_")
    code = finder.find(f"methods.{entry.get('_like_', key)}", str(entry["_target_"]))
    try:
        method = _with_arguments(key, code, entry)
        return _normalised(method, scenario) if code.is_ours else method
    except UserError as error:
        raise reworded(error, f"methods.{key}: ") from None


def accepted(code: Code) -> list[str] | None:
    """The parameters of a class; None if it takes any."""
    arguments = signature(code.load()).parameters
    return None if any(each.kind is Parameter.VAR_KEYWORD for each in arguments.values()) else list(arguments)


def entry_for(value: Any) -> dict[str, Any]:
    """The config entry of a method that is given in Python, as an object, a class or an entry."""
    if isinstance(value, dict):
        return value
    cls = value if isinstance(value, type) else type(value)
    require_ours(package := cls.__module__.partition(".")[0])
    for entry in catalogue.methods().values():
        if entry.target == f"{package}.{cls.__name__}":
            defaults, given = cls().get_params(), {} if value is cls else value.get_params()
            return entry.config | {name: v for name, v in given.items() if repr(v) != repr(defaults[name])}
    has_learnt = isinstance(value, BaseEstimator) and hasattr(value, "n_features_in_")
    return {"_target_": clone(value) if has_learnt else value}


def _with_arguments(key: str, code: Code, entry: dict[str, Any]) -> Method:
    loaded = code.load()
    if not hasattr(loaded, "partial_fit") or not (isinstance(loaded, type) or code.pickled):
        raise UserError(f"{code.name} is not a class, or has no partial_fit(A, b)")
    parameters = {name: value for name, value in entry.items() if name not in _SPECIAL}
    told = as_list(entry.get("_told_"))
    for name in told:
        if name not in FACTS:
            raise unknown("name in _told_", name, FACTS)
    if isinstance(loaded, type):
        names = accepted(code)
        for name in (*parameters, *told):
            if re.fullmatch(r"_\w+_", str(name)):
                raise unknown("key", name, _SPECIAL)
            if names is not None and name not in names:
                raise unknown("parameter", name, names)
        unseeded = "random_state" in signature(loaded).parameters
    elif parameters or told:
        raise UserError(
            f"{[*parameters, *told][0]} cannot reach an object that is already built: pass its class"
        )
    else:
        unseeded = getattr(loaded, "random_state", 0) is None
    if unseeded:
        told.append("random_state")
    return Method(key, code, parameters, tuple(sorted(set(told) - set(parameters))))


def _normalised(method: Method, scenario: Scenario) -> Method:
    """Check the ranges, and spell out the defaults, so that equal settings share their stored trials."""
    model = method.code.build(method.parameters)
    try:
        internals.check_parameters(model, scenario.dim)
    except (ValueError, TypeError) as error:
        raise UserError(str(error) + "".join(map(quoted_number, method.parameters.values()))) from None
    defaults = type(model)().get_params()
    parameters = {
        name: float(value) if type(value) is int and type(defaults[name]) is not int else value
        for name, value in model.get_params().items()
        if name not in method.told and not (value is None and defaults[name] is None)
    }
    return Method(method.key, method.code, parameters, method.told)
