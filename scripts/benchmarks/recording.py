"""What recording the metrics adds to a trial's CPU time."""

from dataclasses import replace
from time import thread_time

import numpy as np
from manual.marks import table

from benchmarks.common import Tables, experiment
from experiments.config.build import Experiment
from experiments.simulation.data import Draw
from experiments.simulation.trial import run_trial

_SCENARIOS = ["iid_20db_10pct", "tracking", "rank_deficient", "echo"]
_OF_ERRORS = ["mse", "measured_emse", "erle"]
_REPEATS = 5


def main() -> Tables:
    return {"usual_metrics": _usual(), "error_metrics": _of_errors()}


def _usual() -> str:
    """The metrics' time is a small difference of two large ones, so the methods' own time is taken out."""
    rows = []
    for name in _SCENARIOS:
        e = experiment(name)
        run_trial(replace(e.scenario, steps=1, change_at=(), shift=()), e.methods, Draw(0, 0), e.metrics)
        trial: list[float] = []
        rest: dict[str, list[float]] = {"all": [], "none": []}
        for _ in range(_REPEATS):
            for recorded, metrics in {"all": e.metrics, "none": ()}.items():
                began = thread_time()
                outcomes = run_trial(e.scenario, e.methods, Draw(0, 0), metrics)
                trial.append(thread_time() - began)
                rest[recorded].append(trial[-1] - sum(getattr(each, "seconds", 0.0) for each in outcomes))
        rows.append([f"`{name}`", f"{(min(rest['all']) - min(rest['none'])) / min(trial):.1%}"])
    return table(["Scenario", "Added to a trial"], rows)


def _of_errors() -> str:
    rows = []
    for name, only in (
        ("tracking", "paper"),
        ("iid_20db_10pct", "rls"),
        ("iid_20db_10pct", "lms"),
        ("echo", "lms_family"),
    ):
        plain, asking = (experiment(name, only=[only], metrics=each) for each in ([], _OF_ERRORS))
        times = np.array([[_trial_seconds(e) for e in (plain, asking)] for _ in range(3 * _REPEATS)])
        rows.append([f"`{name}`", f"`{only}`", f"{np.median(times[:, 1] / times[:, 0]) - 1:.0%}"])
    return table(["Scenario", "Methods", "Added to a trial"], rows)


def _trial_seconds(e: Experiment) -> float:
    began = thread_time()
    run_trial(e.scenario, e.methods, Draw(0, 0), e.metrics)
    return thread_time() - began
