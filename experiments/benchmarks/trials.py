"""The cost of one trial."""

from time import perf_counter

import numpy as np

from experiments.config.experiment import Experiment
from experiments.simulation.data import Draw
from experiments.simulation.trial import Curves, run_trial


def trial_costs(e: Experiment) -> dict[str, float]:
    """Seconds per sample, for each method and for the whole trial."""
    began = perf_counter()
    curves = run_trial(e.scenario, e.methods, Draw(0, 0), e.metrics)
    costs = {"trial": perf_counter() - began}
    for method, curve in zip(e.methods, curves, strict=True):
        if not isinstance(curve, Curves) or not np.isfinite(curve.nrmsd[-1]):
            raise RuntimeError(f"{method.key} did not finish, so its time means nothing")
        costs[method.key] = curve.seconds
    return {key: cost / e.scenario.steps for key, cost in costs.items()}
