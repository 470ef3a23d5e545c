"""The unit of work that goes to a worker, and what every pool of workers offers."""

import threading
from collections.abc import Generator
from dataclasses import dataclass, replace
from functools import cache

from threadpoolctl import ThreadpoolController

from experiments.errors import UserError
from experiments.plugins.code import Code, blame
from experiments.plugins.installed import our_code
from experiments.running.store import StoredTrials, simulation_digest
from experiments.simulation.data import Draw, PartError
from experiments.simulation.scenario import Method, Metric, Scenario, beginning
from experiments.simulation.trial import Curves, run_trial

Outcomes = list[Curves | UserError]
Finished = Generator[tuple[int, Outcomes], None, None]

_warm: set[Code] = set()  # the classes that have run in this process
_setting_up = threading.Lock()  # a cluster's worker may have threads, and Python 3.11's parser takes one


@dataclass(frozen=True)
class Task:
    scenario: Scenario
    methods: tuple[Method, ...]
    draw: Draw
    metrics: tuple[Metric, ...]
    places: tuple[StoredTrials, ...] = ()  # where each method's curves belong, if they are to be stored

    @property
    def size(self) -> int:
        return self.scenario.steps * len(self.methods)

    @property
    def codes(self) -> list[Code]:
        return [
            *self.scenario.codes,
            *(each.code for each in self.methods),
            *(each.code for each in self.metrics),
        ]

    def keep(self, outcomes: Outcomes) -> None:
        """Store the curves. A failure is never stored."""
        for place, outcome in zip(self.places, outcomes, strict=False):
            if isinstance(outcome, Curves):
                place.put(self.draw.trial, outcome)


def perform(position: int, task: Task, expected_digest: str) -> tuple[int, Outcomes]:
    """Runs in a worker."""
    where = f"failed in trial {task.draw.trial} of {task.scenario.name}"
    try:
        with _setting_up:
            _check_code(task, expected_digest)
            _warm_up(task)
        with _thread_pools().limit(limits=1):
            outcomes = run_trial(task.scenario, task.methods, task.draw, task.metrics)
    except PartError as error:
        return position, [blame(f"{error} {where}", error.__cause__ or error)] * len(task.methods)
    return position, [
        outcome if isinstance(outcome, Curves) else blame(f"{method.key} {where}", outcome)
        for method, outcome in zip(task.methods, outcomes, strict=True)
    ]


def _check_code(task: Task, expected_digest: str) -> None:
    """The worker's code must be the code under which the results will be filed."""
    stale = [code for code in task.codes if code.is_ours and our_code(code.module, code.name) != code]
    if stale or simulation_digest() != expected_digest:
        raise UserError(
            "a worker has other code than this command: restart Python if sfm-hsdm was edited or upgraded, "
            "and give all workers the same sfm-hsdm and NumPy"
        )


def _warm_up(task: Task) -> None:
    """What a class does once, such as importing or compiling, is not its cost per sample."""
    if cold := [method for method in task.methods if method.code not in _warm]:
        run_trial(replace(beginning(task.scenario), snr_db=None), cold, task.draw, ())
        _warm.update(method.code for method in cold)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
