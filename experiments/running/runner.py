"""Compute the trials that the store lacks, in rounds of growing size."""

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from experiments.config.experiment import Execution, Experiment
from experiments.errors import UserError, note
from experiments.running import summary
from experiments.running.cluster import ClusterPool
from experiments.running.local import LocalPool
from experiments.running.store import Shelf
from experiments.running.tasks import Pool, Task
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.simulation.trial import Curve, Failure

_LARGEST_ROUND = 64  # trials of each scenario, on up to two workers
_SMALLEST_ROUND = 2e6  # samples times methods: less work than this is not worth a redraw
_PATIENCE_SECONDS = 8


@contextmanager
def open_pool(execution: Execution, methods: Sequence[Method]) -> Iterator[Pool]:
    """Workers that are ready for these methods."""
    pool = ClusterPool(execution.address) if execution.address else LocalPool(execution.jobs)
    patience = threading.Timer(_PATIENCE_SECONDS, note, ["starting; a first run compiles the kernels"])
    with closing(pool):
        patience.start()
        try:
            pool.prepare(methods)
        finally:
            patience.cancel()
        yield pool


def run(experiments: Sequence[Experiment], redraw: Callable[[], object]) -> None:
    """Write each experiment's files. They are also written, and `redraw` called, after each earlier round."""
    tasks = missing(experiments)
    wanted = sum(e.trials * len(e.methods) for e in experiments)
    needed = sum(len(task.shelves) for task in tasks)
    print(f"{needed:,} curves to compute, {wanted - needed:,} in the store", file=sys.stderr)
    if tasks:
        execution = experiments[0].execution
        execution = replace(execution, jobs=min(execution.jobs, len(tasks)))
        methods = [method for task in tasks for method in task.methods]
        with open_pool(execution, methods) as pool, _bar(tasks) as bar:
            for trials, batch in _rounds(tasks, execution.jobs):
                bar.set_description(f"up to trial {trials}", refresh=False)
                for task in compute(pool, batch):
                    bar.update(task.size)
                if trials <= tasks[-1].draw.trial:
                    for experiment in experiments:
                        summary.write(experiment, _stored(experiment, min(trials, experiment.trials)))
                    redraw()
    for experiment in experiments:
        curves = _stored(experiment, experiment.trials)
        summary.write(experiment, curves)
        _log_divergence(experiment, curves)


def missing(experiments: Sequence[Experiment]) -> list[Task]:
    """The work that is left, by trial number. A curve that two experiments share is computed once."""
    tasks, seen = [], set()
    for experiment in experiments:
        shelves = _shelves(experiment)
        for trial in range(experiment.trials):
            absent = []
            for method, shelf in shelves:
                if shelf.get(trial) is None and (shelf.path, trial) not in seen:
                    seen.add((shelf.path, trial))
                    absent.append((method, shelf))
            if absent:
                methods, places = zip(*absent, strict=True)
                tasks.append(Task(experiment.scenario, methods, Draw(experiment.seed, trial), places))
    return sorted(tasks, key=lambda task: task.draw.trial)


def compute(pool: Pool, tasks: Sequence[Task], advice: str = "") -> Iterator[Task]:
    """Yields each task once its curves are stored. A method's error ends the run."""
    with closing(pool.run(tasks)) as results:
        for position, outcomes in results:
            task = tasks[position]
            for method, outcome in zip(task.methods, outcomes, strict=True):
                if isinstance(outcome, Failure):
                    place = f"trial {task.draw.trial} of {task.scenario.name}"
                    raise UserError(f"{method.key} failed in {place}: {outcome.message}{advice}")
            yield task


def _shelves(experiment: Experiment) -> list[tuple[Method, Shelf]]:
    return [(m, Shelf(experiment.out, experiment.scenario, m, experiment.seed)) for m in experiment.methods]


def _stored(experiment: Experiment, trials: int) -> dict[str, list[Curve]]:
    return {method.key: shelf.first(trials) for method, shelf in _shelves(experiment)}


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


def _bar(tasks: list[Task]) -> tqdm:
    return tqdm(
        total=sum(task.size for task in tasks),
        bar_format="{desc}{percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left",
        smoothing=0,
        mininterval=0.2 if sys.stderr.isatty() else 20,
    )


def _log_divergence(experiment: Experiment, curves: dict[str, list[Curve]]) -> None:
    for key, trials in curves.items():
        if lost := [i for i, curve in enumerate(trials) if not np.isfinite(curve.nrmsd[-1])]:
            numbers = ", ".join(map(str, lost[:8])) + ", …" * (len(lost) > 8)
            note(
                f"{key} diverged in {len(lost)} of {len(trials)} trials of {experiment.scenario.name} "
                f"({numbers}); its mean is over the others"
            )
