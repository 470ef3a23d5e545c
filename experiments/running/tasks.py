"""The unit of work that goes to a worker, and what every pool of workers offers."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

from threadpoolctl import ThreadpoolController

from experiments.errors import UserError
from experiments.running.store import Shelf, simulation_digest
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario
from experiments.simulation.trial import Curve, Failure, run_trial
from sfm.fingerprint import fingerprint

Outcomes = list[Curve | Failure]
Results = Generator[tuple[int, Outcomes], None, None]


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    methods: tuple[Method, ...]
    draw: Draw
    shelves: tuple[Shelf, ...] = ()  # where each method's curve belongs, if it is to be stored

    @property
    def size(self) -> int:
        return self.scenario.steps * len(self.methods)

    def keep(self, outcomes: Outcomes) -> None:
        """Store the curves. A failure is never stored."""
        for shelf, outcome in zip(self.shelves, outcomes, strict=False):
            if isinstance(outcome, Curve):
                shelf.put(self.draw.trial, outcome)


class Pool(Protocol):
    def prepare(self, methods: Sequence[Method]) -> None:
        """Get ready to run these methods."""

    def run(self, tasks: Sequence[Task]) -> Results:
        """Each task's position and its outcomes, as they finish and are stored."""

    def close(self) -> None:
        """Stop all work."""


def perform(position: int, task: Task, expected_digest: str) -> tuple[int, Outcomes]:
    """Runs in a worker. Its code must be the code under which the results will be filed."""
    ours = [method.code for method in task.methods if method.code.is_ours]
    if simulation_digest() != expected_digest or any(fingerprint(c.module) != c.digest for c in ours):
        raise UserError("a worker has other code than this command: give all the same sfm-hsdm and NumPy")
    with _thread_pools().limit(limits=1):
        return position, run_trial(task.scenario, task.methods, task.draw)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
