"""What the harness's cost column shows for a user's compiled method, in the two forms of the manual."""

from collections.abc import Callable
from time import thread_time
from typing import Any

import numpy as np
from manual.marks import table
from numba import njit

from benchmarks.common import Tables, experiment
from experiments.config.build import Experiment
from experiments.simulation.data import Data, Draw
from experiments.simulation.trial import Curves, run_trial
from experiments.statistics import REACHED

_SCENARIO, _REPEATS = "iid_20db_10pct", 7


def za_lms(x: np.ndarray, a: np.ndarray, b: float, step: float = 0.005, rho: float = 1e-5) -> np.ndarray:
    return x + step * (b - a @ x) * a - rho * np.sign(x)


@njit
def rls_loop(x: np.ndarray, P: np.ndarray, X: np.ndarray, y: np.ndarray) -> np.ndarray:
    predictions = np.empty(len(y))
    for n in range(len(y)):
        predictions[n], g = X[n] @ x, P @ X[n]
        k = g / (1 + X[n] @ g)
        x += k * (y[n] - predictions[n])
        for i in range(len(x)):
            for j in range(len(x)):
                P[i, j] -= k[i] * g[j]
    return predictions


class CompiledRLS:
    def __init__(self, x0: np.ndarray) -> None:
        self.coef_, self.P = x0, 100 * np.eye(len(x0))

    def adapt(self, X: np.ndarray, y: np.ndarray) -> np.ndarray:
        return rls_loop(self.coef_, self.P, X, y)


def main() -> Tables:
    rows = []
    for metric in "nrmsd", "mse":
        built_in = _in_the_harness(metric, {"_like_": "za_lms", "step": 0.005, "rho": 1e-5})
        for form, step in {"under `numba.njit`": njit(za_lms), "in plain Python": za_lms}.items():
            costs = _least(_in_the_harness(metric, {"_target_": step}), built_in)
            rows.append(_cells(f"A step of ZA-LMS {form}", metric, costs, "the built-in ZA-LMS"))
        mine = {"_target_": CompiledRLS, "_told_": ["x0"]}
        costs = _least(_in_the_harness(metric, mine), _alone(experiment(_SCENARIO, only="rls")))
        rows.append(_cells("RLS, whose `adapt` calls a compiled loop", metric, costs, "one call on all rows"))
    return {"own": table(["Method", "Metric", "µs", "Its time is"], rows)}


def _in_the_harness(metric: str, entry: dict[str, Any]) -> Callable[[], float]:
    e = experiment(_SCENARIO, metric=metric, only="mine", methods__mine=entry)

    def cost() -> float:
        curves, _ = run_trial(e.scenario, e.methods, Draw(0, 0), e.metrics)
        if not isinstance(curves, Curves) or not curves.nrmsd[-1] < REACHED:
            raise RuntimeError(f"{entry} did not learn, so its time means nothing")
        return curves.seconds / e.scenario.steps

    return cost


def _alone(e: Experiment) -> Callable[[], float]:
    blocks = list((data := Data(e.scenario, Draw(0, 0))).blocks())
    X, y = np.vstack([block.A for block in blocks]), np.hstack([block.b for block in blocks])

    def cost() -> float:
        model, began = CompiledRLS(data.x0.copy()), thread_time()
        model.adapt(X, y)
        return (thread_time() - began) / len(y)

    return cost


def _least(*costs: Callable[[], float]) -> list[float]:
    """They take turns, and the best time of each counts."""
    return np.min([[cost() for cost in costs] for _ in range(_REPEATS)], axis=0).tolist()


def _cells(name: str, metric: str, costs: list[float], against: str) -> list[str]:
    cost, yardstick = costs
    return [name, f"`{metric}`", f"{1e6 * cost:.2f}", f"{cost / yardstick:.1f} times that of {against}"]
