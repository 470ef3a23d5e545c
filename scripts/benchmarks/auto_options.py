"""AutoHRLS's options against their goals. They were developed on other seeds, and the paths D.2 to D.5."""

from collections.abc import Callable, Iterator
from itertools import cycle, product
from pathlib import Path
from time import thread_time
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks import disturbances, measured
from benchmarks.common import show
from benchmarks.disturbances import CHANGE_AT, Noise, Stream
from experiments.statistics import decibels
from sfm import AutoHRLS
from sfm.internals import trace

Options = dict[str, Any]

_ROBUST: Options = {"robust": True}
_AUTO: Options = {"forgetting": "auto"}
_BOTH, _UNORDERED = _ROBUST | _AUTO, {"ordered": False}
_FIRST_SEED = 2000
_SOON = 500  # samples after a burst
_RISES = ["Median / worst", "Trials above 10 dB", "Worst after the burst"]
_PAPERS_AR = 0.827  # the coefficient that gives the paper's input 5 dB more power than its innovations


def measure(trials: int, data: Path | None) -> None:
    _outliers(trials)
    _jump(trials)
    _steady(trials)
    _random_walk(trials)
    _echoes(trials, data)
    if data:
        _double_talk(trials, data)
        _other_bursts(2 * trials, data)
    _cost()


def _generators(trials: int) -> Iterator[Generator]:
    return (np.random.default_rng(_FIRST_SEED + trial) for trial in range(trials))


def _errors(s: Stream, options: Options, stops: Any) -> np.ndarray:
    return s.error(trace(AutoHRLS(**options), s.A, s.b, np.asarray(stops)))


def _outliers(trials: int) -> None:
    rows = []
    for noise in Noise(), Noise(0.01), Noise(0.1), *(Noise(alpha=alpha) for alpha in (1.8, 1.5, 1.2, 1.0)):
        gaps = {}
        for taps in 1, 10, 100:
            errors: list[list[Any]] = []
            for rng in _generators(trials * (5 if taps == 1 else 1)):  # one tap's error varies far more
                s = disturbances.steady(rng, noise, 5000, taps)
                oracle = s.oracle() if noise.alpha is None else s.robust_oracle()
                plain = _errors(s, {}, [5000])[0] if taps == 10 else 1.0
                errors.append([s.error(oracle), _errors(s, _ROBUST, [5000])[0], plain])
            best, *ours = np.mean(errors, axis=0)
            gaps[taps] = decibels(np.array(ours) / best)
        rows.append([str(noise), *(f"{gap[0]:+.2f}" for gap in gaps.values()), f"{gaps[10][1]:+.1f}"])
    header = ["Noise", "1 tap", "10 taps", "100 taps", "10 taps, not robust"]
    show("robust=True: dB above the oracle at n = 5,000", header, rows)


def _jump(trials: int) -> None:
    rows, stops = [], np.arange(CHANGE_AT + 1, 2 * CHANGE_AT + 1)
    cases = [("auto", _AUTO, 0.0), *(("auto, robust", _BOTH, rate) for rate in (0.0, 0.01, 0.1))]
    for name, options, rate in [*cases, ("all three", _BOTH | _UNORDERED, 0.01)]:
        streams = (disturbances.tracking(rng, Noise(rate)) for rng in _generators(trials))
        found = [(_errors(s, options, stops), s.error(s.oracle())) for s in streams]
        errors, oracle = map(np.array, zip(*found, strict=True))
        back, each = np.argmax(errors.mean(axis=0) < 0.1) + 1, np.argmax(errors < 0.1, axis=1) + 1
        gap = decibels(errors[:, -1].mean() / oracle.mean())
        rows.append(
            [name, str(Noise(rate)), str(back), f"{np.median(each):.0f} / {each.max()}", f"{gap:+.2f}"]
        )
    header = ["Options", "Noise", "Mean curve", "Median / slowest trial", "End above the oracle (dB)"]
    show("tracking: samples until the error is back at −20 dB", header, rows)


def _steady(trials: int) -> None:
    rows, stops = [], np.geomspace(1000, 50_000, 30).round().astype(int)
    for (source, ar), taps in product({"IID": 0.0, "AR": _PAPERS_AR}.items(), [1, 10]):
        cells = []
        for snr_db in 20, 10:
            streams = (
                disturbances.steady(rng, Noise(), 50_000, taps, snr_db, ar) for rng in _generators(trials)
            )
            plain, auto = np.mean(
                [[_errors(s, each, stops) for each in ({}, _AUTO)] for s in streams], axis=0
            )
            cells.append(f"{decibels(auto / plain).max():+.2f}")
        rows.append([source, str(taps), *cells])
    title = 'Steady systems: most dB that forgetting="auto" costs from n = 1,000 to 50,000'
    show(title, ["Input", "Taps", "SNR 20 dB", "SNR 10 dB"], rows)


def _random_walk(trials: int) -> None:
    rows, stops = [], np.arange(4000, 8001, 20)
    for taps, variance in product([10, 1], [1e-8, 1e-7, 1e-6, 1e-5, 1e-4]):
        ideal = np.sqrt(0.01 * taps / variance)  # the memory at which noise and lag cost the same
        factors = 1 - 1 / (ideal * np.array([0.5, 1, 2, 4]))
        cases, squares = [_AUTO, _BOTH, *({"forgetting": f} for f in factors)], np.zeros(2 + len(factors))
        for rng in _generators(trials):
            A, b, systems = disturbances.random_walk(rng, stops[-1], 100, taps, variance)
            squares += [
                np.sum((trace(AutoHRLS(**each), A, b, stops) - systems[stops - 1]) ** 2) for each in cases
            ]
        gaps = 10 * np.log10(squares[:2] / squares[2:].min())
        best = f"{factors[squares[2:].argmin()]:.5f}"
        rows.append([str(taps), f"{variance:.0e}", best, *(f"{gap:+.1f}" for gap in gaps)])
    header = ["Taps", "Variance of a step", "Best factor", "auto", "auto, robust"]
    show("Random walk: dB above the best fixed factor, from n = 4,000 to 8,000", header, rows)


def _echoes(trials: int, data: Path | None) -> None:
    def noise(rng: Generator, trial: int) -> tuple[np.ndarray, np.ndarray]:
        return disturbances.drifting_echo(rng, disturbances.low_passed(rng, 64_000), np.ones(1), 32)

    sources: dict[str, Callable[[Generator, int], tuple[np.ndarray, np.ndarray]]] = {
        "Low-passed noise": noise
    }
    if data:
        speech, paths = measured.speech(data), [measured.echo_path(data, name) for name in measured.HELD_OUT]
        sources["Speech"] = lambda rng, trial: disturbances.drifting_echo(
            rng, np.roll(speech, rng.integers(len(speech))), paths[trial % len(paths)], 136
        )
    rows, cases = [], [{}, _AUTO, _BOTH, *({"forgetting": f} for f in (0.98, 0.99, 0.995, 0.998))]
    for name, source in sources.items():
        reductions = []
        for trial, rng in enumerate(_generators(trials)):
            A, b = source(rng, trial)
            errors = [(b - AutoHRLS(**each).adapt(A, b))[1000:] for each in cases]
            reductions.append(decibels(b[1000:].std() / np.std(errors, axis=1)))
        plain, auto, both, *fixed = np.mean(reductions, axis=0)
        rows.append([name, *(f"{value:.1f}" for value in (plain, max(fixed), auto, both))])
    header = ["Input", "No forgetting", "Best fixed factor", "auto", "auto, robust"]
    show("An echo on a clock 120 ppm fast: its reduction in dB from n = 1,000", header, rows)


def _rises(s: Stream, options: Options, burst: range) -> np.ndarray:
    """The largest rise of the taps' error in dB, after the burst's start, and from soon after its end."""
    stops = np.arange(burst.start, len(s.b) + 1, 20)
    errors = _errors(s, options, stops)
    return decibels(np.array([errors.max(), errors[stops >= burst.stop + _SOON].max()]) / errors[0])


def _rise_cells(rises: list[np.ndarray]) -> list[str]:
    ever, after = np.transpose(rises)
    return [f"{np.median(ever):.1f} / {ever.max():.1f}", str(np.sum(ever > 10)), f"{after.max():.1f}"]


def _double_talk(trials: int, data: Path) -> None:
    speech, paths = measured.speech(data), [measured.echo_path(data, name) for name in measured.HELD_OUT]
    rows, burst = [], range(8000, 12_000)
    for source, near_db in product(["white", "speech"], [10, 0, -10, -20]):
        both, plain = [], []
        for rng, path in zip(_generators(trials), cycle(paths)):
            s = disturbances.conversation(rng, speech, path, burst, near_db, white=source == "white")
            both.append(_rises(s, _BOTH, burst))
            plain.append(_rises(s, {}, burst)[0])
        rows.append([source, f"{near_db:+d}", *_rise_cells(both), f"{np.median(plain):.1f}"])
    header = ["Far end", "Near end (dB)", *_RISES, "Median without options"]
    show("Double talk, with both options: the largest rise of the taps' error, in dB", header, rows)


def _other_bursts(trials: int, data: Path) -> None:
    speech, paths = measured.speech(data), [measured.echo_path(data, name) for name in measured.HELD_OUT]
    rows, rng = [], np.random.default_rng(_FIRST_SEED)
    for start, length in product([2000, 4000, 12_000], [500, 2000, 8000]):
        burst, rises = range(start, start + length), []
        for trial in range(trials):
            s = disturbances.conversation(rng, speech, paths[trial % len(paths)], burst, rng.uniform(-20, 10))
            rises.append(_rises(s, _BOTH, burst))
        rows.append([f"{start:,}", f"{length:,}", *_rise_cells(rises)])
    header = ["Start", "Length", *_RISES]
    show("The same for other bursts, with speech at both ends and a near end of −20 to +10 dB", header, rows)


def _cost() -> None:
    rng, rows = np.random.default_rng(_FIRST_SEED), []
    streams = {
        "tracking, 1% impulses": disturbances.tracking(rng, Noise(0.01)),
        "10 of 100 taps, 1,000 samples": disturbances.steady(rng, Noise(), 1000, 10),
        "10 of 100 taps, 50,000 samples": disturbances.steady(rng, Noise(), 50_000, 10),
        "64 of 256 taps, 10,000 samples": disturbances.steady(rng, Noise(), 10_000, 64, dim=256),
    }
    data = {name: (s.A, s.b) for name, s in streams.items()}
    data["random walk, 10 of 100 taps"] = disturbances.random_walk(rng, 20_000, 100, 10, 1e-5)[:2]
    data["drifting echo, 32 taps"] = disturbances.drifting_echo(
        rng, disturbances.low_passed(rng, 64_000), np.ones(1), 32
    )
    cases = [{}, _ROBUST, _AUTO, _UNORDERED, _BOTH, _BOTH | _UNORDERED]
    for name, (A, b) in data.items():
        plain, *others = np.min([[_seconds(each, A, b) for each in cases] for _ in range(5)], axis=0)
        rows.append([name, *(f"{seconds / plain:.1f}" for seconds in others)])
    header = ["Data", "robust", "auto", "unordered", "auto, robust", "All three"]
    show("CPU time, over that of the plain method", header, rows)


def _seconds(options: Options, A: np.ndarray, b: np.ndarray) -> float:
    model = AutoHRLS(**options).fit(A[:1], b[:1])
    began = thread_time()
    model.partial_fit(A[1:], b[1:])
    return thread_time() - began
