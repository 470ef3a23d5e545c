"""What it costs to record the metrics."""

from dataclasses import replace
from time import thread_time

from experiments.benchmarks import experiment, show
from experiments.simulation.data import Draw
from experiments.simulation.trial import run_trial

_SCENARIOS = ["iid_20db_10pct", "tracking", "rank_deficient", "echo"]
_REPEATS = 7


def recording() -> None:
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
        rows.append([name, f"{(min(rest['all']) - min(rest['none'])) / min(trial):.1%}"])
    show("Recording all four metrics", ["Scenario", "Added to a trial that records none"], rows)
