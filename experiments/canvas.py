"""Load matplotlib whatever the environment says, and draw with our own settings.

A module that draws imports this one before it imports anything from matplotlib.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any


def _load_matplotlib() -> None:
    """A notebook passes MPLBACKEND on to the commands that it starts, whose environment may lack that
    backend. Matplotlib would refuse to load, although files are drawn without any."""
    if "matplotlib" in sys.modules or "MPLBACKEND" not in os.environ:
        return
    backend = os.environ.pop("MPLBACKEND")
    try:
        matplotlib = import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend


_load_matplotlib()


@contextmanager
def settings(*styles: Any) -> Iterator[None]:
    """Matplotlib's defaults and then these styles, whatever the user's matplotlibrc says."""
    with import_module("matplotlib.style").context(["default", *styles]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # names may be in any script
        yield
