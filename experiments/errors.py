"""How the harness speaks to a user: one exception for every mistake that they can mend, and notes."""

import argparse
import re
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import NoReturn

_PATIENCE_SECONDS = 8
_IN_PLACE_OF_HYDRAS = {
    r"launcher": "use jobs=N for this machine's cores, or backend=dask address=... for a cluster",
    r"sweeper|\bmode\b": "use --multirun with KEY=A,B,C for a grid, or sfm tune for a search",
    r"\b(run|sweep|dir|chdir|output_subdir)\b": "use out=FOLDER, as in 'out=outputs/${now:%H%M%S}'",
    r"config-name|^-cn": "use +experiment=NAME, for conf/experiment/NAME.yaml",
    r"config-path|^-cp|^-cd|searchpath": "use --config-dir DIR, for your scenario/, params/ and experiment/",
    r"^--info|^-i$|^--package|^-p$": "use --cfg job to print the config",
    r"logging|verbose": "the notes go to the standard error, and --traceback shows an error in full",
}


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
    choice = f"choose from {', '.join(names.values())}" if names else "there are none"
    return UserError(f"unknown {kind} '{name}': {choice}")


def lacking_hydra_feature(words: str) -> UserError:
    """The error for a key or a flag of Hydra's own, which names what to use in its place."""
    remedies = [remedy for pattern, remedy in _IN_PLACE_OF_HYDRAS.items() if re.search(pattern, words)]
    remedy = "; ".join(remedies) or "see sfm run --help for what there is"
    return UserError(f"Hydra's {words.split()[0]} is not available here: {remedy}")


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


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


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


class Parser(argparse.ArgumentParser):
    """Reports a mistake as any other, on one line."""

    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see {self.prog} --help)")
