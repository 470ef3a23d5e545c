"""Mistakes that a user can mend, and remarks for the user."""

import sys
import sysconfig
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

from experiments.places import OUR_FOLDERS

_PATIENCE_SECONDS = 8
_NOT_THE_USERS = ("site-packages", "<frozen", sysconfig.get_path("stdlib"), *map(str, OUR_FOLDERS))


class UserError(Exception):
    """A mistake in a config, a file or a user's code. The command line shows its message as one line.

    Examples:
        >>> import experiments
        >>> try:
        ...     experiments.run("trackng")
        ... except experiments.UserError as error:
        ...     print("tracking" in str(error))  # it offers the nearest name
        True
    """


def unknown(kind: str, name: object, valid: Iterable[str]) -> UserError:
    """The error for a name that is not among the valid ones. It offers the nearest."""
    names = {str(each).lower(): str(each) for each in valid}
    if nearest := get_close_matches(str(name).lower(), names, n=1, cutoff=0.5):
        return UserError(f"unknown {kind} '{name}': did you mean '{names[nearest[0]]}'?")
    return UserError(f"unknown {kind} '{name}': choose from {', '.join(names.values()) or 'none'}")


def blame(subject: str, error: BaseException, advice: str = "") -> UserError:
    """An error of a user's code on one line, with the place where it arose.

    The whole traceback goes along as the exception's note, which unlike its cause survives a worker.
    """
    text = f"{type(error).__name__}: {' '.join(str(error).split())}"
    if isinstance(error, SystemExit):
        text = f"it called sys.exit({error.code!r})"
    elif isinstance(error, UserError):
        text = str(error)
    frames = traceback.extract_tb(error.__traceback__)
    if own := [frame for frame in frames if not any(part in frame.filename for part in _NOT_THE_USERS)]:
        text += f" ({own[-1].filename}, line {own[-1].lineno})"
    blamed = UserError(f"{subject}: {text}{advice}")
    if not isinstance(error, UserError):
        blamed.add_note("".join(traceback.format_exception(error)).rstrip())
    return blamed


def reworded(error: UserError, before: str = "", after: str = "") -> UserError:
    """The same error, with more words around its message."""
    error.args = (f"{before}{error}{after}",)
    return error


def first_line(error: Exception) -> str:
    return str(error).partition("\n")[0] or type(error).__name__


def listing(items: Iterable[str]) -> str:
    """Names as a sentence lists them: "a, b and c"."""
    names = list(items)
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def note(message: str) -> None:
    from tqdm import tqdm  # which keeps a progress bar whole

    tqdm.write(f"note: {message}", file=sys.stderr)


@contextmanager
def note_if_slow(message: str) -> Iterator[None]:
    """Explain a wait, once it has become noticeable."""
    timer = threading.Timer(_PATIENCE_SECONDS, note, [message])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
