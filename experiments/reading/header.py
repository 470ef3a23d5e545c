"""Finding, among a sheet's first rows, the one that names the columns and the one where the data begin."""

from statistics import median_high

from experiments.reading.cells import Row, is_missing, is_number, is_quantity
from experiments.reading.table import COMMENT_SIGNS, bare, fold


class Body:
    """What a row of data looks like, judged from rows well below any header."""

    def __init__(self, rows: list[Row]) -> None:
        later = [cells for _, cells in rows[len(rows) // 2 :]]
        later = [cells for cells in later if any(map(is_number, cells))][-20:] or later
        self.width = median_high(map(len, later))
        self.numeric = {
            i
            for i in range(self.width)
            if (present := [cells[i] for cells in later if i < len(cells) and not is_missing(cells[i])])
            and 2 * sum(map(is_number, present)) >= len(present)
        }
        labels = [cells[0].strip() for cells in later]
        self.labelled = 0 not in self.numeric and not all(map(is_missing, labels))  # in its first column
        self._labels_end_like_settings = self.labelled and any(label.endswith((":", "=")) for label in labels)

    def is_setting(self, label: str) -> bool:
        """Whether a first cell reads like "Gain =" or "Gain:"."""
        return label.rstrip().endswith((":", "=")) and not self._labels_end_like_settings

    def words(self, cells: list[str]) -> list[str]:
        """The cells that hold text where the data have numbers."""
        return [c for i, c in enumerate(cells) if i in self.numeric and not (is_missing(c) or is_number(c))]

    def resembles(self, cells: list[str]) -> bool:
        numbers = sum(is_number(cell) for i, cell in enumerate(cells) if i in self.numeric)
        stray_label = self.is_setting(cells[0]) or (is_words(cells[0]) and not self.labelled)
        return 2 * numbers > len(self.numeric) and not stray_label and not self.words(cells)

    def is_preamble(self, cells: list[str]) -> bool:
        """Whether a row above the data is surely none of it: a comment, names, units or a setting."""
        if cells[0].startswith(COMMENT_SIGNS) and not is_missing(cells[0]) and not self.labelled:
            return True
        if self.is_setting(cells[0]) or (0 in self.numeric and is_words(cells[0])):
            return True
        values = [cell for i, cell in enumerate(cells) if i in self.numeric]
        is_rule = not "".join(cells).strip("-= ")  # an underline, or the units of columns that have none
        is_text = bool(self.words(cells)) or len(cells) < self.width
        return is_rule or (is_text and not any(map(is_quantity, values)))


def locate(rows: list[Row], body: Body, target: str | None) -> tuple[int | None, int]:
    """The index of the row that names the columns, if there is one, and that of the first row of data."""
    named = _find_names(rows, body, target)
    start = 0 if named is None else named + 1
    if body.numeric:
        first_sure = next((i for i in range(start, len(rows)) if body.resembles(rows[i][1])), start)
        above = [i for i in range(start, first_sure) if body.is_preamble(rows[i][1])]
        start = above[-1] + 1 if above else start
    return named, start


def names(cells: list[str]) -> list[str]:
    """The names, without the comment sign that `numpy.savetxt` puts before them."""
    return [cells[0].removeprefix("#"), *cells[1:]]


def mentions(cells: list[str], target: str | None) -> bool:
    return (
        target is not None
        and not is_number(target)
        and bool({fold(target), bare(target)} & {*map(bare, cells)})
    )


def is_words(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not (is_missing(cell) or is_quantity(cell) or is_number(cell))


def _find_names(rows: list[Row], body: Body, target: str | None) -> int | None:
    if naming := [i for i, (_, cells) in enumerate(rows) if mentions(cells, target)]:
        # A title or a setting may name the target too, but has fewer names in it.
        first_sure = next((i for i in range(naming[0], len(rows)) if body.resembles(rows[i][1])), len(rows))
        return max((i for i in naming if i <= first_sure), key=lambda i: _likeness(rows, i, body))

    first = [cell for cell in rows[0][1] if cell.strip()]
    if first == [str(i) for i in range(len(first))] and len(first) > 1 and not _whole_numbers(rows[1:]):
        return 0  # pandas' default names
    first_sure = next((i for i, (_, cells) in enumerate(rows) if body.resembles(cells)), len(rows))
    candidates = [
        i
        for i, (_, cells) in enumerate(rows[:first_sure])
        if _filled(cells) >= min(2, body.width)
        and len(cells) > max(body.numeric, default=0)
        and (body.words(cells) or not body.numeric)
        and not body.is_setting(cells[0])
    ]
    return max(candidates, key=lambda i: _likeness(rows, i, body), default=None)


def _likeness(rows: list[Row], index: int, body: Body) -> tuple[int, bool, int, bool]:
    """How much a row looks like the names of the columns. Units repeat, or stand in brackets."""
    line, cells = rows[index]
    opens_a_block = 0 < index < len(rows) - 1 and rows[index - 1][0] + 1 < line == rows[index + 1][0] - 1
    distinct = {word for word in map(str.strip, body.words(cells)) if not word.startswith(("[", "("))}
    return len(distinct), _filled(cells) == body.width, _filled(cells), opens_a_block


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _whole_numbers(rows: list[Row]) -> bool:
    return all(cell.strip().lstrip("-").isdigit() for _, cells in rows for cell in cells)
