"""Mistakes that a user can mend, and remarks for the user."""

import sys
from collections.abc import Iterable
from difflib import get_close_matches


class UserError(Exception):
    """The command line shows its message as one line, without a traceback."""


def unknown(kind: str, name: object, valid: Iterable[str]) -> UserError:
    """The error for a name that is not among the valid ones. It offers the nearest."""
    names = {str(each).lower(): str(each) for each in valid}
    if nearest := get_close_matches(str(name).lower(), names, n=1, cutoff=0.5):
        return UserError(f"unknown {kind} '{name}': did you mean '{names[nearest[0]]}'?")
    return UserError(f"unknown {kind} '{name}': choose from {', '.join(names.values()) or 'none'}")


def first_line(error: Exception) -> str:
    return str(error).partition("\n")[0] or type(error).__name__


def note(message: str) -> None:
    from tqdm import tqdm  # which keeps a progress bar whole

    tqdm.write(f"note: {message}", file=sys.stderr)
