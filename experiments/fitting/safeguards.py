"""Safe starts for the two methods whose plain recursions burst on speech. They apply to signals only."""

import numpy as np

from baselines import ACSA, ASVBMPL
from baselines.asvb import start_with_ridge
from experiments.fitting.problem import Problem
from sfm import AdaptiveFilter


def safeguard(model: AdaptiveFilter, problem: Problem) -> None:
    if not problem.structure.taps:
        return
    if isinstance(model, ASVBMPL):
        start_with_ridge(model, problem.dim)
    if isinstance(model, ACSA) and model.step is None:
        # Its own rule, 1/(4 tr R), gathers momentum in a quiet opening and bursts at the first word.
        model.set_params(step=0.25 / _peak_trace(problem, model.forgetting))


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
