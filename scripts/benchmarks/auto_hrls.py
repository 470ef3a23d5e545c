"""AutoHRLS against its goals, and every method at its defaults on speech."""

import argparse
import io
import json
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import replace
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
from joblib import cpu_count
from scipy.signal import lfilter

from benchmarks import auto_options, measured
from benchmarks.common import experiment, show
from experiments.config.build import build_scenario
from experiments.config.keys import defaults
from experiments.fitting import command
from experiments.plugins.finder import Finder
from experiments.running.pools import LocalPool
from experiments.running.tasks import Task
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Method, Scenario, recorded
from experiments.simulation.trial import Curves
from experiments.statistics import decibels

_INPUTS = {"white": 0.0, "AR(0.9)": 0.9}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="a folder with g168.json and speech.wav")
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--only", choices=["plain", "options"], help="measure one half only")
    options = parser.parse_args()
    if options.only != "plain":
        auto_options.measure(options.trials, options.data)
    if options.only == "options":
        return
    _paper(options.trials)
    _not_sparse(options.trials)
    if options.data:
        _echo_paths(options.data, options.trials)
        _all_on_speech(options.data)


def _mean_curves(scenarios: list[Scenario], methods: tuple[Method, ...]) -> np.ndarray:
    """Each method's mean NRMSD, over one trial of each scenario."""
    metrics = experiment("echo", only=["rls"]).metrics[:1]
    tasks = [Task(scenario, methods, Draw(0, trial), metrics) for trial, scenario in enumerate(scenarios)]
    trials = [outcomes for _, outcomes in sorted(LocalPool(cpu_count()).run(tasks), key=lambda done: done[0])]
    return np.mean([[c.nrmsd for c in outcomes if isinstance(c, Curves)] for outcomes in trials], axis=0)


def _with_a_path(name: str, **settings: object) -> Scenario:
    return build_scenario({"name": name, "system": "echo", "start": "zeros", **settings}, Finder())


def _given(scenario: Scenario, role: str, **fields: object) -> Scenario:
    """With samples in place of a file's."""
    part = getattr(scenario, role)
    return replace(scenario, **{role: replace(part, fields=part.fields | fields)})


def _paper(trials: int) -> None:
    rows = []
    for name in defaults()["scenarios"]:
        if name == "tracking":
            e = experiment(name, only=["hrlsa", "auto_hrls"], methods__auto_hrls__forgetting=0.9925)
            hrlsa, auto, _ = _mean_curves([e.scenario] * trials, e.methods)
            rows.append(
                [name, "final error above the author's HRLSa", f"{decibels(auto[-1] / hrlsa[-1]):+.2f} dB"]
            )
            continue
        e = experiment(name, only=["auto_hrls"])
        auto, oracle = _mean_curves([e.scenario] * trials, e.methods)[:, recorded(e.scenario) >= 1000]
        if e.scenario.snr_db is None:
            rows.append([name, "largest NRMSD from n = 1,000", f"{auto.max():.1e}"])
        else:
            rows.append(
                [name, "most above the oracle from n = 1,000", f"{decibels(auto / oracle).max():+.2f} dB"]
            )
    show("The paper's scenarios", ["Scenario", "Measure", "Result"], rows)


def _against_rls(scenarios: list[Scenario]) -> np.ndarray:
    """AutoHRLS's error above that of RLS at its defaults, in dB, at even steps from n = 10·D on."""
    methods = experiment("echo", only=["rls", "auto_hrls"]).methods[:2]
    rls, auto = _mean_curves(scenarios, methods)
    s = scenarios[0]
    return np.interp(np.arange(10 * s.dim, s.steps + 1), recorded(s), decibels(auto / rls))


def _not_sparse(trials: int) -> None:
    rng, rows = np.random.default_rng(0), []
    kinds = {"Gaussian": 0, "spread over 60 dB": 3}
    for (kind, decades), source, snr_db in product(kinds.items(), ["iid", "ar"], [10.0, 20.0, 40.0]):
        base = _with_a_path("dense", steps=10_000, input=source, snr_db=snr_db)
        systems = rng.standard_normal((trials, 100)) * 10 ** rng.uniform(-decades, 0, (trials, 100))
        gap = _against_rls([_given(base, "system", response_file=theta) for theta in systems])
        rows.append([kind, source.upper(), f"{snr_db:g}", f"{gap.max():+.2f}", f"{gap.mean():+.2f}"])
    show("100 non-zero taps: dB above RLS", ["Taps", "Input", "SNR", "At worst", "On average"], rows)


def _echo_paths(folder: Path, trials: int) -> None:
    """Each trial has its own delay and noise, and starts at its own place in the speech, which repeats."""
    rng, speech, rows = np.random.default_rng(0), measured.speech(folder), []
    for dim, source in product([256, 512], [*_INPUTS, "speech"]):
        base = _with_a_path(
            "g168", dim=dim, steps=20 * dim, input="delay_line", ar_coefficient=_INPUTS.get(source, 0.0)
        )
        cells = []
        for name in measured.HELD_OUT:
            path = measured.echo_path(folder, name)
            scenarios = []
            for _ in range(trials):
                signal = (
                    np.roll(speech, rng.integers(len(speech)))[: base.steps] if source == "speech" else None
                )
                delay = int(rng.integers(dim - len(path)))
                scenario = _given(base, "system", response_file=path, delay=delay)
                scenarios.append(_given(scenario, "input", input_file=signal))
            gap = _against_rls(scenarios)
            cells.append(f"{gap.max():+.1f} / {gap.mean():+.1f}")
        rows.append([str(dim), source, *cells])
    show("G.168 paths: dB above RLS, at worst / on average", ["Taps", "Input", *measured.HELD_OUT], rows)


def _all_on_speech(folder: Path) -> None:
    """`sfm fit --method all --taps 256` on all of the speech, at an SNR of 20 dB."""
    rng, far = np.random.default_rng(0), measured.speech(folder)
    scores: dict[str, list[list[float]]] = {}
    for name in measured.HELD_OUT:
        path = measured.echo_path(folder, name)
        taps = np.r_[np.zeros(40), path, np.zeros(216 - len(path))]
        echo = lfilter(taps, 1.0, far)
        with TemporaryDirectory() as scratch, redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            out = Path(scratch)
            soundfile.write(out / "far.wav", far, measured.RATE, "FLOAT")
            mic = echo + 0.1 * echo.std() * rng.standard_normal(len(far))
            soundfile.write(out / "mic.wav", mic, measured.RATE, "FLOAT")
            command.main([f"{out}/far.wav", f"{out}/mic.wav", "--taps=256", "--method=all", f"--out={out}"])
            for key, found in json.loads((out / "fit.json").read_text())["methods"].items():
                estimate = np.loadtxt(out / key / "coefficients.csv", delimiter=",", skiprows=1, usecols=1)
                error = np.linalg.norm(estimate - taps) / np.linalg.norm(taps)
                scores.setdefault(key, []).append(
                    [20 * np.log10(error), found["reduction_db"], found["nonzero"]]
                )
    means = sorted((*np.mean(values, axis=0), key) for key, values in scores.items())
    rows = [
        [key, f"{error:.1f}", f"{reduction:.1f}", f"{count:.0f}"] for error, reduction, count, key in means
    ]
    show("`sfm fit` on speech", ["Method", "Error of the taps (dB)", "Echo reduction (dB)", "Non-zero"], rows)
