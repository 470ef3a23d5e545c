"""A method, as plain values from which any worker can build it."""

from dataclasses import dataclass
from typing import Any

from experiments.simulation.code import Code


@dataclass(frozen=True)
class Method:
    key: str
    code: Code
    parameters: dict[str, Any]
    told: tuple[str, ...] = ()  # what the harness tells it in each trial
