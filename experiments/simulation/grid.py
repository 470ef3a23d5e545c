"""The sample numbers at which a trial's errors are recorded."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.scenario import Scenario


def recorded(scenario: Scenario) -> NDArray[np.int64]:
    """Every n at the start, then enough for a logarithmic and a linear axis, and dense after each change."""
    steps, changes = scenario.steps, scenario.change_at
    parts = [
        np.arange(1, 21),
        np.geomspace(1, steps, 140 if changes else 200),
        np.linspace(0, steps, 101),
        np.outer([1, 2, 5], 10 ** np.arange(12)).ravel(),
    ]
    for change, end in pairwise([*changes, steps]):
        parts += [np.array([change]), change + np.geomspace(1, end - change, max(140 // len(changes), 30))]
    n = np.unique(np.rint(np.concatenate(parts)).astype(np.int64))
    return n[(n >= 1) & (n <= steps)]
