"""What made a result: the commit, the libraries and the processor."""

import json
import platform
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from experiments.places import ROOT

_LIBRARIES = ["sfm-hsdm", "numpy", "scipy", "numba", "scikit-learn", "hydra-core", "joblib"]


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
