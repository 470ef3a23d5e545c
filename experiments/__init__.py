"""Compare adaptive filters in simulation, as the `sfm` command does. Only the names below are public.

They are imported on first use, so that `sfm --help` loads nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from experiments.errors import UserError

if TYPE_CHECKING:
    from experiments.interface import Result, load, run

__all__ = ["Result", "UserError", "load", "run"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'experiments' has no attribute '{name}'")
    return getattr(import_module("experiments.interface"), name)


def __dir__() -> list[str]:
    return __all__
