"""AutoHRLS on an echo path inside a long filter, against our RLS."""

import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import soundfile
from manual.marks import table
from scipy.signal import lfilter, oaconvolve

from baselines import APA, NLMS, RLS
from benchmarks import measured
from benchmarks.commands import COMMAND
from benchmarks.common import Tables
from benchmarks.peers import seconds
from experiments.statistics import decibels
from sfm import AdaptiveFilter, AutoHRLS, DelayLine

_SAMPLES, _RATE, _SNR_DB = 160_000, 16_000, 30
_SIZES, _USUAL = (1024, 2048, 4096), 2048
_RLS_SAMPLES = 300  # its cost is the same for every sample


class _Echo(NamedTuple):
    far: np.ndarray
    microphone: np.ndarray
    system: np.ndarray


def long_filters() -> Tables:
    path, inputs, note = _signals()
    rls = {taps: _rls_cost(_echo(inputs["white"], path, taps)) for taps in _SIZES}
    rows = []

    def add(how: str, name: str, taps: int, cost: float, error: str = "") -> None:
        rows.append([how, name, f"{taps:,}", f"{1e6 * cost:,.0f}", f"{rls[taps] / cost:.1f}", error])

    for taps, cost in rls.items():
        add("RLS", "white", taps, cost)
    for name, far in inputs.items():
        for taps in _SIZES:
            add("AutoHRLS", name, taps, *_adapt(_echo(far, path, taps)))
        add("`sfm fit`", name, _USUAL, _command_cost(_echo(far, path, _USUAL)))
    white = _echo(inputs["white"], path, _USUAL)
    add('AutoHRLS, `forgetting="auto"`', "white", _USUAL, *_adapt(white, forgetting="auto"))
    add("AutoHRLS, `robust=True`", "white", _USUAL, *_adapt(white, robust=True))

    header = ["What runs", "Input", "Taps", "µs", "Times as fast as RLS", "Final error of the taps (dB)"]
    return {"long": f"{table(header, rows)}\n\n{note}".strip()}


def real_echo() -> Tables:
    """The whole of `sfm fit` on the recorded echo, against one pass of RLS over the same samples."""
    files = [measured.FOLDER / f"echo-{end}.flac" for end in ("far", "mic")]
    if not files[0].exists():
        return {"echo": "The recording was absent, so it was not timed."}
    far, microphone = (soundfile.read(file)[0] for file in files)
    echo = _Echo(np.r_[np.zeros(500), far[:-500]], microphone[: len(far)], np.zeros(512))
    rls = _cost(RLS(), echo, len(far)) * len(far)
    command = _fit_seconds(*map(str, files), "--taps=512", "--delay=500")
    cells = [f"{each:.1f} s" for each in (len(far) / _RATE, rls, command)]
    return {"echo": table(["The recording", "One pass of RLS", "`sfm fit`"], [cells])}


def _signals() -> tuple[np.ndarray, dict[str, np.ndarray], str]:
    """The echo path, the far end's signals by name, and a note if they are made up."""
    rng = np.random.default_rng(0)
    white = rng.standard_normal(_SAMPLES)
    if measured.FOLDER.is_dir():
        speech = np.resize(measured.speech(measured.FOLDER, _RATE), _SAMPLES)
        return measured.echo_path(measured.FOLDER, "D.5"), {"white": white, "speech": speech}, ""
    note = "The measured signals were absent, so the echo path is made up, and AR(0.9) stands in for speech."
    path = rng.standard_normal(128) * 0.96 ** np.arange(128)
    return path, {"white": white, "AR(0.9)": lfilter([1], [1, -0.9], white)}, note


def _echo(far: np.ndarray, path: np.ndarray, taps: int) -> _Echo:
    system, far = np.zeros(taps), far / far.std()
    system[taps // 3 :][: len(path)] = path
    echo = oaconvolve(far, system)[: len(far)]
    noise = 10 ** (-_SNR_DB / 20) * echo.std() * np.random.default_rng(1).standard_normal(len(far))
    return _Echo(far, echo + noise, system)


def _cost(model: AdaptiveFilter, echo: _Echo, samples: int) -> float:
    """Seconds per sample, after a first one that loads the kernel."""
    line = DelayLine(len(echo.system))
    line.adapt(model, echo.far[:1], echo.microphone[:1])
    return seconds(lambda: line.adapt(model, echo.far[1:samples], echo.microphone[1:samples])) / (samples - 1)


def _rls_cost(echo: _Echo) -> float:
    return min(_cost(RLS(), echo, _RLS_SAMPLES) for _ in range(3))


def _adapt(echo: _Echo, **options: Any) -> tuple[float, str]:
    """The cost per sample, and the final error of the taps."""
    model = AutoHRLS(**options)
    cost = _cost(model, echo, _SAMPLES)
    error = decibels(np.linalg.norm(model.coef_ - echo.system) / np.linalg.norm(echo.system))
    return cost, f"{error:.1f}".replace("-", "−")


def _command_cost(echo: _Echo) -> float:
    with TemporaryDirectory() as folder:
        file = Path(folder, "both.wav")
        soundfile.write(file, np.column_stack([echo.far, echo.microphone]), _RATE, "FLOAT")
        return _fit_seconds(str(file), "--target=1", f"--taps={len(echo.system)}") / _SAMPLES


def _fit_seconds(*arguments: str) -> float:
    """The whole command at its defaults, from its launch to its picture, with its kernels in the cache."""
    for model in AutoHRLS(), AutoHRLS(forgetting="auto", robust=True), NLMS(), APA():
        model.adapt([[1.0, 2.0]], [1.0])
    with TemporaryDirectory() as out:
        command = [*COMMAND, "fit", *arguments, f"--out={out}"]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))
