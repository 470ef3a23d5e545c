"""The valid values of parameters, and how each reaches a kernel as a float."""

from dataclasses import dataclass, replace
from math import inf
from numbers import Integral, Real

import numpy as np


@dataclass(frozen=True)
class Interval:
    low: float
    high: float
    brackets: str
    whole: bool = False
    optional: bool = False
    named: tuple[tuple[str, float], ...] = ()

    def or_none(self) -> "Interval":
        """Also allow None, which a kernel sees as 0."""
        return replace(self, optional=True)

    def or_named(self, **numbers: float) -> "Interval":
        """Also allow these names. A kernel sees each as its number, which should lie outside the interval."""
        return replace(self, named=tuple(numbers.items()))

    def encode(self, value: object) -> float | None:
        """The value as a float, or None if it is not valid."""
        if value is None and self.optional:
            return 0.0
        if isinstance(value, str):
            return next((float(number) for name, number in self.named if name == value), None)
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or (self.whole and not isinstance(value, Integral))
        ):
            return None
        number = float(value)
        above = number >= self.low if self.brackets[0] == "[" else number > self.low
        below = number <= self.high if self.brackets[1] == "]" else number < self.high
        return number if above and below else None

    def __str__(self) -> str:
        interval = f"{self.brackets[0]}{self.low:g}, {self.high:g}{self.brackets[1]}"
        others = ["None"] * self.optional + [repr(name) for name, _ in self.named]
        return " or ".join([*others, f"{'an integer' if self.whole else 'a number'} in {interval}"])


@dataclass(frozen=True)
class Choice:
    names: tuple[str, ...]

    def encode(self, value: object) -> float | None:
        """The position of the name, or None if it is not valid."""
        return float(self.names.index(value)) if isinstance(value, str) and value in self.names else None

    def __str__(self) -> str:
        return " or ".join(map(repr, self.names))


class Boolean:
    def encode(self, value: object) -> float | None:
        """1 for True and 0 for False, or None for anything else."""
        return float(value) if isinstance(value, bool | np.bool_) else None

    def __str__(self) -> str:
        return "True or False"


Range = Interval | Choice | Boolean

BOOLEAN = Boolean()
POSITIVE = Interval(0, inf, "()")
NON_NEGATIVE = Interval(0, inf, "[)")
COUNT = Interval(1, inf, "[)", whole=True)
FORGETTING = Interval(0, 1, "(]")
ALPHA = Interval(0.5, 1, "[)")
