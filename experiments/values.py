"""Checks of single config values. Each returns the value in its one spelling: 20 and 20.0 are the same."""

import re
from collections.abc import Iterable
from math import inf
from typing import Any

from experiments.errors import UserError, unknown


def whole_number(key: str, value: Any, low: float = 1, high: float = inf) -> int:
    """An integer within the bounds. 1e5 counts as one."""
    if type(value) not in (int, float) or not low <= value <= high or value % 1 != 0:
        bounds = f"at least {low}" if high == inf else f"from {low} to {high}"
        raise UserError(f"{key} must be a whole number, {bounds}, not {value!r}{quoted_number(value)}")
    return int(value)


def number(key: str, value: Any, low: float, high: float, brackets: str = "()", hint: str = "") -> float:
    """A number in an interval, whose ends belong to it where the brackets are square."""
    ends = [end for end, bracket in zip((low, high), brackets, strict=True) if bracket in "[]"]
    if type(value) not in (int, float) or not (low < value < high or value in ends):
        interval = f"{brackets[0]}{low:g}, {high:g}{brackets[1]}"
        raise UserError(f"{key} must be a number in {interval}, not {value!r}{quoted_number(value) or hint}")
    return float(value)


def share(key: str, value: Any) -> float:
    if type(value) in (int, float) and 0 < value <= 1:
        return float(value)
    percent = str(value).rstrip("%")
    hint = f": for {percent}% write {float(percent) / 100:g}" if re.fullmatch(r"[1-9]\d?", percent) else ""
    raise UserError(f"{key} is a share, above 0 and at most 1, not {value!r}{hint or quoted_number(value)}")


def boolean(key: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise UserError(f"{key} must be true or false, not {value!r}")
    return value


def one_of(key: str, value: Any, choices: Iterable[str]) -> str:
    if value not in (names := list(choices)):
        raise unknown(key, value, names)
    return value


def as_list(value: Any) -> list[Any]:
    """A value that may be a list, one item or null."""
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]


def one_or_more(values: list[int]) -> int | list[int] | None:
    """The reverse of `as_list`."""
    return values if len(values) > 1 else values[0] if values else None


def quoted_number(value: Any) -> str:
    """The end of a message about a value, if that is a number in quotes."""
    if isinstance(value, str) and re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", value.strip()):
        return f" ({value!r} is text: remove its quotes to make it a number)"
    return ""
