"""Start-up time and peak memory of the real command."""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

COMMAND = [sys.executable, "-c", "import sys; from experiments.cli import main; sys.exit(main())"]


def first_trial_seconds(cache: str, jobs: int) -> float:
    """From the launch of `sfm run` to its first stored trial, with numba's cache in this folder."""
    with TemporaryDirectory() as out:
        began = time.perf_counter()
        process = _launch(
            ["trials=2", "scenario.steps=10", f"jobs={jobs}", f"out={out}"], {"NUMBA_CACHE_DIR": cache}
        )
        while not any(Path(out).rglob("*.npy")) and process.poll() is None:
            time.sleep(0.02)
        elapsed = time.perf_counter() - began
        if process.wait():
            raise RuntimeError("sfm run failed")
    return elapsed


def peak_megabytes(*overrides: str) -> float:
    """The largest resident size of any process of `sfm run`, its workers included."""
    with TemporaryDirectory() as out:
        process, peak = _launch([*overrides, f"out={out}"], {}), 0
        parent = psutil.Process(process.pid)
        while process.poll() is None:
            try:
                peak = max(peak, *(p.memory_info().rss for p in [parent, *parent.children()]))
            except psutil.Error:  # a process has just ended
                continue
            time.sleep(0.02)
        if process.returncode:
            raise RuntimeError("sfm run failed")
    return peak / 1e6


def _launch(overrides: list[str], environment: dict[str, str]) -> subprocess.Popen[bytes]:
    quiet = subprocess.DEVNULL
    return subprocess.Popen(
        [*COMMAND, "run", *overrides], env=os.environ | environment, stdout=quiet, stderr=quiet
    )
