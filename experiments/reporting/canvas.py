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
    # Names may be in any script.
    with import_module("matplotlib.style").context(["default", *styles]), silence("Glyph .* missing from"):
        yield


@contextmanager
def silence(warning: str) -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", warning)
        yield


def math_problem(text: str) -> str | None:
    """Why matplotlib cannot typeset the mathematics between a text's dollar signs, if it cannot."""
    if import_module("matplotlib.cbook").is_math_text(text):
        try:
            import_module("matplotlib.mathtext").MathTextParser("path").parse(text)
        except ValueError as error:
            return (
                str(error).strip().splitlines()[-1].partition(": ")[2].partition("  (at char")[0]
                or "bad syntax"
            )
    return None
