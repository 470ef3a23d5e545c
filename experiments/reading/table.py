"""What every reader provides, and the choice of the target and the inputs among its columns."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.errors import UserError, note, unknown

Floats = NDArray[np.float64]
Block = tuple[NDArray[np.int64], Floats]

COMMENT_SIGNS = ("#", "%", "//")
_LABEL_NAMES = {"date", "datetime", "timestamp", "id"}  # spreadsheets save dates as numbers too
_LABEL = "is a date or an identifier by its name (--input can name it)"


class Table(ABC):
    """Named columns that can be read in blocks of rows."""

    label: str  # the file or files, for messages
    names: list[str]
    unusable: dict[int, str]  # the columns that hold no numbers, each with the reason
    numbering = "rows count from 0"
    rate: int | None = None  # samples a second, for audio
    signal = False  # whether the rows were chosen as consecutive samples

    @abstractmethod
    def blocks(self, columns: list[int]) -> Iterator[Block]:
        """Row numbers and the values of these columns, with a NaN or an infinity where one is missing."""

    def choose(self, target: str | None, inputs: list[str], ignore: list[str], *, signal: bool) -> list[int]:
        """The input columns, then the target's."""
        self.signal, ignored = signal, self.find_all(ignore)
        numeric = [i for i in range(len(self.names)) if i not in self.unusable and i not in ignored]
        chosen = [i for i in self.find_all(inputs) if i not in ignored]
        others = [i for i in numeric if i not in chosen]
        if target is not None:
            output = self.find_target(target)
        elif signal and len(numeric) == 2 and others:
            output = others[-1]
        else:
            raise UserError(f"name the column to predict with --target; {self.label} has {self.show()}")

        if not inputs:
            chosen = [i for i in numeric if i != output]
            labels = {i: _LABEL for i in chosen if fold(self.names[i]) in _LABEL_NAMES}
            chosen = [i for i in chosen if i not in labels]
            for i, reason in {**self.unusable, **labels}.items():
                if i not in ignored and i != output:
                    note(f"leaving out column {self.names[i]!r}, which {reason}")
            if signal and len(chosen) > 1:
                raise UserError(f"name the input signal or signals with --input, among {self.show(chosen)}")
        if output in chosen and not signal:
            raise UserError(f"column {self.names[output]!r} cannot be both the target and an input")
        self.check_columns([*chosen, output])
        if not chosen:
            raise UserError(f"{self.label} has no column of numbers to predict {self.names[output]!r} from")
        self._tell_apart([output, *chosen], picked=bool(inputs))
        return [*chosen, output]

    def holds_times(self, column: int) -> bool:
        """Whether `blocks` can read a column of times, which may be written as dates."""
        return column not in self.unusable

    def check_columns(self, columns: list[int]) -> None:
        """Raise UserError if these columns cannot be read together."""
        for i in reversed(columns):
            if i in self.unusable:
                raise UserError(f"{self.label}: column {self.names[i]!r} {self.unusable[i]}")

    def find(self, name: str) -> list[int]:
        """The column with this name or number, or all the columns `name[0]`, `name[1]`, … of an array."""
        for spell in (str, fold, bare):
            found = [i for i, own in enumerate(self.names) if spell(own) == spell(name)]
            if len(found) > 1:
                raise UserError(f"{self.label} has several columns named {name!r}; give a number: {found}")
            if found:
                return found
        if found := [i for i, own in enumerate(self.names) if fold(own).startswith(fold(name) + "[")]:
            return found
        if re.fullmatch(r"-?\d+", name) and -len(self.names) <= int(name) < len(self.names):
            return [int(name) % len(self.names)]
        mistake = str(unknown("column", name, self.names))
        if mistake.endswith("?"):
            raise UserError(f"{mistake} {self.label} has {self.show()}")
        raise UserError(
            f"unknown column {name!r}: {self.label} has {self.show()}"
        )  # abridged, as it may be wide

    def find_all(self, lists: Sequence[str]) -> list[int]:
        """The columns in comma-separated lists. A name that itself holds a comma is taken whole."""
        known = {fold(name) for name in self.names}
        names = [name for text in lists for name in ([text] if fold(text) in known else text.split(","))]
        return list(dict.fromkeys(i for name in names for i in self.find(name.strip())))

    def find_target(self, name: str) -> int:
        found = self.find_all([name])
        if len(found) > 1:
            raise UserError(
                f"--target {name!r} has {len(found)} columns, but a fit takes one target at a time; "
                f"name one: {self.show(found)}"
            )
        return found[0]

    def show(self, columns: Sequence[int] | None = None) -> str:
        return abridge([repr(self.names[i]) for i in columns or range(len(self.names))])

    def _tell_apart(self, columns: list[int], *, picked: bool) -> None:
        """Columns of one name get their numbers added to it, if the user has picked each of them."""
        given, first = list(self.names), dict[str, int]()
        for i in columns:
            if (twin := first.setdefault(given[i], i)) == i:
                continue
            if not picked:
                raise UserError(
                    f"{self.label} has several columns named {given[i]!r}; "
                    f"rename one, leave it out with --ignore {i}, or give their numbers with --input"
                )
            self.names[i], self.names[twin] = f"{given[i]} ({i})", f"{given[i]} ({twin})"


class Gap(NamedTuple):
    """A line without numbers, among those that have some. In a lone column it may be a missing value."""

    position: int  # the number of rows before it
    row: int


def first_gap(rows: NDArray[np.int64], earlier: int = 0) -> Gap | None:
    """`earlier` is the number of rows before these."""
    jumps = np.flatnonzero(np.diff(rows) > 1)
    return Gap(earlier + int(jumps[0]) + 1, int(rows[jumps[0]]) + 1) if len(jumps) else None


def block_rows(columns: int) -> int:
    """How many rows of this width to hold at a time."""
    return max(16, (1 << 16) // columns)


def tidy(name: str) -> str:
    """A name on one line, without control characters or padding."""
    spaced = " ".join(unicodedata.normalize("NFC", name).split())
    return "".join(filter(str.isprintable, spaced))


def fold(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


def bare(name: str) -> str:
    """The same for a name that may begin a comment, as in "% t,u,y"."""
    return fold(name).lstrip("#%/ ")


def abridge(items: Sequence[str], limit: int = 12) -> str:
    return ", ".join(items[:limit]) + (f" and {len(items) - limit} more" if len(items) > limit else "")
