"""Tell whether a trial's data is what it was, where the config and the code do not settle that.

A user's function may read a file, an environment variable or a global one. So its data is known by randomly
weighted sums of the rows, the outputs and the system. Unlike a hash, those still agree on another machine,
where the function's arithmetic may round differently.
"""

from collections.abc import Sequence

import numpy as np

from experiments.simulation.data import Block

KEY = "_checksum_"  # under which a record keeps it, among a scenario's settings
_ROUNDING = 1e-9


class Checksum:
    def __init__(self) -> None:
        self._rng, self._sums = np.random.default_rng(0), np.zeros(3)

    def add(self, block: Block) -> None:
        for i, values in enumerate([block.A, block.b, block.theta]):
            if values is not None:
                table = np.atleast_2d(values).view(np.float64)  # a complex number is two real ones
                rows, columns = (self._rng.uniform(-1, 1, size) for size in table.shape)
                self._sums[i] += np.einsum("i,i", rows, np.einsum("ij,j->i", table, columns))

    @property
    def sums(self) -> tuple[float, ...]:
        return tuple(self._sums.tolist())


def differ(one: Sequence[float] | None, other: Sequence[float] | None) -> bool:
    """Not if either is unknown, as it is for built-in data and in the records of releases up to 1.2.0."""
    return bool(one and other and not np.allclose(one, other, rtol=_ROUNDING, atol=0, equal_nan=True))
