"""Start joblib's worker processes so that neither Ctrl-C nor a user's files disturb them."""

import hashlib
import os
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psutil
from joblib import Parallel

_IDLE_SECONDS = 3600
_dependency_digests: set[str] = set()


def renew_for(dependency_digests: set[str]) -> None:
    """Workers stay between runs. Have new ones start if what a user's code rests on has changed."""
    if not dependency_digests <= _dependency_digests:
        _dependency_digests.clear()
        _dependency_digests.update(dependency_digests)


def surroundings() -> str:
    """A digest of the working folder and the environment, which a worker keeps from its start."""
    return hashlib.sha256(ascii([os.getcwd(), sorted(os.environ.items())]).encode()).hexdigest()


def in_parallel(jobs: int, calls: Iterable[Any], *, started: bool = False) -> Any:
    """A generator of the results of joblib's delayed calls, as they finish. One job runs in this process.

    `started` says that an earlier call has left the workers running.
    """
    parallel = Parallel(
        jobs,
        backend="loky",  # whatever the caller's `parallel_config` says
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        idle_worker_timeout=_IDLE_SECONDS,
        initializer=_serve,
        initargs=(os.getpid(), sorted(_dependency_digests)),  # joblib reuses workers while these are equal
    )
    if started or jobs == 1:
        return parallel(calls)
    with _deaf_to_ctrl_c(), _blind_to_the_working_folder():
        return parallel(calls)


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


@contextmanager
def _blind_to_the_working_folder() -> Iterator[None]:
    """A worker starts with that folder on its path, where a user's signal.py would hide Python's own."""
    before = os.environ.get("PYTHONSAFEPATH")
    os.environ["PYTHONSAFEPATH"] = "1"
    try:
        yield
    finally:
        os.environ.pop("PYTHONSAFEPATH")
        os.environ.update({"PYTHONSAFEPATH": before} if before else {})


def _serve(parent: int, _: object) -> None:
    """Leave Ctrl-C to the parent, and end with it, even if it is killed."""

    def watch() -> None:
        with suppress(psutil.Error):  # not getppid, which never changes on Windows
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
