"""Check a method's config, and turn it into a `Method`."""

import re
from functools import cache
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from experiments.config.targets import locate
from experiments.errors import UserError, unknown
from experiments.simulation.data import Draw
from experiments.simulation.method import Code, Method
from experiments.simulation.scenario import Scenario
from experiments.simulation.trial import Failure, run_trial
from sfm.fingerprint import fingerprint

_SPECIAL = ["_target_", "_label_", "_told_", "_search_"]
_FACTS = ["x0", "dim", "noise_var", "radius", "support", "random_state"]


@cache
def oracle() -> Method:
    module = "experiments.simulation.oracle"
    return Method("oracle", Code(module, "Oracle", fingerprint(module)), {}, ("support",))


def build(key: str, entry: dict[str, Any], folder: Path, scenario: Scenario) -> Method:
    try:
        return _build(key, entry, folder, scenario)
    except UserError as error:
        raise UserError(f"methods.{key}: {error}") from None


def _build(key: str, entry: dict[str, Any], folder: Path, scenario: Scenario) -> Method:
    if not isinstance(key, str) or not re.fullmatch(r"\w[\w-]*", key) or key == "oracle":
        raise UserError("a key has only letters, digits, _ and -, and is not 'oracle'; _label_ is free text")
    code = locate(str(entry["_target_"]), folder)
    if not hasattr(code.load(), "partial_fit"):
        raise UserError(f"{code.name} has no partial_fit(A, b)")
    accepted = signature(code.load()).parameters
    parameters = {name: value for name, value in entry.items() if name not in _SPECIAL}
    told = entry.get("_told_") or []
    told = list(told) if isinstance(told, list) else [told]
    for name in told:
        if name not in _FACTS:
            raise unknown("name in _told_", name, _FACTS)
    if not any(p.kind is Parameter.VAR_KEYWORD for p in accepted.values()):
        for name in (*parameters, *told):
            if name not in accepted:
                raise unknown("parameter", name, _SPECIAL if str(name).startswith("_") else accepted)
    if "random_state" in accepted:
        told.append("random_state")
    method = Method(key, code, parameters, tuple(sorted(set(told) - set(parameters))))
    return _normalised(method, scenario) if code.is_ours else method


def _normalised(method: Method, scenario: Scenario) -> Method:
    """Check the ranges, and spell out the defaults, so that equal settings share their stored trials."""
    model = method.code.load()(**method.parameters)
    try:
        model._check_params()
        if "x0" in method.parameters:
            model._begin(scenario.dim)
    except (ValueError, TypeError) as error:
        raise UserError(str(error)) from None
    defaults = type(model)().get_params()
    parameters = {
        name: float(value) if type(value) is int and type(defaults[name]) is not int else value
        for name, value in model.get_params().items()
        if name not in method.told and not (value is None and defaults[name] is None)
    }
    return Method(method.key, method.code, parameters, method.told)


def try_out(method: Method, scenario: Scenario) -> None:
    """Run a user's method on three samples, so that its mistakes show before any work starts."""
    short = Scenario(scenario.name, dim=scenario.dim, steps=3)
    if isinstance(outcome := run_trial(short, [method], Draw(0, 0))[0], Failure):
        raise UserError(f"methods.{method.key}: {outcome.message}")
