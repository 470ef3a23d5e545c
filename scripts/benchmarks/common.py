"""What the benchmarks share: built-in scenarios, the cost of a trial, and Markdown tables."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from experiments.config.build import Experiment, build
from experiments.config.compose import compose
from experiments.simulation.data import Draw
from experiments.simulation.trial import Curves, run_trial


def experiment(scenario: str, **overrides: Any) -> Experiment:
    """A built-in scenario. In a keyword, two underscores stand for a dot."""
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return build(compose({"scenario": scenario, **dotted}, Path("conf")))


def show(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a Markdown table."""
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    print(f"\n{title}\n\n" + "\n".join(f"| {' | '.join(line)} |" for line in lines), flush=True)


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
