"""The valid values of parameters, and how each reaches a kernel as a float.

An estimator lists its parameters' ranges in `_ranges`, and the base class checks and encodes them. The solver
and the maps check their numbers against the same intervals, with `require`.
"""

from dataclasses import dataclass, replace
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    brackets: str
    whole: bool = False
    named: tuple[tuple[str | None, float], ...] = ()  # other valid values, each with its number

    def or_none(self, number: float = 0.0) -> "Interval":
        """Also allow None. A kernel sees it as `number`, which should lie outside the interval."""
        return replace(self, named=(*self.named, (None, number)))

    def or_named(self, **numbers: float) -> "Interval":
        """Also allow these names. A kernel sees each as its number, which should lie outside the interval."""
        return replace(self, named=(*self.named, *numbers.items()))

    def encode(self, value: Any) -> float:
        return float(dict(self.named)[value] if isinstance(value, str | None) else value)

    def allows(self, value: object) -> bool:
        if isinstance(value, str | None):
            return value in dict(self.named)
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or (self.whole and not isinstance(value, Integral))
        ):
            return False
        return self.contains(float(value))

    def contains(self, number: float) -> bool:
        above = number >= self.low if self.brackets[0] == "[" else number > self.low
        below = number <= self.high if self.brackets[1] == "]" else number < self.high
        return above and below

    def require(self, name: str, number: float, reason: str = "") -> None:
        if not self.contains(number):
            raise ValueError(f"{name} must be in {self._bounds()}{reason}, got {number}")

    def _bounds(self) -> str:
        return f"{self.brackets[0]}{self.low:g}, {self.high:g}{self.brackets[1]}"

    def __str__(self) -> str:
        others = [repr(name) for name, _ in self.named]
        return " or ".join([*others, f"{'an integer' if self.whole else 'a number'} in {self._bounds()}"])


@dataclass(frozen=True)
class Choice:
    names: tuple[str, ...]

    def encode(self, value: Any) -> float:
        """The position of the name."""
        return float(self.names.index(value))

    def allows(self, value: object) -> bool:
        return isinstance(value, str) and value in self.names

    def __str__(self) -> str:
        return " or ".join(map(repr, self.names))


class Boolean:
    def encode(self, value: Any) -> float:
        return float(value)

    def allows(self, value: object) -> bool:
        return isinstance(value, bool | np.bool_)

    def __str__(self) -> str:
        return "True or False"


Range = Interval | Choice | Boolean

BOOLEAN = Boolean()
POSITIVE = Interval(0, inf, "()")
NON_NEGATIVE = Interval(0, inf, "[)")
COUNT = Interval(1, inf, "[)", whole=True)
FORGETTING = Interval(0, 1, "(]")
ALPHA = Interval(0.5, 1, "[)")
