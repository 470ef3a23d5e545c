"""Worker processes on this machine, through joblib."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing, contextmanager

from joblib import Parallel, delayed

from experiments.errors import UserError, note
from experiments.running.store import simulation_digest
from experiments.running.tasks import Outcomes, Results, Task, perform
from experiments.simulation.data import Draw
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario

_MOST_DEATHS = 3  # in a row, with no trial finished in between
_IDLE_SECONDS = 3600


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._jobs, self._started = jobs, False

    def prepare(self, methods: Sequence[Method]) -> None:
        """Have each kernel compiled by one worker only. The others then find it in numba's cache."""
        ours = {method.code: method for method in methods if method.code.is_ours}
        tiny = Scenario("compile", dim=2, steps=1)
        list(self.run([Task(tiny, (method,), Draw(0, 0)) for method in ours.values()]))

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
        parallel = Parallel(
            self._jobs,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
            idle_worker_timeout=_IDLE_SECONDS,
            initializer=_serve,
            initargs=(os.getpid(),),
        )
        calls = (delayed(_work)(position, task, simulation_digest()) for position, task in tasks.items())
        if self._started or self._jobs == 1:
            return parallel(calls)
        self._started = True
        with _deaf_to_ctrl_c():
            return parallel(calls)


def _work(position: int, task: Task, digest: str) -> tuple[int, Outcomes]:
    """A worker stores its own curves: joblib drops those in transit when another worker dies."""
    stored: Outcomes = [curve for shelf in task.shelves if (curve := shelf.get(task.draw.trial))]
    if len(stored) == len(task.methods):
        return position, stored
    _, outcomes = perform(position, task, digest)
    task.keep(outcomes)
    return position, outcomes


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Workers inherit this while they start, so that Ctrl-C prints no traceback from their imports."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
