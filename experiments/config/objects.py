"""Overrides from Python may hold classes, functions and objects. In a config, a name stands in for each."""

import os
from typing import Any

import numpy as np

from experiments.config.overrides import Deletion, Overrides
from experiments.errors import UserError

_PARTS = ("scenario.input", "scenario.system", "scenario.noise")


def set_aside(overrides: Overrides, found: dict[str, Any]) -> Overrides:
    """The overrides as plain values. The objects go into `found`, under stand-ins such as "<MyFilter>"."""

    def plain(key: str, value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, bool | int | float | str | Deletion | None):
            return value
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, list | tuple | range):
            return [plain(key, each) for each in value]
        if isinstance(value, dict):
            return {name: plain(f"{key}.{name}", each) for name, each in value.items()}
        if not (key in _PARTS or key.endswith("._target_") or key.partition(".")[0] in ("metric", "metrics")):
            raise UserError(f"{key} must be a number, a text or a list, not {type(value).__name__}")
        name = getattr(value, "__name__", type(value).__name__).strip("<>")
        stand_in = f"<{name}>" if found.get(f"<{name}>", value) is value else f"<{name} {len(found)}>"
        found[stand_in] = value
        return stand_in

    return {key: plain(key, value) for key, value in overrides.items()}


def is_stand_in(target: Any) -> bool:
    return isinstance(target, str) and target.startswith("<")
