"""One trial: feed its data to each method, tell the method what it may know, and record its metrics.

`run_trial` is a pure function of plain values, so it gives the same curves in any worker.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numba.core import event
from numpy.typing import NDArray

from experiments.machine import cpu_time
from experiments.simulation.adapters import build_model, tell
from experiments.simulation.checksum import Checksum
from experiments.simulation.data import Block, Data, Draw, Span, failing_as, noiseless_output
from experiments.simulation.given import GivenData
from experiments.simulation.metrics import OUTPUT_POWER, Errors
from experiments.simulation.oracle import Oracle
from experiments.simulation.scenario import Array, Method, Metric, Scenario, recorded
from sfm import AdaptiveFilter, internals

CHANGING_FACTS = ("noise_var", "radius", "support")  # told again after each change of the system
FACTS = ("x0", "dim", *CHANGING_FACTS, "random_state")  # what a method can be told
_LEAST_NOISE = 1e-20  # the variance that the author tells OSCD and OCCD when there is no noise


@dataclass(frozen=True)
class Curves:
    """One method's results in one trial."""

    values: dict[str, Array]  # each metric at each recorded n; inf from where the estimate overflowed
    seconds: float  # of CPU time
    checksum: tuple[float, ...] = ()  # of the trial's data, if the scenario has one

    @property
    def nrmsd(self) -> Array:
        return self.values["nrmsd"]

    @property
    def relative_error(self) -> Array:
        """1 for an estimate of zero, and inf after an overflow. Without a system, the ERLE tells it."""
        if "nrmsd" in self.values:
            return self.nrmsd
        with np.errstate(divide="ignore"):
            return np.where(np.isinf(erle := self.values["erle"]), np.inf, erle**-0.5)


def data_of(scenario: Scenario, draw: Draw) -> Data | GivenData:
    return GivenData(scenario, draw) if scenario.layout else Data(scenario, draw)


def checksum_of(scenario: Scenario) -> tuple[float, ...]:
    """Of one trial's data. The scenario's name and the run's seed play no part in it."""
    checksum = Checksum()
    for block in data_of(replace(scenario, name=""), Draw(0, 0)).blocks():
        checksum.add(block)
    return checksum.sums


def run_trial(
    scenario: Scenario, methods: Sequence[Method], draw: Draw, metrics: Sequence[Metric]
) -> list[Curves | BaseException]:
    """Each method's curves, or the error that it raised. An overflow is no error."""
    data, n = data_of(scenario, draw), recorded(scenario)
    of_errors = [metric for metric in metrics if metric.of_errors]
    measures = {metric.name: _measure(metric, data, methods) for metric in metrics if not metric.of_errors}
    running = [_RunningMethod(method, data, predicts=bool(of_errors)) for method in methods]
    values = {name: np.empty((len(methods), len(n))) for name in measures}
    finite = np.empty((len(methods), len(n)), bool)
    errors = Errors(n, np.zeros(len(n)), *np.zeros((2, *finite.shape)))
    checksum = Checksum()
    with np.errstate(all="ignore"):
        for block, within, estimates in _estimates(data, running, n):
            if scenario.checksum:
                checksum.add(block)
            if of_errors:
                _add_errors(errors, block, within, np.array([method.predictions for method in running]))
            finite[:, within] = np.isfinite(estimates).all(axis=-1)
            if estimates.size and measures:
                estimates[~finite[:, within]] = 0.0
                theta = block.theta_after(n[within] - block.before)
                for name, measure in measures.items():
                    values[name][:, within] = measure(estimates, theta)
        values |= {metric.name: np.fmin(metric.code.load()(errors), np.inf) for metric in of_errors}
    values = {name: np.where(finite, table, np.inf) for name, table in values.items()}
    if OUTPUT_POWER in curve_names(metrics):
        values[OUTPUT_POWER] = np.broadcast_to(errors.mean(errors.of_output), finite.shape)
    sums = checksum.sums if scenario.checksum else ()
    return [
        method.error or Curves({name: table[i] for name, table in values.items()}, method.seconds, sums)
        for i, method in enumerate(running)
    ]


def curve_names(metrics: Sequence[Metric]) -> list[str]:
    """The keys of `Curves.values`."""
    has_erle = any(metric.of_errors and metric.name == "erle" for metric in metrics)
    return [*(metric.name for metric in metrics), *([OUTPUT_POWER] if has_erle else [])]


def trace_taps(scenario: Scenario, methods: Sequence[Method], draw: Draw) -> tuple[Array, Array | None]:
    """Each method's estimate at each recorded n of one trial, and the system there if it is known."""
    data, n = data_of(scenario, draw), recorded(scenario)
    running, paths, systems = [_RunningMethod(method, data, predicts=False) for method in methods], [], []
    with np.errstate(all="ignore"):
        for block, within, estimates in _estimates(data, running, n):
            paths.append(estimates)
            if scenario.has_system:
                systems.append(
                    np.broadcast_to(block.theta_after(n[within] - block.before), estimates[0].shape)
                )
    for method in running:
        if method.error:
            raise method.error
    return np.concatenate(paths, axis=1), np.concatenate(systems) if systems else None


def _estimates(
    data: Data | GivenData, running: list["_RunningMethod"], n: NDArray[np.int64]
) -> Iterator[tuple[Block, slice, Array]]:
    """Each block, which of the recorded n lie in it, and every method's estimates at those."""
    for block in data.blocks():
        within = slice(*np.searchsorted(n, [block.before, block.before + len(block.b)], "right"))
        yield block, within, np.array([method.take(block, n[within] - block.before) for method in running])


def _add_errors(errors: Errors, block: Block, within: slice, predictions: Array) -> None:
    """The block's last samples may belong to a recorded n that lies beyond it."""
    starts = np.append(0, errors.n[within] - block.before)
    starts = starts[starts < len(block.b)]
    places = slice(within.start, within.start + len(starts))
    errors.of_output[places] += np.add.reduceat(np.abs(block.b) ** 2, starts)
    errors.of_errors[:, places] += np.add.reduceat(np.abs(block.b - predictions) ** 2, starts, axis=1)
    if block.theta is not None:
        excess = noiseless_output(block.A, block.theta) - predictions
        errors.of_excess[:, places] += np.add.reduceat(np.abs(excess) ** 2, starts, axis=1)


def _measure(
    metric: Metric, data: Data | GivenData, methods: Sequence[Method]
) -> Callable[[Array, Array], Array]:
    """The metric as a function of whole stacks of estimates. A user's is called with one at a time."""
    function, more = metric.code.load(), {"power": data.power} if metric.needs_power else {}
    if metric.code.is_ours:
        return lambda estimates, theta: np.fmin(function(estimates, theta, **more), np.inf)

    def one(key: str, estimate: Array, theta: Array) -> float:
        with failing_as(f"the metric {metric.name} of {key}"):
            value = np.asarray(function(estimate.copy(), theta.copy(), **more))
            if value.shape or value.dtype.kind not in "fiub":
                raise ValueError(f"it must return one real number, not {value.dtype} of shape {value.shape}")
            if np.isnan(value) or (metric.decibels and value < 0):
                raise ValueError(f"it returned {value}" + (", which has no decibels" if value < 0 else ""))
            return float(value)

    return partial(np.vectorize(one, signature="(),(d),(d)->()"), [[method.key] for method in methods])


class _RunningMethod:
    """One method in one trial: it is built, told what it may know, fed and timed."""

    def __init__(self, method: Method, data: Data | GivenData, *, predicts: bool) -> None:
        self.seconds = 0.0
        self.error: BaseException | None = None
        self.predictions: Any = None  # for the last block, if it `predicts`
        self._method, self._data, self._predicts, self._over = method, data, predicts, False
        self._model: Any = None
        self._span: Span | None = None

    def take(self, block: Block, stops: NDArray[np.int64]) -> Array:
        """Take in the block, and return the estimate after each number of its rows in `stops`."""
        if self._predicts:
            self.predictions = np.full(len(block.b), np.nan, block.b.dtype)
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
            return self._model.trace(block.A, block.b, stops, self.predictions)
        if self._method.code.is_ours:
            return internals.trace(self._model, block.A, block.b, stops, self.predictions)
        if not self._predicts:
            return trace_any(self._model, block.A, block.b, stops)
        # A prediction needs the estimate before its sample. Before the first, a model may not have one yet.
        before = getattr(self._model, "coef_", None)
        if before is None or np.size(before) != block.A.shape[1]:
            before = self._data.x0 if "x0" in self._method.told else np.zeros(block.A.shape[1])
        path = np.vstack([np.ravel(before), np.empty(block.A.shape, block.A.dtype)])
        path[1:] = trace_any(self._model, block.A, block.b, np.arange(1, len(block.b) + 1))
        self.predictions = noiseless_output(block.A, path[:-1])
        return path[stops]

    def _tell(self, span: Span) -> None:
        """Build the model, or tell it what has changed with the system."""
        self._span, method, known = span, self._method, facts(self._data, span)
        if self._model is None:
            self._model = build_model(method, known)
            if method.code.is_ours and isinstance(self._model, AdaptiveFilter):
                self._model.partial_fit(np.empty((0, known["dim"])), np.empty(0))  # loads its kernel
        else:
            tell(self._model, {name: known[name] for name in method.told if name in CHANGING_FACTS})


def facts(data: Data | GivenData, span: Span) -> dict[str, Any]:
    """What a method can be told. A fact is None if a data function leaves it unknown."""
    return {
        "x0": data.x0,
        "dim": len(data.x0),
        "noise_var": None if span.noise_var is None else max(span.noise_var, _LEAST_NOISE),
        "radius": None if span.theta is None else float(np.linalg.norm(span.theta)),
        "support": span.support,
        "random_state": data.random_state,
    }


def trace_any(model: Any, A: Array, b: Array, stops: NDArray[np.int64]) -> Array:
    """The estimates at `stops` of any model with `partial_fit` and `coef_`. It gets copies of the data."""
    A, b = A.copy(), b.copy()
    path = np.full((len(stops), A.shape[1]), np.nan, A.dtype)
    for i, (start, stop) in enumerate(pairwise([0, *stops, len(b)])):
        try:
            if stop > start:
                model.partial_fit(A[start:stop], b[start:stop])
        except (ArithmeticError, ValueError) as error:
            if _is_overflow(error, model):
                break
            raise
        if i < len(stops):
            path[i] = _estimate(model, A)
    return path


def _estimate(model: Any, A: Array) -> Array:
    if (coef := getattr(model, "coef_", None)) is None:
        raise AttributeError(
            "coef_ is not set after partial_fit. It is read from the first sample on, so a method that "
            "waits for more samples must set it to zeros until then"
        )
    estimate, dim, kind = np.asarray(coef), A.shape[1], "complex" if A.dtype.kind == "c" else "real"
    if estimate.size != dim or estimate.dtype.kind not in "fiub" + A.dtype.kind:
        raise ValueError(f"coef_ must be {dim} {kind} numbers, not {estimate.dtype} {estimate.shape}")
    return estimate.ravel()


def _is_overflow(error: Exception, model: Any) -> bool:
    coef = np.asarray(getattr(model, "coef_", 0.0))
    return (
        isinstance(error, FloatingPointError | OverflowError)
        or "Floating-point under-/overflow" in str(error)  # scikit-learn's is a ValueError
        or (coef.dtype.kind in "fc" and not np.isfinite(coef).all())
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
