"""A scratch file of numbers, so that data is parsed once and never held in memory whole."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from experiments.reading.table import Floats


class Spool:
    """Rows of float64 that are appended in blocks and read back in blocks of any size."""

    def __init__(self, path: Path, width: int) -> None:
        self._path, self._width = path, width
        path.write_bytes(b"")

    def append(self, rows: Floats) -> None:
        with self._path.open("ab") as file:
            file.write(np.asarray(rows, dtype=np.float64).tobytes())

    def blocks(self, size: int) -> Iterator[Floats]:
        with self._path.open("rb") as file:
            while data := file.read(8 * size * self._width):
                yield np.frombuffer(data).reshape(-1, self._width)

    def take(self, positions: NDArray[np.intp]) -> Floats:
        """These rows. The file is mapped afresh, so that the pages read so far do not stay in memory."""
        return np.array(np.memmap(self._path, np.float64, "r").reshape(-1, self._width)[positions])
