"""The metrics that a run records: the built-in ones that its data allows, and the user's."""

import re
import sys
from difflib import get_close_matches
from inspect import signature
from math import inf
from pathlib import Path
from typing import Any

from experiments.config.yaml_files import Config
from experiments.errors import UserError, unknown
from experiments.plugins.code import Code
from experiments.plugins.finder import Finder, is_target, name_of
from experiments.plugins.installed import our_code
from experiments.simulation.metrics import BUILT_IN
from experiments.simulation.scenario import Metric, Scenario
from experiments.values import as_list, boolean, number

_ATTRIBUTES = ["label", "decibels", "higher_is_better", "ceiling"]
# Any other built-in name gives way to a user's function, since release 1.1.0 left it free.
_TAKEN = ("nrmsd", "nmsd", "emse", "support", "crc32", "seconds")


def named(config: Config) -> list[tuple[str, Any]]:
    """What `metrics` and then `metric` ask for, each under the name that it is to have."""
    chosen, listed = config.get("metric") or "nrmsd", config.get("metrics")
    pairs = list(listed.items()) if isinstance(listed, dict) else [(name_of(t), t) for t in as_list(listed)]
    return [*pairs, (name_of(chosen), chosen)]


def build(config: Config, finder: Finder, scenario: Scenario) -> tuple[tuple[Metric, ...], Metric]:
    """All that are recorded, and the one that `metric` names.

    Metrics of errors cost time, so with a system they are recorded only if they are asked for.
    """
    asked = named(config)
    own = _own_code([(name, target) for name, target in asked if is_target(target)], finder)
    for name, target in asked:
        if not is_target(target) and name not in own and str(target) not in BUILT_IN:
            raise UserError(f"{unknown('metric', target, [*BUILT_IN, *own])} (your own is file.py:function)")
        if not is_target(target) and name != target:
            raise UserError(f"metrics: {target} is built in, and is always recorded under its own name")
        if not scenario.has_system and (name in own or _needs_system(name)):
            raise UserError(
                f"the metric {name} needs the true system, and scenario.data returns none: "
                "return X, d, theta, or use metric=mse or metric=erle"
            )
    wanted = {name for name, _ in asked}
    if "erle" in wanted - own.keys():
        if "mse" in own:
            raise UserError("metrics: erle rests on the built-in mse, so give your own another name")
        wanted.add("mse")
    ours = {
        name: our_code(function.__module__, name)
        for name, function in BUILT_IN.items()
        if name in wanted
        or (not hasattr(function, "of_errors") if scenario.has_system else not _needs_system(name))
    }
    metrics = {name: _metric(name, code) for name, code in (ours | own).items()}
    return tuple(metrics.values()), metrics[asked[-1][0]]


def _needs_system(name: str) -> bool:
    return getattr(BUILT_IN[name], "needs_system", True)


def _own_code(targets: list[tuple[str, str]], finder: Finder) -> dict[str, Code]:
    finder.search_paths.setdefault("metrics", [Path()])
    codes: dict[str, Code] = {}
    for name, target in targets:
        code = finder.find("metrics", target)
        is_free = name not in _TAKEN and codes.setdefault(name, code).digest == code.digest
        if not (is_free and re.fullmatch(r"\w+", name)):
            raise UserError(f"metrics: '{name}' is taken or cannot name a file: give {target} another name")
    return codes


def _metric(name: str, code: Code) -> Metric:
    function = code.load()
    if isinstance(function, type) or not callable(function):
        raise UserError(f"the metric {name} must be a function of (estimate, theta)")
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
    return Metric(name, code, label, decibels, higher_is_better, needs_power, of_errors, ceiling)
