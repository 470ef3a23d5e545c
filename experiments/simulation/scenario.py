"""What a trial is made of, as plain values that can go to any worker: a scenario, methods and metrics.

`scenario_keys.py` explains a scenario's fields.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.plugins.code import Code

Array = NDArray[np.float64]

_FIRST_STEPS = 3


@dataclass(frozen=True)
class Part:
    """An input, a system, a noise or a data function, with its arguments. Each trial builds its own."""

    code: Code
    fields: dict[str, Any]

    def build(self, **changes: Any) -> Any:
        return self.code.build(self.fields | changes)


class Layout(NamedTuple):
    """What a user's data function returns in every trial."""

    steps: int
    dim: int
    has_system: bool
    is_complex: bool
    is_undermodelled: bool  # the system is longer than a row

    def __str__(self) -> str:
        kind = "complex" if self.is_complex else "real"
        theta = "with a longer" if self.is_undermodelled else "with" if self.has_system else "without"
        return f"{self.steps} {kind} rows of {self.dim} columns {theta} theta"


@dataclass(frozen=True)
class Scenario:
    name: str
    dim: int
    steps: int
    parts: dict[str, Part]  # an input, a system and a noise by these roles; or only `data`, a function
    layout: Layout | None  # of that function's arrays
    snr_db: float | None
    noise_var: float | None  # in place of the SNR
    change_at: tuple[int, ...]
    shift: tuple[int, ...]  # for each change, by how many taps the response moves; 0 draws a new one
    sparsity_after: float | None
    settings: dict[str, Any]  # the values of the other general keys, such as `start` and `drift`
    checksum: tuple[float, ...] = ()  # of one trial, if the data comes from a user's code or file

    @property
    def codes(self) -> list[Code]:
        return [part.code for part in self.parts.values()]

    @property
    def has_outside_data(self) -> bool:
        """Whether a user's code or file has a part in the data."""
        values = (value for part in self.parts.values() for value in part.fields.values())
        return any(isinstance(value, np.ndarray) for value in values) or not all(
            code.is_ours for code in self.codes
        )

    @property
    def has_system(self) -> bool:
        return self.layout is None or self.layout.has_system

    @property
    def recording(self) -> Array | None:
        """The signal of `input_file`, if the input plays one."""
        source = self.parts.get("input")
        return source.fields.get("input_file") if source and source.code.is_ours else None

    @property
    def is_noiseless(self) -> bool:
        """Whether that is known."""
        return self.noise_var == 0 or (self.noise_var is None and self.snr_db is None and not self.layout)


@dataclass(frozen=True)
class Metric:
    name: str
    code: Code
    label: str
    decibels: int | None  # 20 for an amplitude and 10 for a power; None for a linear scale
    higher_is_better: bool
    needs_power: bool
    of_errors: bool  # whether it comes from every sample's prediction, and not from the estimate
    ceiling: float  # a larger value counts as this in the mean over a run
    # Of a metric that takes the model: its names for what it takes of model, estimate, theta and power.
    arguments: dict[str, str] = field(default_factory=dict)
    ratio_of: tuple[str, ...] = ()  # the two curves of powers that it divides, over a window of its own

    @property
    def of_model(self) -> bool:
        return bool(self.arguments)

    @property
    def of_estimates(self) -> bool:
        return not (self.of_errors or self.of_model)

    @property
    def needs_taps(self) -> bool:
        return self.of_estimates or "estimate" in self.arguments


@dataclass(frozen=True)
class Method:
    key: str
    code: Code
    parameters: dict[str, Any]
    told: tuple[str, ...] = ()  # what the harness tells it in each trial
    predictor: str = "coef_"  # where a user's class gets its predictions: from "adapt", "predict" or "coef_"
    has_taps: bool = True


def recorded(scenario: Scenario) -> NDArray[np.int64]:
    """Every n at the start, then enough for a logarithmic and a linear axis, and dense after each change."""
    steps, changes = scenario.steps, scenario.change_at
    parts = [
        np.arange(1, 21),
        np.geomspace(1, steps, 140 if changes else 200),
        np.linspace(0, steps, 101),
        np.outer([1, 2, 5], 10 ** np.arange(12)).ravel(),
    ]
    for change, end in pairwise([*changes, steps]):
        parts += [np.array([change]), change + np.geomspace(1, end - change, max(140 // len(changes), 30))]
    n = np.unique(np.rint(np.concatenate(parts)).astype(np.int64))
    return n[(n >= 1) & (n <= steps)]


def beginning(scenario: Scenario) -> Scenario:
    """The first few samples of a scenario."""
    return replace(scenario, steps=_FIRST_STEPS, change_at=(), shift=(), checksum=())


def setting(default: Any, words: str, check: Callable[..., Any], **bounds: Any) -> Any:
    """`words` name the field on an axis, and `check` is a function of `experiments.values`."""
    return field(default=default, metadata={"words": words, "check": partial(check, **bounds)})


def samples_of_a_file(words: str, at_most: str | None = None) -> Any:
    """The config names a file, and the class gets its samples, so that workers need no files.

    `at_most` is the key of the scenario that limits their number.
    """
    return field(default=None, metadata={"words": words, "file": True, "at_most": at_most})
