"""What a command is asked to compute."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario


@dataclass(frozen=True)
class Execution:
    """Where trials run. It has no effect on any result."""

    jobs: int
    backend: str = "loky"
    address: str | None = None


@dataclass(frozen=True, eq=False)
class Experiment:
    """One scenario with its methods."""

    scenario: Scenario
    methods: tuple[Method, ...]
    trials: int
    seed: int
    out: Path  # holds the store
    folder: Path  # takes the curves
    execution: Execution
    config: dict[str, Any]  # resolved, for the record
    notes: tuple[str, ...]
