"""What the benchmarks share: built-in scenarios, timing, and Markdown tables."""

from collections.abc import Callable, Mapping
from pathlib import Path
from time import perf_counter, thread_time
from timeit import repeat
from typing import Any

import numpy as np

from experiments.config.build import Experiment, build
from experiments.config.compose import compose
from experiments.simulation.data import Draw
from experiments.simulation.trial import Curves, run_trial

Tables = dict[str, str]  # Markdown, by the name of its marks in docs/findings/speed.md

_TURNS = 7


def experiment(scenario: str, **overrides: Any) -> Experiment:
    """A built-in scenario. In a keyword, two underscores stand for a dot."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return build(compose({"scenario": scenario, **dotted}, Path("conf")))


def show(title: str, markdown: str) -> None:
    print(f"\n{title}\n\n{markdown}", flush=True)


def best_seconds(runs: Mapping[str, Callable[[], object]]) -> dict[str, float]:
    """The least CPU time of each.

    They take turns, because the machine's speed drifts. A turn has two runs, since the first meets the caches
    as the one before has left them.
    """
    turns = [
        [repeat(run, timer=thread_time, number=1, repeat=2) for run in runs.values()] for _ in range(_TURNS)
    ]
    return dict(zip(runs, np.min(turns, axis=(0, 2)), strict=True))


def trial_costs(e: Experiment) -> dict[str, float]:
    """Seconds per sample, for each method and for the whole trial."""
    began = perf_counter()
    curves = run_trial(e.scenario, e.methods, Draw(0, 0), e.metrics)
    costs = {"trial": perf_counter() - began}
    for method, curve in zip(e.methods, curves, strict=True):
        if not isinstance(curve, Curves) or not np.isfinite(curve.nrmsd[-1]):
            raise RuntimeError(f"{method.key} did not finish, so its time means nothing")
        costs[method.key] = curve.seconds
    return {key: cost / e.scenario.steps for key, cost in costs.items()}
