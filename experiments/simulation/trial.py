"""One trial: feed its data to each method, tell the method what it may know, and record its metrics.

`run_trial` is a pure function of plain values, so it gives the same curves in any worker.
"""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numba.core import event
from numpy.typing import NDArray

from experiments.machine import cpu_time
from experiments.simulation.data import Block, Data, Draw, Span, failing_as
from experiments.simulation.oracle import Oracle
from experiments.simulation.scenario import Array, Method, Metric, Scenario, recorded
from sfm import internals

CHANGING_FACTS = ("noise_var", "radius", "support")  # told again after each change of the system
FACTS = ("x0", "dim", *CHANGING_FACTS, "random_state")  # what a method can be told
_LEAST_NOISE = 1e-20  # the variance that the author tells OSCD and OCCD when there is no noise


@dataclass(frozen=True)
class Curves:
    """One method's results in one trial."""

    values: dict[str, Array]  # each metric at each recorded n; inf from where the estimate overflowed
    seconds: float  # of CPU time

    @property
    def nrmsd(self) -> Array:
        return self.values["nrmsd"]


def run_trial(
    scenario: Scenario, methods: Sequence[Method], draw: Draw, metrics: Sequence[Metric]
) -> list[Curves | BaseException]:
    """Each method's curves, or the error that it raised. An overflow is no error."""
    data, n = Data(scenario, draw), recorded(scenario)
    running = [_RunningMethod(method, data) for method in methods]
    measures = {metric.name: _measure(metric, data) for metric in metrics}
    values = {name: np.empty((len(methods), len(n))) for name in measures}
    with np.errstate(all="ignore"):
        for block in data.blocks():
            within = slice(*np.searchsorted(n, [block.before, block.before + len(block.b)], "right"))
            stops = n[within] - block.before
            estimates = np.array([method.take(block, stops) for method in running])
            if len(stops):
                theta, finite = block.theta_after(stops), np.isfinite(estimates).all(axis=-1)
                estimates[~finite] = 0.0
                for name, measure in measures.items():
                    values[name][:, within] = np.where(finite, measure(estimates, theta), np.inf)
    return [
        method.error or Curves({name: table[i] for name, table in values.items()}, method.seconds)
        for i, method in enumerate(running)
    ]


def _measure(metric: Metric, data: Data) -> Callable[[Array, Array], Array]:
    """The metric as a function of whole stacks of estimates. A user's is called with one at a time."""
    function, more = metric.code.load(), {"power": data.power} if metric.needs_power else {}
    if metric.code.is_ours:
        return lambda estimates, theta: np.fmin(function(estimates, theta, **more), np.inf)

    def one(estimate: Array, theta: Array) -> float:
        with failing_as(f"the metric {metric.name}"):
            value = np.asarray(function(estimate.copy(), theta.copy(), **more))
            if value.shape or value.dtype.kind not in "fiub":
                raise ValueError(f"it must return one real number, not {value.dtype} of shape {value.shape}")
            if np.isnan(value) or (metric.decibels and value < 0):
                raise ValueError(f"it returned {value}" + (", which has no decibels" if value < 0 else ""))
            return float(value)

    return np.vectorize(one, signature="(d),(d)->()")


class _RunningMethod:
    def __init__(self, method: Method, data: Data) -> None:
        self.seconds = 0.0
        self.error: BaseException | None = None
        self._method, self._data, self._over = method, data, False
        self._model: Any = None
        self._span: Span | None = None

    def take(self, block: Block, stops: NDArray[np.int64]) -> Array:
        """Take in the block, and return the estimate after each number of its rows in `stops`."""
        if not self._over:
            try:
                if block.span is not self._span:
                    self._tell(block.span)
                began = working_time()
                path = self._trace(block, stops)
                self.seconds += working_time() - began
                self._over = len(stops) > 0 and not np.isfinite(path[-1]).all()
                return path
            except (Exception, SystemExit) as error:
                self.error, self._over = error, True
        return np.full((len(stops), block.A.shape[1]), np.nan)

    def _trace(self, block: Block, stops: NDArray[np.int64]) -> Array:
        if isinstance(self._model, Oracle):
            return self._model.trace(block.A, block.b, stops)
        if self._method.code.is_ours:
            return internals.trace(self._model, block.A, block.b, stops)
        return trace_any(self._model, block.A, block.b, stops)

    def _tell(self, span: Span) -> None:
        """Build the model, or tell it what has changed with the system."""
        self._span, method = span, self._method
        known = facts(self._data, span)
        told = {name: known[name] for name in method.told if self._model is None or name in CHANGING_FACTS}
        if self._model is None:
            self._model = method.code.build(method.parameters | told)
            if method.code.is_ours and hasattr(self._model, "partial_fit"):
                self._model.partial_fit(np.empty((0, len(span.theta))), np.empty(0))  # loads its kernel
        elif told and hasattr(self._model, "set_params"):
            self._model.set_params(**told)
        else:
            for name, value in told.items():
                setattr(self._model, name, value)


def facts(data: Data, span: Span) -> dict[str, Any]:
    return {
        "x0": data.x0,
        "dim": len(span.theta),
        "noise_var": max(span.noise_var, _LEAST_NOISE),
        "radius": float(np.linalg.norm(span.theta)),
        "support": np.flatnonzero(span.theta),
        "random_state": data.random_state,
    }


def trace_any(model: Any, A: Array, b: Array, stops: NDArray[np.int64]) -> Array:
    """The estimates at `stops` of any model with `partial_fit` and `coef_`. It gets copies of the data."""
    A, b = A.copy(), b.copy()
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
            path[i] = _estimate(model, A.shape[1])
    return path


def _estimate(model: Any, dim: int) -> Array:
    if (coef := getattr(model, "coef_", None)) is None:
        raise AttributeError(
            "coef_ is not set after partial_fit. It is read from the first sample on, so a method that "
            "waits for more samples must set it to zeros until then"
        )
    estimate = np.asarray(coef)
    if estimate.size != dim or estimate.dtype.kind not in "fiub":
        raise ValueError(f"coef_ must be {dim} real numbers, not {estimate.dtype} {estimate.shape}")
    return estimate.ravel()


def _is_overflow(error: Exception, model: Any) -> bool:
    coef = np.asarray(getattr(model, "coef_", 0.0))
    return (
        isinstance(error, FloatingPointError | OverflowError)
        or "Floating-point under-/overflow" in str(error)  # scikit-learn's is a ValueError
        or (coef.dtype.kind == "f" and not np.isfinite(coef).all())
    )


class _Compilation(event.Listener, threading.local):
    """Numba holds its compiler's lock, which may nest, while it compiles or loads from its cache."""

    depth = 0
    began = seconds = 0.0

    def on_start(self, _: event.Event) -> None:
        if not self.depth:
            self.began = cpu_time()
        self.depth += 1

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if not self.depth:
            self.seconds += cpu_time() - self.began


_compilation = _Compilation()
event.register("numba:compiler_lock", _compilation)


def working_time() -> float:
    """This thread's CPU time, without that of compiling."""
    return cpu_time() - _compilation.seconds
