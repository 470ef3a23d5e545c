"""The parameters that a search may move, and their ranges."""

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution

from experiments.config.methods import accepted
from experiments.errors import UserError, unknown
from experiments.simulation.scenario import Method, Scenario
from experiments.values import number

_EDGE = 0.05  # a winner within this share of its range from either end is flagged
_DIGITS = 4
_KEYS = ["low", "high", "log", "integer", "choices", "noiseless"]


@dataclass(frozen=True)
class Axis:
    """One free parameter. With `complement`, the sampler moves 1 − value."""

    distribution: BaseDistribution
    complement: bool = False

    def value(self, sampled: Any) -> Any:
        """The parameter at a sampled point, short enough to be written out exactly."""
        if not isinstance(self.distribution, FloatDistribution):
            return sampled
        short = min(max(float(f"{sampled:.{_DIGITS}g}"), self.distribution.low), self.distribution.high)
        return round(1 - short, 12) if self.complement else short

    def point(self, value: Any) -> Any:
        """The sampler's point nearest to a value, or None if there is none."""
        d = self.distribution
        if isinstance(d, CategoricalDistribution):
            return value if value in d.choices else None
        if type(value) not in (int, float) or not isinstance(d, FloatDistribution | IntDistribution):
            return None
        return type(d.low)(min(max(1 - value if self.complement else value, d.low), d.high))

    @property
    def choices(self) -> tuple[Any, ...]:
        """A range has none."""
        return tuple(getattr(self.distribution, "choices", ()))

    def place(self, value: Any) -> float:
        """Where a number lies in the range, from 0 to 1. Anything else counts as its middle."""
        d, point = self.distribution, self.point(value)
        if point is None or not isinstance(d, FloatDistribution | IntDistribution):
            return 0.5
        low, at, high = np.log([d.low, point, d.high]) if d.log else (d.low, point, d.high)
        return float((at - low) / (high - low))

    def at(self, place: float) -> Any:
        """The value at a place in the range, or at the nearer end."""
        d, share = self.distribution, np.clip(place, 0, 1)
        assert isinstance(d, FloatDistribution | IntDistribution)
        point = float(d.low * (d.high / d.low) ** share if d.log else d.low + (d.high - d.low) * share)
        return self.value(round(point) if isinstance(d, IntDistribution) else point)

    def neighbours(self, value: Any, stride: float) -> list[Any]:
        """The values a share `stride` of the range away on either side, or the other choices."""
        if self.choices:
            return [choice for choice in self.choices if choice != value]
        return [self.at(self.place(value) + step) for step in (stride, -stride)]

    def at_edge(self, value: Any) -> bool:
        return not _EDGE < self.place(value) < 1 - _EDGE


def search_space(method: Method, declared: Any, scenario: Scenario) -> dict[str, Axis]:
    """The axes of a method's `_search_`, and forgetting by the rule that holds for all methods.

    A range of null holds a parameter at its value.
    """
    where = f"methods.{method.key}._search_"
    if not isinstance(declared or {}, dict):
        raise UserError(f"{where} must give a range for each parameter, as in step: {{low: 0.001, high: 1}}")
    names = accepted(method.code)
    axes, declared = {}, declared or {}
    for name, entry in declared.items():
        if names is not None and name not in names:
            raise UserError(f"{where}: {unknown('parameter', name, names)}")
        if entry is not None:
            axes[name] = Axis(_distribution(f"{where}.{name}", entry, scenario))
    if "forgetting" in (names or method.parameters) and "forgetting" not in declared:
        if may_move(scenario):
            axes["forgetting"] = Axis(FloatDistribution(1e-5, 0.1, log=True), complement=True)
        elif (given := method.parameters.get("forgetting", 1.0)) != 1:
            axes["forgetting"] = Axis(CategoricalDistribution([given, 1.0]))
    return axes


def may_move(scenario: Scenario) -> bool:
    """Whether the system changes or drifts, or comes from a function, of which that is not known."""
    return bool(scenario.change_at or scenario.settings["drift"] or scenario.layout)


def _distribution(where: str, entry: Any, scenario: Scenario) -> BaseDistribution:
    if not isinstance(entry, dict):
        raise UserError(f"{where} must have low and high, or choices")
    for key in entry:
        if key not in _KEYS:
            raise UserError(f"{where}: {unknown('key', key, _KEYS)}")
    if "noiseless" in entry:
        if not isinstance(entry["noiseless"], dict):
            raise UserError(f"{where}.noiseless must have other bounds, as in {{low: 1e-9, high: 1}}")
        bounds = {key: value for key, value in entry.items() if key != "noiseless"}
        without_noise = _distribution(f"{where}.noiseless", bounds | entry["noiseless"], scenario)
        return without_noise if scenario.is_noiseless else _distribution(where, bounds, scenario)
    if "choices" in entry:
        if idle := entry.keys() - {"choices"}:
            raise UserError(f"{where}: {min(idle)} has no effect beside choices")
        if not isinstance(entry["choices"], list) or not entry["choices"]:
            raise UserError(f"{where}.choices must be a list of values")
        return CategoricalDistribution(entry["choices"])
    log = bool(entry.get("log"))
    low = number(f"{where}.low", entry.get("low"), 0 if log else -inf, inf)
    high = number(f"{where}.high", entry.get("high"), low, inf)
    if entry.get("integer"):
        return IntDistribution(int(np.ceil(low)), int(high), log=log)
    return FloatDistribution(low, high, log=log)
