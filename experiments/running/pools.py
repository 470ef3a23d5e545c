"""The two kinds of workers: processes on this machine, through joblib, and an existing Dask cluster.

Local workers write to the store themselves. Dask's return their curves, since they share no disk with us.
"""

import logging
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Protocol

from joblib import delayed

from experiments.errors import UserError, note
from experiments.running.store import simulation_digest
from experiments.running.tasks import Finished, Outcomes, Task, perform
from experiments.running.workers import in_parallel, renew_for, surroundings
from experiments.simulation.data import Draw
from experiments.simulation.scenario import beginning

_MOST_DEATHS = 3  # in a row, with no trial finished in between

_CONNECT_SECONDS = 10


class Pool(Protocol):
    def prepare(self, tasks: Sequence[Task]) -> None:
        """Get ready to run the methods of these tasks."""

    def run(self, tasks: Sequence[Task]) -> Finished:
        """Each task's position and its outcomes, as they finish and are stored."""

    def close(self) -> None:
        """Stop all work."""


class LocalPool:
    def __init__(self, jobs: int) -> None:
        self._jobs, self._started = jobs, False

    def prepare(self, tasks: Sequence[Task]) -> None:
        """Have each kernel compiled by one worker only. The others then find it in numba's cache."""
        needs = {code.dependency_digest for task in tasks for code in task.codes} - {""}
        if any(task.scenario.checksum for task in tasks):
            needs.add(surroundings())
        renew_for(needs)
        ours = {method.code: method for task in tasks for method in task.methods if method.code.is_ours}
        tiny = replace(beginning(tasks[0].scenario), snr_db=None)
        list(self.run([Task(tiny, (method,), Draw(0, 0), ()) for method in ours.values()]))

    def close(self) -> None:
        """joblib kills busy workers when their results are abandoned, and idle ones at exit."""

    def run(self, tasks: Sequence[Task]) -> Finished:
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

    def _submit(self, tasks: dict[int, Task]) -> Finished:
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


class ClusterPool:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UserError("backend=dask needs the dask extra: pip install '.[dask]' in a clone") from None
        self._address, log = address, logging.getLogger("distributed")
        with ExitStack() as opened:
            opened.callback(log.setLevel, log.level)
            log.setLevel(logging.CRITICAL)  # we say what went wrong, in one line
            try:
                self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError) as error:
                raise UserError(f"no Dask scheduler answers at {address}: {error}") from None
            opened.callback(self._client.close, timeout=2)
            if not self._client.nthreads():
                note(f"the scheduler at {address} has no workers yet; waiting for them")
            self._opened = opened.pop_all()

    def prepare(self, tasks: Sequence[Task]) -> None:
        """Workers come and go, so each compiles when it first needs a kernel."""

    def run(self, tasks: Sequence[Task]) -> Finished:
        from distributed import KilledWorker, as_completed

        digest = simulation_digest()
        try:
            bare = (replace(task, places=()) for task in tasks)
            futures = [self._client.submit(perform, i, t, digest, pure=False) for i, t in enumerate(bare)]
            for future in as_completed(futures, loop=self._client.loop):
                position, outcomes = future.result()
                tasks[position].keep(outcomes)
                future.release()
                yield position, outcomes
        except KilledWorker:
            raise UserError("a trial killed several workers: see their logs; they may lack memory") from None
        except (CancelledError, OSError, RuntimeError, ImportError) as error:
            cause = " ".join(str(error).split())
            raise UserError(
                f"the cluster at {self._address} failed ({cause}): check that it is up and that its workers "
                "have sfm-hsdm, then repeat the command to go on"
            ) from None

    def close(self) -> None:
        self._opened.close()
