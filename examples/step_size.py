"""LMS tracks a Markov drift. A small step lags behind it, and a large one passes on the noise."""

import numpy as np

import experiments

DIM, NOISE, DRIFT = 12, 0.02, 1e-6
markov = {"name": "markov", "dim": DIM, "steps": 10_000, "system": "gaussian", "sparsity": 1}
markov |= {"noise_var": NOISE, "drift": DRIFT, "drift_pole": (1 - DRIFT) ** 0.5, "start": "zeros"}

steps = [0.001, 0.002, 0.004, 0.008, 0.016, 0.032, 0.064]
swept = experiments.sweep(markov, over={"methods.lms.step": steps}, only=["lms"], metric="msd", trials=100)
print(swept)


def theory(step):
    """The steady-state MSD for white Gaussian rows of unit power."""
    return DIM * (step * NOISE + DRIFT / step) / (2 - step * (DIM + 2))


axes = swept.plot(measure="steady", db=False, oracle=False, bands=False)
axes.plot(fine := np.geomspace(steps[0], steps[-1]), theory(fine), "k:", label="Theory")
axes.legend()
axes.figure.savefig("step_size.png", dpi=200, bbox_inches="tight")
