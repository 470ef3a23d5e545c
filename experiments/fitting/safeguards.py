"""Safe starts for the two methods whose plain recursions burst on speech. They apply to signals only."""

import numpy as np

from baselines import ACSA, ASVBMPL
from experiments.fitting.problem import Problem
from experiments.reading.table import block_rows
from sfm import AdaptiveFilter

_RIDGE_PER_TAP = 0.04  # in samples of unit power. At 256 taps a tenth of this still let bursts through.


def safeguard(model: AdaptiveFilter, problem: Problem) -> None:
    if not problem.structure.taps:
        return
    if isinstance(model, ASVBMPL):
        _add_ridge(model, problem.dim)
    if isinstance(model, ACSA) and model.step is None:
        # Its own rule, 1/(4 tr R), gathers momentum in a quiet opening and bursts at the first word.
        model.set_params(step=0.25 / _peak_trace(problem, model.forgetting))


def _add_ridge(model: AdaptiveFilter, dim: int) -> None:
    """Start the correlation matrix at a multiple of I, as RLS does, by one made-up row for each tap.

    The first rows of a coloured signal leave that matrix nearly singular, and the sweeps then run away.
    """
    size = block_rows(dim)
    for start in range(0, dim, size):
        rows = np.sqrt(_RIDGE_PER_TAP * dim) * np.eye(min(size, dim - start), dim, start)
        model.partial_fit(rows, np.zeros(len(rows)))


def _peak_trace(problem: Problem, forgetting: float) -> float:
    """The largest trace that the running mean R reaches, and at least 1."""
    from scipy.signal import lfilter  # slow to import, and needed only here

    peak, state = 1.0, np.zeros((2, 1))
    for batch in problem.batches():
        energies = np.einsum("ij,ij->i", batch.A, batch.A)
        if len(energies := energies[energies > 0]):  # the estimators skip rows of zeros
            terms = [energies, np.ones(len(energies))]
            (traces, weights), state = lfilter([1.0], [1.0, -forgetting], terms, zi=state)
            peak = max(peak, float(np.max(traces / weights)))
    return peak
