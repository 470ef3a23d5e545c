"""The metrics that a run records: the built-in ones, and the user's."""

import re
import sys
from difflib import get_close_matches
from inspect import signature
from math import inf
from pathlib import Path

from experiments.config.hydra_steps import Config
from experiments.config.targets import Finder, is_target, name_of
from experiments.errors import UserError, unknown
from experiments.simulation.code import Code
from experiments.simulation.digests import our_code
from experiments.simulation.metrics import BUILT_IN
from experiments.simulation.scenario import Metric
from experiments.values import as_list, boolean, number

_ATTRIBUTES = ["label", "decibels", "higher_is_better", "ceiling"]


def build(config: Config, finder: Finder) -> tuple[tuple[Metric, ...], Metric]:
    """All that are recorded, and the one that `metric` names."""
    codes = {name: our_code(function.__module__, name) for name, function in BUILT_IN.items()}
    chosen, listed = config.get("metric") or "nrmsd", config.get("metrics")
    targets = list(listed.items()) if isinstance(listed, dict) else [(name_of(t), t) for t in as_list(listed)]
    if is_target(chosen):
        targets.append((name_of(chosen), chosen))
    finder.homes.setdefault("metrics", [Path()])
    for name, target in targets:
        if not is_target(target):
            if str(target) not in BUILT_IN:
                raise UserError(
                    f"metrics: {unknown('metric', target, BUILT_IN)} (your own is file.py:function)"
                )
            if name != target:
                raise UserError(f"metrics: {target} is built in, and is always recorded under its own name")
            continue
        code = finder.find("metrics", target)
        if codes.setdefault(name, code).digest != code.digest or not re.fullmatch(
            r"(?!(crc32|seconds)$)\w+", name
        ):
            raise UserError(f"metrics: '{name}' is taken or cannot name a file: give {target} another name")
    metrics = {name: _metric(name, code) for name, code in codes.items()}
    if (name := name_of(chosen)) not in metrics:
        raise unknown("metric", chosen, metrics)
    return tuple(metrics.values()), metrics[name]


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
    return Metric(name, code, label, decibels, higher_is_better, needs_power, ceiling)
