"""Worker processes on this machine, through joblib."""

import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import replace

from joblib import delayed

from experiments.config.try_out import beginning
from experiments.errors import UserError, note
from experiments.running.store import simulation_digest
from experiments.running.tasks import Outcomes, Results, Task, perform
from experiments.simulation.data import Draw
from experiments.workers import in_parallel, renew_for

_MOST_DEATHS = 3  # in a row, with no trial finished in between


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._jobs, self._started = jobs, False

    def prepare(self, tasks: Sequence[Task]) -> None:
        """Have each kernel compiled by one worker only. The others then find it in numba's cache."""
        renew_for({code.surroundings for task in tasks for code in task.codes} - {""})
        ours = {method.code: method for task in tasks for method in task.methods if method.code.is_ours}
        tiny = replace(beginning(tasks[0].scenario), snr_db=None)
        list(self.run([Task(tiny, (method,), Draw(0, 0), ()) for method in ours.values()]))

    def close(self) -> None:
        """joblib kills busy workers when their results are abandoned, and idle ones at exit."""

    def run(self, tasks: Sequence[Task]) -> Results:
        """Run the tasks, with new workers if one dies."""
        waiting, deaths = dict(enumerate(tasks)), 0
        while waiting:
            try:
                with warnings.catch_warnings(), closing(self._submit(dict(waiting))) as results:
                    warnings.filterwarnings("ignore", module="joblib")  # on tasks that Ctrl-C cancels
                    for position, outcomes in results:
                        del waiting[position]
                        deaths = 0
                        yield position, outcomes
            except BrokenExecutor:
                deaths, self._started = deaths + 1, False
                if deaths == _MOST_DEATHS:
                    raise UserError(
                        "workers keep dying, for lack of memory or through a crash in a method: try jobs=1"
                    ) from None
                note("a worker died; starting new ones")

    def _submit(self, tasks: dict[int, Task]) -> Results:
        calls = (delayed(_work)(position, task, simulation_digest()) for position, task in tasks.items())
        started, self._started = self._started, True
        return in_parallel(self._jobs, calls, started=started)


def _work(position: int, task: Task, digest: str) -> tuple[int, Outcomes]:
    """A worker stores its own curves: joblib drops those in transit when another worker dies."""
    stored: Outcomes = [curves for place in task.places if (curves := place.get(task.draw.trial))]
    if len(stored) == len(task.methods):
        return position, stored
    _, outcomes = perform(position, task, digest)
    task.keep(outcomes)
    return position, outcomes
