"""Checks of single config values."""

from collections.abc import Sequence
from math import inf
from typing import Any

from experiments.errors import UserError, unknown


def whole(key: str, value: Any, low: int, high: float = inf) -> int:
    """An integer within the bounds. 1e5 counts as one."""
    if type(value) not in (int, float) or not low <= value <= high or value % 1:
        bounds = f"at least {low}" if high == inf else f"from {low} to {high}"
        raise UserError(f"{key} must be a whole number, {bounds}, not {value!r}")
    return int(value)


def number(key: str, value: Any, low: float, high: float, hint: str = "") -> float:
    """A number strictly between the bounds."""
    if type(value) not in (int, float) or not low < value < high:
        raise UserError(f"{key} must be a number between {low:g} and {high:g}, not {value!r}{hint}")
    return float(value)


def one_of(key: str, value: Any, choices: Sequence[str]) -> str:
    if value not in choices:
        raise unknown(key, value, choices)
    return value
