"""Run one trial's data through its methods, and record their errors."""

import sysconfig
import traceback
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from time import thread_time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.data import Block, Data, Draw, System
from experiments.simulation.grid import recorded
from experiments.simulation.method import Method
from experiments.simulation.scenario import Scenario
from sfm.kernels.vector import Array

_LEAST_NOISE = 1e-20  # the variance that the author tells OSCD and OCCD when there is no noise
_NOT_THE_USERS = ("site-packages", "<frozen", sysconfig.get_path("stdlib"), str(Path(__file__).parents[1]))


@dataclass(frozen=True)
class Curve:
    nrmsd: Array  # at each recorded n; inf from where the estimate overflowed
    seconds: float  # of CPU time


@dataclass(frozen=True)
class Failure:
    """A method raised an error other than an overflow."""

    message: str


def run_trial(scenario: Scenario, methods: Sequence[Method], draw: Draw) -> list[Curve | Failure]:
    data, n = Data(scenario, draw), recorded(scenario)
    runners = [_Runner(method, data, len(n)) for method in methods]
    with np.errstate(all="ignore"):
        for block in data.blocks():
            within = slice(*np.searchsorted(n, [block.before, block.before + len(block.b)], "right"))
            stops = n[within] - block.before
            for runner in runners:
                runner.take(block, stops, within)
    return [runner.failure or Curve(runner.nrmsd, runner.seconds) for runner in runners]


def describe(error: BaseException) -> str:
    """An error of a user's code on one line, with the place where it arose."""
    text = f"{type(error).__name__}: {' '.join(str(error).split())}"
    frames = traceback.extract_tb(error.__traceback__)
    frames_of_user = [f for f in frames if not any(part in f.filename for part in _NOT_THE_USERS)]
    if not frames_of_user:
        return text
    return f"{text} ({frames_of_user[-1].filename}, line {frames_of_user[-1].lineno})"


class _Runner:
    """One method in one trial."""

    def __init__(self, method: Method, data: Data, points: int) -> None:
        self.nrmsd, self.seconds = np.full(points, np.inf), 0.0
        self.failure: Failure | None = None
        self._method, self._data, self._over = method, data, False
        self._model: Any = None
        self._system: System | None = None

    def take(self, block: Block, stops: NDArray[np.int64], within: slice) -> None:
        if self._over:
            return
        try:
            if block.system is not self._system:
                self._tell(block.system)
            began = thread_time()
            if self._method.code.is_ours:
                path = self._model._trace(block.A, block.b, stops)
            else:
                path = _trace(self._model, block.A.copy(), block.b.copy(), stops)
            self.seconds += thread_time() - began
        except Exception as error:
            self.failure, self._over = Failure(describe(error)), True
            return
        self.nrmsd[within] = _distances(path, block.system.theta) / np.linalg.norm(block.system.theta)
        self._over = len(stops) > 0 and not np.isfinite(path[-1]).all()

    def _tell(self, system: System) -> None:
        """Build the model, or tell it what has changed with the system."""
        self._system, method = system, self._method
        facts: dict[str, Any] = {
            "noise_var": max(system.noise_var, _LEAST_NOISE),
            "radius": float(np.linalg.norm(system.theta)),
            "support": np.flatnonzero(system.theta),
        }
        if self._model is None:
            facts |= {"x0": self._data.x0.copy(), "dim": len(system.theta)}
            facts["random_state"] = self._data.random_state
        told = {name: facts[name] for name in method.told if name in facts}
        if self._model is None:
            self._model = method.code.load()(**deepcopy(method.parameters), **told)
            if method.code.is_ours and hasattr(self._model, "partial_fit"):
                self._model.partial_fit(np.empty((0, len(system.theta))), np.empty(0))  # loads its kernel
        elif told and hasattr(self._model, "set_params"):
            self._model.set_params(**told)
        else:
            for name, value in told.items():
                setattr(self._model, name, value)


def _trace(model: Any, A: Array, b: Array, stops: NDArray[np.int64]) -> Array:
    """The estimates at `stops` of any model with `partial_fit` and `coef_`."""
    path = np.full((len(stops), A.shape[1]), np.nan)
    for i, (start, stop) in enumerate(pairwise([0, *stops, len(b)])):
        try:
            if stop > start:
                model.partial_fit(A[start:stop], b[start:stop])
        except (ArithmeticError, ValueError) as error:
            if _is_overflow(error, model):
                break
            raise
        if i < len(stops):
            if np.size(model.coef_) != A.shape[1] or np.iscomplexobj(model.coef_):
                found = np.asarray(model.coef_)
                raise ValueError(f"coef_ must be {A.shape[1]} real numbers, not {found.dtype} {found.shape}")
            path[i] = np.ravel(model.coef_)
    return path


def _is_overflow(error: Exception, model: Any) -> bool:
    return (
        isinstance(error, FloatingPointError | OverflowError)
        or "overflow" in str(error)  # scikit-learn's is a ValueError
        or not np.isfinite(getattr(model, "coef_", 0.0)).all()
    )


def _distances(path: Array, theta: Array) -> Array:
    """‖x − θ‖ for each row, or inf. `hypot` keeps it finite for a huge but finite estimate."""
    return np.fmin(np.hypot.reduce(path - theta, axis=1, initial=0.0), np.inf)
