"""Cancel the echo in a pair of recordings: python echo_canceller.py FAR_END MICROPHONE."""

import sys

import numpy as np
import soundfile
from numpy.lib.stride_tricks import sliding_window_view

import experiments

far_end, microphone = (soundfile.read(path, always_2d=True)[0][:, 0] for path in sys.argv[1:3])


def recording(rng, taps=512, delay=500):
    """The rows are a view of the far end's signal, so they take no memory. Both signals get its scale."""
    x, d = far_end / far_end.std(), microphone[: len(far_end)] / far_end.std()
    rows = sliding_window_view(np.pad(x, (delay + taps - 1, 0)), taps)[: len(d), ::-1]
    return rows, d


scenario = {"name": "recorded_echo", "data": recording}
result = experiments.run(scenario, only=["nlms", "ipnlms", "apa"], metric="erle", trials=1)
print(result)
result.plot(file="echo.png")
