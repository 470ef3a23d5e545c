"""A scenario, as plain values. docs/how-to/scenario.md explains the fields."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.code import Code

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Part:
    """An input, a system or a noise: a class and its arguments. Each trial builds its own object."""

    code: Code
    fields: dict[str, Any]

    def build(self, **changes: Any) -> Any:
        return self.code.build(self.fields | changes)


@dataclass(frozen=True)
class Scenario:
    name: str
    dim: int
    steps: int
    input: Part
    system: Part
    noise: Part
    snr_db: float | None
    start: str
    change_at: tuple[int, ...]
    shift: tuple[int, ...]  # for each change, by how many taps the response moves; 0 draws a new one
    sparsity_after: float | None
    drift: float

    @property
    def codes(self) -> list[Code]:
        return [self.input.code, self.system.code, self.noise.code]


@dataclass(frozen=True)
class Metric:
    name: str
    code: Code
    label: str
    decibels: int | None  # 20 for an amplitude and 10 for a power; None for a linear scale
    higher_is_better: bool
    needs_power: bool
    ceiling: float  # a larger value counts as this in the mean over a run
