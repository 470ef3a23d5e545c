"""What a test needs from outside the repository. Without it the test is skipped.

The variable SFM_REQUIRE lists the needs, `data` and `browser`, whose lack is a failure instead.
"""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest


def require(need, present, otherwise):
    if not present:
        (pytest.fail if need in os.environ.get("SFM_REQUIRE", "").split(",") else pytest.skip)(otherwise)


@dataclass(frozen=True)
class MeasuredData:
    """The folder of measured signals, of which a contributor may have some. `data / name` needs that file."""

    folder: Path

    def __truediv__(self, name):
        path = self.folder / name
        require("data", path.is_file(), f"{name} is not in ../shared/data; CONTRIBUTING.md gives its source")
        return path

    def need(self, *names):
        return [self / name for name in names]
