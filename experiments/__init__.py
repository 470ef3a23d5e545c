"""Compare adaptive filters in simulation, as the `sfm` command does. Only the names below are public.

They are imported on first use, so that `sfm --help` loads nothing heavy.
"""

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING, Any

from experiments.errors import UserError
from experiments.files import require_ours

if TYPE_CHECKING:
    from experiments.api import Result, SweepResult, load, run, sweep, tune

__all__ = ["Result", "SweepResult", "UserError", "load", "run", "sweep", "tune"]

with suppress(UserError):  # which is raised again where that package is needed
    require_ours("sfm")
    import_module("sfm")  # from now on it keeps the text of our modules, under which trials are stored


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module("experiments.api"), name)


def __dir__() -> list[str]:
    return __all__
