"""Predict an AR(2) process one sample ahead. RLS's error tends to the variance of the innovation."""

from scipy.signal import lfilter

import experiments
from sfm import DelayLine

INNOVATION = 0.1  # its variance


def prediction(rng, steps):
    u = lfilter([1], [1, -1.6, 0.8], rng.normal(scale=INNOVATION**0.5, size=steps))
    return DelayLine(2, delay=1).push(u), u  # the last two samples, and the next


scenario = {"name": "prediction", "data": prediction, "steps": 1000, "methods": {"lms": {"step": 0.02}}}
result = experiments.run(scenario, only=["rls", "lms"], trials=400)
print(result)

axes = result.plot(db=False, log_n=True)
axes.axhline(INNOVATION, color="black", linestyle=":", label="Innovation")
axes.legend()
axes.figure.savefig("prediction.png", dpi=200, bbox_inches="tight")
