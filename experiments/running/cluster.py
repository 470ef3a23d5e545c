"""Workers of an existing Dask cluster. They get plain values and return curves, and touch no file of ours."""

import logging
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack
from dataclasses import replace

from experiments.errors import UserError, note
from experiments.running.store import simulation_digest
from experiments.running.tasks import Results, Task, perform

_CONNECT_SECONDS = 10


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

    def run(self, tasks: Sequence[Task]) -> Results:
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
