"""The sample numbers at which a trial's errors are recorded."""

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.scenario import Scenario


def recorded(scenario: Scenario) -> NDArray[np.int64]:
    """Every n at the start, then enough for a logarithmic and a linear axis, and dense after a change."""
    steps, change_at = scenario.steps, scenario.change_at
    parts = [
        np.arange(1, 21),
        np.geomspace(1, steps, 140 if change_at else 200),
        np.linspace(0, steps, 101),
        np.outer([1, 2, 5], 10 ** np.arange(12)).ravel(),
    ]
    if change_at:
        parts += [np.array([change_at]), change_at + np.geomspace(1, steps - change_at, 140)]
    n = np.unique(np.rint(np.concatenate(parts)).astype(np.int64))
    return n[(n >= 1) & (n <= steps)]
