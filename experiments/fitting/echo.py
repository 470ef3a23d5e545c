"""A quick filter's answer for an echo that no fixed taps describe, such as one that rings on beyond them.

Such a filter predicts what the taps miss from the last few samples. It would predict near-end speech in the
same way, and remove it, so it is offered only for a recording in which the near end seems silent.
"""

from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from experiments.fitting import methods
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit, stream
from experiments.reading.table import Floats

_STEP = 0.5
_LEAD_DB = 0.5
_FRAME_SECONDS, _FRAMES_AT_ONCE = 0.064, 1024
_RINGING = 0.7  # the share of an echo's power that may outlast half a frame: a reverberation time of 1.2 s
_DISTORTION = 1e-3  # the share of the far end's power that a loudspeaker may spread over all frequencies
_BEYOND_ECHO = 1000.0  # times the usual power of the echo, at that frequency and level of the far end
_TALK = 0.04  # of the residual's energy
_PAUSES = 10.0  # the least ratio of the far end's power in its loud and its quiet frames


def quicker_fit(problem: Problem, fit: Fit, later: int, scratch: Path) -> Fit | None:
    """If NLMS removes clearly more than the fit does, and all of it is echo, the best quick filter's fit."""

    def run(key: str) -> Fit:
        return stream(key, [methods.build(key, {"step": _STEP})], problem, later, scratch)[0]

    nlms = run("nlms")
    if nlms.reduction_db < fit.reduction_db + _LEAD_DB:
        return None
    if _near_end_share(problem) > _TALK * 10 ** (-fit.reduction_db / 10):
        return None
    return max(nlms, run("apa"), key=lambda each: each.reduction_db)


def _near_end_share(problem: Problem) -> float:
    """The share of the target's energy that is far too loud to be echo, at its time and frequency.

    It is 1 if that cannot be told, since a far end that never pauses could hide any steady noise.
    """
    frame = 2 * max(round(_FRAME_SECONDS * (problem.samples.rate or 0) / 2), 1)
    lag, near, whole = max(problem.structure.delay, 0) // (frame // 2), 0.0, 0.0
    for block in problem.samples.spool.blocks(frame * _FRAMES_AT_ONCE):
        if len(block) < frame * (lag + 2):
            continue
        *inputs, target = (_spectrogram(signal, frame) for signal in problem.scaled(block[:, 1:]).T)
        far, target = np.sum(inputs, axis=0)[: len(target) - lag], target[lag:]
        far += _DISTORTION * far.mean(axis=1, keepdims=True) + np.finfo(float).eps
        quiet, loud = np.percentile(far.sum(axis=1), [10, 90])
        for i in range(1, len(far)):
            far[i] += _RINGING * far[i - 1]
        gains = target / far
        usual = np.quantile(gains, 0.5, axis=0, weights=np.sqrt(far), method="inverted_cdf")
        near += target[gains > _BEYOND_ECHO * usual].sum() if loud > _PAUSES * quiet else target.sum()
        whole += target.sum()
    return near / whole if whole else 1.0


def _spectrogram(signal: Floats, frame: int) -> Floats:
    """The power in frames that overlap by half, a row for each."""
    return np.abs(np.fft.rfft(sliding_window_view(signal, frame)[:: frame // 2] * np.hanning(frame))) ** 2
