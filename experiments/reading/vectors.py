"""One signal or impulse response from a file, for a scenario."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from experiments.errors import UserError
from experiments.reading.opening import open_table
from experiments.reading.table import Floats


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
        parts = [np.empty(0)]
        for rows, values in table.blocks(columns):
            if len(missing := rows[~np.isfinite(values[:, 0])]):
                raise UserError(f"{path} lacks a finite number in row {missing[0]} ({table.numbering})")
            parts.append(values[:, 0].astype(np.float64))
        return np.concatenate(parts)
