"""Echoes that no fixed taps describe, with and without talk at the near end."""

import numpy as np
import pytest
import soundfile
from benchmarks.measured import speech
from scipy.signal import fftconvolve

from baselines import NLMS
from experiments.statistics import decibels
from sfm import AutoHRLS, DelayLine


def reduction(mic, residual):
    return decibels(np.linalg.norm(mic) / np.linalg.norm(residual))


def by_nlms(far, mic, taps, delay=0):
    return reduction(mic, mic - NLMS(step=0.5).adapt(DelayLine(taps, delay=delay).push(far), mic))


def answer(result):
    return result.record["method"], result.record["methods"][result.record["method"]]["reduction_db"]


@pytest.fixture
def room(measured_data):
    """Speech, and its echo in a room that rings on far beyond 64 taps."""
    far, rng = speech(measured_data), np.random.default_rng(0)
    response = 0.05 * rng.normal(size=2000) * np.exp(-np.arange(2000) / 400)
    return far, fftconvolve(far, response)[: len(far)] + 1e-5 * rng.normal(size=len(far))


def test_with_a_silent_near_end_the_answer_is_no_worse_than_nlms(fit, room):
    soundfile.write("both.wav", np.transpose(room), 8000, "DOUBLE")
    result = fit("both.wav --target 1 --taps 64")
    key, removed = answer(result)
    assert removed > by_nlms(*room, 64) - 1
    assert key in ("nlms", "apa") and f"the answer is that of {key}" in result.notes
    assert "assumes a silent near end" in result.notes and "--method auto_hrls undoes" in result.notes
    assert set(result.record["methods"]) == {key, "auto_hrls"}
    assert answer(fit("both.wav --target 1 --taps 64 --method auto_hrls"))[0] == "auto_hrls"


def test_near_end_speech_is_kept(fit, room):
    far, echo = room
    near = far[::-1] * echo.std() / far.std() * (abs(np.arange(len(far)) - 12_000) < 4000)
    soundfile.write("both.wav", np.c_[far, echo + near], 8000, "DOUBLE")
    assert answer(fit("both.wav --target 1 --taps 64"))[0] == "auto_hrls"
    left = soundfile.read("out/residual.wav")[0]
    by_quick_filter = echo + near - NLMS(step=0.5).adapt(DelayLine(64).push(far), echo + near)
    kept, kept_by_quick_filter = (each @ near / (near @ near) for each in (left, by_quick_filter))
    assert kept > max(0.9, kept_by_quick_filter)


@pytest.fixture(scope="module")
def recorded(measured_data):
    far, mic = (soundfile.read(measured_data / f"echo-{end}.flac")[0] for end in ("far", "mic"))
    return far, mic[: len(far)]


def test_a_real_echo(fit, measured_data, recorded):
    files = [str(measured_data / f"echo-{end}.flac") for end in ("far", "mic")]
    key, removed = answer(fit([*files, "--taps=512", "--delay=500"]))
    assert key == "auto_hrls" and removed > max(18, by_nlms(*recorded, 512, 500) + 1)


@pytest.mark.parametrize("options", [{"forgetting": 0.9995}, {"forgetting": 0.999}, {"forgetting": "auto"}])
def test_a_peak_outside_the_taps_makes_no_burst(recorded, options):
    far, mic = recorded
    residual = mic - AutoHRLS(**options).adapt(DelayLine(128).push(far), mic)
    assert decibels(abs(residual).max() / abs(mic).max()) < 10
    assert reduction(mic, residual) > -1
