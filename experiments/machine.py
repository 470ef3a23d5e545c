"""What the harness runs on: free memory, a clock for costs, and the versions that a record states."""

import json
import platform
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import psutil

from experiments.files import ROOT

_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By the controller that a membership names, which is none in version 2 of control groups: the files of the
# limit and of the use, and the entry of memory.stat for cached files, which give way to any other use.
_MEMORY_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}

_LIBRARIES = ["sfm-hsdm", "numpy", "scipy", "numba", "scikit-learn", "hydra-core", "joblib"]


def free_memory() -> int:
    """In bytes. A container or a batch job may be allowed less than its host has."""
    return min([psutil.virtual_memory().available, *_room_in_control_groups()])


def _room_in_control_groups() -> Iterator[int]:
    """Each group of this process, and each above it, may have a limit."""
    with suppress(OSError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controller, path = line.split(":", 2)
            if controller in _MEMORY_FILES:
                group = Path(path.lstrip("/"))
                for folder in (_GROUPS / controller / each for each in (group, *group.parents)):
                    with suppress(OSError, ValueError):  # there is no such group here, or its limit is "max"
                        yield _room(folder, *_MEMORY_FILES[controller])


def _room(folder: Path, limit: str, use: str, cached: str) -> int:
    room = int((folder / limit).read_text())
    with suppress(OSError):
        room -= int((folder / use).read_text())
        room += int(dict(map(str.split, (folder / "memory.stat").read_text().splitlines())).get(cached, 0))
    return max(room, 0)


def fine_clock() -> Callable[[], float]:
    """This thread's CPU time; or the wall's where that only advances in ticks, as of 16 ms on Windows."""
    readings = set()
    for _ in range(4):
        until = time.perf_counter() + 1e-4
        while time.perf_counter() < until:
            readings.add(time.thread_time())
    return time.thread_time if len(readings) > 2 else time.perf_counter


cpu_time = fine_clock()


@cache
def provenance() -> dict[str, Any]:
    commit, dirty = _commit()
    return {"commit": commit, "dirty": dirty, "versions": versions(), "processor": processor()}


@cache
def versions(*further_libraries: str) -> dict[str, str]:
    found = {"python": platform.python_version()}
    for name in (*_LIBRARIES, *further_libraries):
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _commit() -> tuple[str | None, bool | None]:
    """That of our checkout or of an install from git, never that of a repository around the venv."""
    if (ROOT / ".git").exists():
        with suppress(OSError, subprocess.SubprocessError):
            changes = _git("status", "--porcelain", "--", "sfm", "baselines", "experiments", "conf")
            return _git("rev-parse", "HEAD"), bool(changes)
    with suppress(metadata.PackageNotFoundError, KeyError):
        origin = json.loads(metadata.distribution("sfm-hsdm").read_text("direct_url.json") or "{}")
        return origin["vcs_info"]["commit_id"], False
    return None, None


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(ROOT), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=20).stdout.strip()
