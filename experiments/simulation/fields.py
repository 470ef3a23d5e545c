"""How an input, a system or a noise declares a field, which becomes the config key `scenario.NAME`."""

from collections.abc import Callable
from dataclasses import field
from functools import partial
from typing import Any


def setting(default: Any, words: str, check: Callable[..., Any], **bounds: Any) -> Any:
    """`words` name the field on an axis, and `check` is a function of `experiments.values`."""
    return field(default=default, metadata={"words": words, "check": partial(check, **bounds)})


def samples_of_a_file(words: str, at_most: str | None = None) -> Any:
    """The config names a file, and the class gets its samples, so that workers need no files.

    `at_most` is the key of the scenario that limits their number.
    """
    return field(default=None, metadata={"words": words, "file": True, "at_most": at_most})
