"""The metrics that a run records: the built-in ones that its data allows, and the user's."""

import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from inspect import signature
from math import inf
from pathlib import Path
from typing import Any

import numpy as np

from experiments.config.yaml_files import Config
from experiments.errors import UserError, listing, unknown
from experiments.plugins.code import Code
from experiments.plugins.finder import Finder, is_target, name_of
from experiments.plugins.installed import our_code
from experiments.simulation.metrics import BUILT_IN
from experiments.simulation.scenario import Method, Metric, Scenario
from experiments.values import as_list, boolean, number

_ATTRIBUTES = ["label", "decibels", "higher_is_better", "ceiling"]
# Any other built-in name gives way to a user's function, since release 1.1.0 left it free.
_TAKEN = ("nrmsd", "nmsd", "emse", "support", "crc32", "seconds")
_WITHOUT_SYSTEM = [name for name, function in BUILT_IN.items() if not getattr(function, "needs_system", True)]


def named(config: Config) -> list[tuple[str, Any]]:
    """What `metrics` and then `metric` ask for, each under the name that it is to have."""
    chosen, listed = config.get("metric") or "nrmsd", config.get("metrics")
    pairs = list(listed.items()) if isinstance(listed, dict) else [(name_of(t), t) for t in as_list(listed)]
    return [*pairs, (name_of(chosen), chosen)]


def build(
    config: Config, finder: Finder, scenario: Scenario, methods: Sequence[Method]
) -> tuple[tuple[Metric, ...], Metric]:
    """All that are recorded, and the one that `metric` names.

    Metrics of errors cost time, so they are recorded only if they are asked for, or if nothing else can
    score a method.
    """
    asked = named(config)
    own = _own_code([(name, target) for name, target in asked if is_target(target)], finder)
    for name, target in asked:
        if not is_target(target) and name not in own and str(target) not in BUILT_IN:
            raise UserError(f"{unknown('metric', target, [*BUILT_IN, *own])} (your own is file.py:function)")
        if not is_target(target) and name != target:
            raise UserError(f"metrics: {target} is built in, and is always recorded under its own name")
    codes = {name: our_code(function.__module__, name) for name, function in BUILT_IN.items()} | own
    known = {name: _metric(name, code, scenario.dim) for name, code in codes.items()}
    without_taps = [method.key for method in methods if not method.has_taps]
    wanted = {name for name, _ in asked}
    needed = {curve for name in wanted for curve in known[name].ratio_of}
    if without_taps or not scenario.has_system:
        needed.update(_WITHOUT_SYSTEM)
    if taken := needed & own.keys():
        raise UserError(f"metrics: this run rests on the built-in {min(taken)}, so give yours another name")

    metrics = {}
    for metric in known.values():
        if lack := _what_is_lacking(metric, scenario):
            if metric.name in wanted:
                raise UserError(f"the metric {metric.name} needs {lack}")
        elif metric.name in wanted | needed or not metric.of_errors:
            metrics[metric.name] = metric
    chosen = metrics[asked[-1][0]]
    if chosen.needs_taps and without_taps:
        raise UserError(
            f"the metric {chosen.name} needs taps, and there are none in {listing(without_taps)} (a coef_ of "
            f"{scenario.dim} numbers, from the first sample on): rank by the errors, with metric=mse"
        )
    return tuple(metrics.values()), chosen


def _what_is_lacking(metric: Metric, scenario: Scenario) -> str | None:
    if metric.of_model:
        needs_system = bool(metric.arguments.keys() & {"theta", "power"})
    else:
        needs_system = not metric.of_errors or getattr(metric.code.load(), "needs_system", True)
    if needs_system and not scenario.has_system:
        others = " or ".join(f"metric={name}" for name in _WITHOUT_SYSTEM)
        return f"the true system, and scenario.data returns none: return X, d, theta, or use {others}"
    needs_all_inputs = metric.needs_power or (metric.of_errors and needs_system)
    if needs_all_inputs and scenario.layout and scenario.layout.is_undermodelled:
        return "the input of every tap, and theta is longer than a row of X: use mse, or a metric of the taps"
    return None


def _own_code(targets: list[tuple[str, str]], finder: Finder) -> dict[str, Code]:
    finder.search_paths.setdefault("metrics", [Path()])
    codes: dict[str, Code] = {}
    for name, target in targets:
        code = finder.find("metrics", target)
        is_free = name not in _TAKEN and codes.setdefault(name, code).digest == code.digest
        if not (is_free and re.fullmatch(r"\w+", name)):
            raise UserError(f"metrics: '{name}' is taken or cannot name a file: give {target} another name")
    return codes


def _metric(name: str, code: Code, dim: int) -> Metric:
    function = code.load()
    if isinstance(function, type) or not callable(function):
        raise UserError(f"the metric {name} must be a function of (estimate, theta), or of (model)")
    for attribute in getattr(function, "__dict__", {}).keys() - set(_ATTRIBUTES):
        if get_close_matches(attribute.lower(), _ATTRIBUTES, cutoff=0.8):
            raise UserError(f"the metric {name}: {unknown('attribute', attribute, _ATTRIBUTES)}")
    decibels = getattr(function, "decibels", None)
    if decibels not in (None, 10, 20):
        raise UserError(
            f"{name}.decibels must be 20 for an amplitude, 10 for a power, or None, not {decibels!r}"
        )
    higher_is_better = boolean(f"{name}.higher_is_better", getattr(function, "higher_is_better", False))
    needs_power = "power" in signature(function).parameters
    ceiling = number(f"{name}.ceiling", getattr(function, "ceiling", sys.float_info.max), 0, inf)
    label = str(getattr(function, "label", name))
    of_errors = code.is_ours and hasattr(function, "of_errors")
    arguments = _arguments_with_model(name, function, dim)
    ratio_of = getattr(function, "ratio_of", ()) if code.is_ours else ()
    return Metric(
        name, code, label, decibels, higher_is_better, needs_power, of_errors, ceiling, arguments, ratio_of
    )


def _arguments_with_model(name: str, function: Any, dim: int) -> dict[str, str]:
    """Nothing for a function of the estimate and the system, even if it calls one of those `model`."""
    parameters = signature(function).parameters
    if "model" not in parameters or _is_of_the_estimate(function, dim):
        return {}
    by_name = {role: role for role in ("model", "estimate", "theta", "power") if role in parameters}
    others = [
        each.name
        for each in parameters.values()
        if each.name not in by_name and each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD
    ]
    free = [role for role in ("estimate", "theta") if role not in by_name]
    if len(others) > len(free):
        raise UserError(f"the metric {name} may take model, estimate, theta and power, and not {others[-1]}")
    return by_name | dict(zip(free, others, strict=False))


def _is_of_the_estimate(function: Any, dim: int) -> bool:
    """Whether it gives numbers that depend on the estimate, when it is called with that and the system."""
    parameters, theta = signature(function).parameters, np.linspace(1, 2, dim)
    power = {"power": lambda taps: taps @ taps} if "power" in parameters else {}
    if all(each.default is each.empty for each in list(parameters.values())[:2]):
        with suppress(Exception), np.errstate(all="ignore"):
            return len({float(function(factor * theta, theta, **power)) for factor in (0, 0.5, 1)}) > 1
    return False
