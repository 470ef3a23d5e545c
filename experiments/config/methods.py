"""Check a method's config, and turn it into a `Method`."""

import re
from copy import copy
from dataclasses import replace
from inspect import Parameter, isfunction, signature
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from experiments import catalogue
from experiments.catalogue import ORACLE
from experiments.errors import UserError, reworded, unknown
from experiments.files import require_ours
from experiments.plugins.code import Code
from experiments.plugins.finder import Finder
from experiments.plugins.installed import our_code
from experiments.simulation.adapters import is_padasip, is_step_function
from experiments.simulation.scenario import Method, Scenario
from experiments.simulation.trial import FACTS
from experiments.values import as_list, quoted_number
from sfm import ComplexFilter, internals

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


def without_unknown_facts(built: list[Method], scenario: Scenario) -> tuple[list[Method], list[str]]:
    """Without a true system, some facts cannot be told. One of ours then keeps its default, with a note."""
    if scenario.has_system:
        return built, []
    unknowable = {"radius", "support", *(["noise_var"] if scenario.noise_var is None else [])}
    kept, notes = [], []
    for method in built:
        for name in unknowable.intersection(method.told):
            remedy = "scenario.noise_var" if name == "noise_var" else f"methods.{method.key}.{name}"
            problem = f"{method.key} cannot be told {name} without a true system"
            if not method.code.is_ours:
                raise UserError(f"{problem}: set {remedy}")
            notes.append(f"{problem}, and keeps a default that may not suit: set {remedy}")
        kept.append(replace(method, told=tuple(name for name in method.told if name not in unknowable)))
    return kept, notes


def accepted(code: Code) -> list[str] | None:
    """The parameters of a class or a step function. None if it takes any, and none for an object."""
    arguments = _arguments(code.load())
    return (
        None if any(each.kind is Parameter.VAR_KEYWORD for each in arguments) else [a.name for a in arguments]
    )


def _arguments(loaded: Any) -> list[Parameter]:
    if is_step_function(loaded):
        return list(signature(loaded).parameters.values())[3:]
    return list(signature(loaded).parameters.values()) if isinstance(loaded, type) else []


def entry_for(value: Any) -> dict[str, Any]:
    """The config entry of a method that is given in Python, as an object, a class or an entry."""
    if isinstance(value, dict):
        return value
    if type(value) is ComplexFilter and isinstance((inner := entry_for(value.estimator))["_target_"], str):
        return inner  # the harness wraps our estimators itself, and can then tell them the start
    cls = value if isinstance(value, type) else type(value)
    if is_padasip(value) and value is not cls:  # its random start is replaced, so it must not enter the key
        value = copy(value)
        value.w = np.zeros(len(value.w))
    require_ours(package := cls.__module__.partition(".")[0])
    for entry in catalogue.methods().values():
        if entry.target == f"{package}.{cls.__name__}":
            defaults, given = cls().get_params(), {} if value is cls else value.get_params()
            return entry.config | {name: v for name, v in given.items() if repr(v) != repr(defaults[name])}
    has_learnt = isinstance(value, BaseEstimator) and hasattr(value, "n_features_in_")
    return {"_target_": clone(value) if has_learnt else value}


def _with_arguments(key: str, code: Code, entry: dict[str, Any]) -> Method:
    loaded = code.load()
    is_wrapped = is_step_function(loaded) or is_padasip(loaded)
    learns = hasattr(loaded, "partial_fit") or hasattr(loaded, "adapt")
    if not (is_wrapped or (learns and (isinstance(loaded, type) or code.pickled))):
        problem = f"{code.name} has no partial_fit(X, y) or adapt(X, y), and is no function step(x, a, b)"
        if isfunction(loaded):
            problem += ": if it builds a filter, name the filter's class, such as padasip.filters.FilterLMS"
        raise UserError(problem)
    parameters = {name: value for name, value in entry.items() if name not in _SPECIAL}
    told = as_list(entry.get("_told_"))
    for name in told:
        if name not in FACTS:
            raise unknown("name in _told_", name, FACTS)
    if is_wrapped:  # whose wrapper takes the start
        told = [name for name in told if name != "x0"]
    if isinstance(loaded, type) or is_step_function(loaded):
        names = accepted(code)
        for name in (*parameters, *told):
            if re.fullmatch(r"_\w+_", str(name)):
                raise unknown("key", name, _SPECIAL)
            if names is not None and name not in names:
                raise unknown("parameter", name, names)
        unseeded = any(each.name == "random_state" for each in _arguments(loaded))
    elif parameters or told:
        raise UserError(
            f"{[*parameters, *told][0]} cannot reach an object that is already built: pass its class"
        )
    else:
        unseeded = getattr(loaded, "random_state", 0) is None
    if unseeded:
        told.append("random_state")
    if is_wrapped:
        told.append("x0")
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
