"""One signal or impulse response from a file, for a scenario."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from experiments.errors import UserError, note
from experiments.reading.opening import open_table
from experiments.reading.table import Floats, first_gap


def read_vector(path: Path) -> Floats:
    """The samples of a mono audio file, or of a table with one column of numbers."""
    if not path.is_file():
        raise UserError(f"{path}: no such file")
    with TemporaryDirectory(prefix="sfm-") as scratch:
        table = open_table([path], Path(scratch))
        columns = [i for i in range(len(table.names)) if i not in table.unusable]
        if len(columns) != 1:
            raise UserError(f"{path} must hold one channel or column of numbers, and has {len(columns)}")
        table.check_columns(columns)
        blocks = [(np.empty(0, np.int64), np.empty((0, 1))), *table.blocks(columns)]
    rows, values = (np.concatenate(parts).ravel() for parts in zip(*blocks, strict=True))
    if len(missing := rows[~np.isfinite(values)]):
        raise UserError(f"{path} lacks a finite number in row {missing[0]} ({table.numbering})")
    if gap := first_gap(rows):
        note(f"{path} has no number in line {gap.row}, so the later values move up: write 0 to keep a place")
    return values
