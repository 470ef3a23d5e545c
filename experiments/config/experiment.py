"""What a command is asked to compute."""

from dataclasses import dataclass
from pathlib import Path

from experiments.config.compose import Composed
from experiments.config.fairness import Findings
from experiments.simulation.method import Method
from experiments.simulation.scenario import Metric, Scenario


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
    metrics: tuple[Metric, ...]
    metric: Metric  # the one that rankings and tuning go by
    trials: int
    seed: int
    recompute: tuple[str, ...]  # the methods whose stored trials are not to be used
    out: Path  # holds the store
    folder: Path  # takes the curves
    execution: Execution
    composed: Composed  # for the record
    notes: list[str]  # besides those of `composed`
    findings: dict[str, Findings]  # on each method but the oracle
    descriptions: dict[str, str]  # of a user's input, system or noise
