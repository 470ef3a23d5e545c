"""Compute the trials that the store lacks, in rounds of growing size."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import Any

from tqdm import tqdm

from experiments.config.build import Execution, Experiment
from experiments.errors import UserError, note_if_slow, reworded
from experiments.running import summary
from experiments.running.pools import ClusterPool, LocalPool, Pool
from experiments.running.store import StoredTrials
from experiments.running.tasks import Task
from experiments.simulation.data import Draw

_LARGEST_ROUND = 64  # trials of each scenario, on up to two workers
_SMALLEST_ROUND = 2e6  # samples times methods: less work than this is not worth a redraw
_BAR = "{desc}{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"


@contextmanager
def open_pool(execution: Execution, tasks: Sequence[Task]) -> Iterator[Pool]:
    """Workers that are ready for the methods of these tasks."""
    pool = ClusterPool(execution.address) if execution.address else LocalPool(execution.jobs)
    with closing(pool):
        with note_if_slow("starting; a first run compiles the kernels"):
            pool.prepare(tasks)
        yield pool


def run(experiments: Sequence[Experiment], after_round: Callable[[], object]) -> None:
    """Write each experiment's files: at the end, and before `after_round` in each earlier round."""
    tasks = missing(experiments)
    wanted = sum(e.trials * len(e.methods) for e in experiments)
    needed = sum(len(task.places) for task in tasks)
    print(f"{needed:,} curves to compute, {wanted - needed:,} in the store", file=sys.stderr)
    summed_up: dict[Experiment, int] = {}

    def sum_up(left: Sequence[Task]) -> None:
        for experiment, trials in _complete(experiments, left).items():
            if summed_up.get(experiment) != trials:
                summary.write(experiment, trials)
                summed_up[experiment] = trials

    if tasks:
        execution = experiments[0].execution
        execution = replace(execution, jobs=min(execution.jobs, len(tasks)))
        with (
            open_pool(execution, tasks) as pool,
            progress_bar(sum(task.size for task in tasks), bar_format=_BAR, smoothing=0) as bar,
        ):
            for trials, batch in _rounds(tasks, execution.jobs):
                bar.set_description(f"up to trial {trials}", refresh=False)
                for task in compute(pool, batch):
                    bar.update(task.size)
                if left := [task for task in tasks if task.draw.trial >= trials]:
                    sum_up(left)
                    after_round()
    sum_up([])


def discard_stale(experiments: Sequence[Experiment]) -> None:
    """Remove the stored trials of the methods in `recompute`."""
    for experiment in experiments:
        for method in experiment.methods:
            if method.key in experiment.recompute:
                StoredTrials(experiment, method).discard()


def missing(experiments: Sequence[Experiment]) -> list[Task]:
    """The work that is left, by trial number. A curve that two experiments share is computed once."""
    tasks, seen = [], set()
    for e in experiments:
        stored = [(method, StoredTrials(e, method)) for method in e.methods]
        for trial in range(e.trials):
            absent = []
            for method, place in stored:
                if place.get(trial) is None and (place.path, trial) not in seen:
                    seen.add((place.path, trial))
                    absent.append((method, place))
            if absent:
                methods, places = zip(*absent, strict=True)
                tasks.append(Task(e.scenario, methods, Draw(e.seed, trial), e.metrics, places))
    return sorted(tasks, key=lambda task: task.draw.trial)


def compute(pool: Pool, tasks: Sequence[Task], advice: str = "") -> Iterator[Task]:
    """Yields each task once its curves are stored. An error in a user's code ends the run."""
    with closing(pool.run(tasks)) as results:
        for position, outcomes in results:
            for outcome in outcomes:
                if isinstance(outcome, UserError):
                    raise reworded(outcome, after=advice)
            yield tasks[position]


def _complete(experiments: Sequence[Experiment], left: Sequence[Task]) -> dict[Experiment, int]:
    """The number of trials that each experiment has for all its methods, while these tasks are left."""
    first_absent = {place.path: task.draw.trial for task in reversed(left) for place in task.places}
    return {
        e: min(e.trials, *(first_absent.get(StoredTrials(e, method).path, e.trials) for method in e.methods))
        for e in experiments
    }


def _rounds(tasks: list[Task], workers: int) -> Iterator[tuple[int, list[Task]]]:
    """The number of trials that each round completes, and its tasks."""
    end, start, last = 0, 0, tasks[-1].draw.trial + 1
    while end < last:
        end = min(max(2, end + min(3 * end, _LARGEST_ROUND * max(workers // 2, 1))), last)
        batch = [task for task in tasks[start:] if task.draw.trial < end]
        rest = sum(task.size for task in tasks[start + len(batch) :])
        worthwhile = min(sum(task.size for task in batch), rest) >= _SMALLEST_ROUND and len(batch) >= workers
        if worthwhile or end == last:
            start += len(batch)
            yield end, batch


def progress_bar(total: float, **options: Any) -> tqdm:
    """A terminal or a notebook redraws its line. A log keeps every line, so it gets few."""
    live = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(total=total, mininterval=0.2 if live else 20, **options)
