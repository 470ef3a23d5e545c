"""One trial: feed its data to each method, tell the method what it may know, and record its metrics.

`run_trial` is a pure function of plain values, so it gives the same curves in any worker.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.simulation import measuring
from experiments.simulation.adapters import tell
from experiments.simulation.checksum import Checksum
from experiments.simulation.data import Block, Data, Draw, PartError, Span, noiseless_output
from experiments.simulation.given import GivenData
from experiments.simulation.learner import NO_STOPS, Learner, pieces
from experiments.simulation.metrics import OUTPUT_POWER, Errors, relative_error
from experiments.simulation.oracle import is_oracle
from experiments.simulation.scenario import Array, Method, Metric, Scenario, recorded

CHANGING_FACTS = ("noise_var", "radius", "support")  # told again after each change of the system
FACTS = ("x0", "dim", *CHANGING_FACTS, "random_state")  # what a method can be told
_LEAST_NOISE = 1e-20  # the variance that the author tells OSCD and OCCD when there is no noise


@dataclass(frozen=True)
class Curves:
    """One method's results in one trial."""

    values: dict[str, Array]  # each metric at each recorded n; inf after an overflow, NaN if it has none
    seconds: float  # of CPU time
    checksum: tuple[float, ...] = ()  # of the trial's data, if the scenario has one

    @property
    def nrmsd(self) -> Array:
        return self.values["nrmsd"]

    @property
    def relative_error(self) -> Array:
        return relative_error(self.values)


def data_of(scenario: Scenario, draw: Draw) -> Data | GivenData:
    return GivenData(scenario, draw) if scenario.layout else Data(scenario, draw)


def checksum_of(scenario: Scenario) -> tuple[float, ...]:
    """Of one trial's data. The scenario's name and the run's seed play no part in it."""
    checksum = Checksum()
    for block in data_of(replace(scenario, name=""), Draw(0, 0)).blocks():
        checksum.add(block)
    return checksum.sums


def run_trial(
    scenario: Scenario,
    methods: Sequence[Method],
    draw: Draw,
    metrics: Sequence[Metric],
    taps: list[tuple[Array, Any]] | None = None,
) -> list[Curves | BaseException]:
    """Each method's curves, or the error that it raised. An overflow is no error.

    `taps`, if given, gets for each block the estimates of the methods with taps, and the system, at its n.
    """
    data, n, checksum = data_of(scenario, draw), recorded(scenario), Checksum()
    running = [_RunningMethod(method, data, n, metrics, keeps_taps=taps is not None) for method in methods]
    with_taps = [each for each in running if each.method.has_taps]
    keys = [each.method.key for each in with_taps]
    measures = {m.name: measuring.of_estimates(m, data.power, keys) for m in metrics if m.of_estimates}
    of_errors = [metric for metric in metrics if metric.of_errors]
    errors = Errors(n, np.zeros(len(n)), *np.zeros((2, len(methods), len(n))))
    with np.errstate(all="ignore"):
        for block in data.blocks():
            within = slice(*np.searchsorted(n, [block.before, block.before + len(block.b)], "right"))
            for each in running:
                each.take(block, within)
            if scenario.checksum:
                checksum.add(block)
            if of_errors:
                _add_errors(errors, block, within, np.array([each.predictions for each in running]))
            if not with_taps or within.start == within.stop:
                continue
            estimates = np.array([each.estimates for each in with_taps])
            theta = block.theta_after(n[within] - block.before)
            if taps is not None:
                taps.append((estimates.copy(), theta))
            estimates[~np.isfinite(estimates).all(axis=-1)] = 0.0
            for name, measure in measures.items():
                for each, values in zip(
                    with_taps, measure(measuring.padded(estimates, theta), theta), strict=True
                ):
                    each.values[name][within] = values
        for metric in of_errors:
            for each, values in zip(running, np.fmin(metric.code.load()(errors), np.inf), strict=True):
                each.values[metric.name] = values
    shared = {OUTPUT_POWER: errors.mean(errors.of_output)} if OUTPUT_POWER in curve_names(metrics) else {}
    return [each.outcome(shared, checksum.sums if scenario.checksum else ()) for each in running]


def curve_names(metrics: Sequence[Metric]) -> list[str]:
    """The keys of `Curves.values`."""
    return list(dict.fromkeys(name for metric in metrics for name in (metric.name, *metric.ratio_of)))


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


class _RunningMethod:
    """One method in one trial: it is built, told what it may know, fed, and shown to the metrics of models.

    A user's method is asked for its taps and for its predictions only if a metric needs them.
    """

    def __init__(
        self,
        method: Method,
        data: Data | GivenData,
        n: NDArray[np.int64],
        metrics: Sequence[Metric],
        *,
        keeps_taps: bool,
    ) -> None:
        self.method, self._data, self._n = method, data, n
        self.values = {metric.name: np.full(len(n), np.nan) for metric in metrics}
        self.estimates: Any = None  # like the predictions, those of the last block
        self.predictions: Any = None
        self._predicts = any(metric.of_errors for metric in metrics) or not method.has_taps
        wanted = keeps_taps or any(metric.needs_taps for metric in metrics)
        self._gives_taps = method.has_taps and (wanted or method.code.is_ours or not self._predicts)
        self._observers = {
            metric.name: measuring.of_model(metric, data.power, method.key)
            for metric in metrics
            if metric.of_model and not is_oracle(method) and (method.has_taps or not metric.needs_taps)
        }
        self._finite, self._over = np.zeros(len(n), bool), False
        self._error: BaseException | None = None
        self._error_of_a_metric: PartError | None = None
        self._learner: Any = None
        self._span: Span | None = None

    def take(self, block: Block, within: slice) -> None:
        """`within` says which of the recorded n lie in the block."""
        stops, size = self._n[within] - block.before, len(block.b)
        self.estimates = np.full((len(stops), block.A.shape[1]), np.nan, block.A.dtype)
        self.predictions = np.full(size, np.nan, block.b.dtype) if self._predicts else None
        for rows in pieces(size, stops.tolist() if self._observers else ()):
            if self._over:
                return
            here = slice(*np.searchsorted(stops, [rows.start, rows.stop], "right"))
            try:
                self._finite[within][here] = self._feed(block, rows, stops[here] - rows.start, here)
            except (Exception, SystemExit) as error:
                self._error, self._over = error, True
            if self._observers and here.stop > here.start and not self._over:
                theta = block.theta_after(rows.stop)
                self._observe(within.start + here.start, self.estimates[here.start], theta)

    def outcome(self, shared: dict[str, Array], checksum: tuple[float, ...]) -> Curves | BaseException:
        """A metric may fail on a model that is about to overflow, which is no mistake of the metric's."""
        if self._error:
            return self._error
        if self._error_of_a_metric and self._finite[-1]:
            raise self._error_of_a_metric
        values = {name: np.where(self._finite, curve, np.inf) for name, curve in self.values.items()}
        return Curves(values | shared, self._learner.seconds, checksum)

    def _feed(self, block: Block, rows: slice, stops: NDArray[np.int64], here: slice) -> Any:
        """Returns, for each of the stops, whether the method has not overflowed by then."""
        if block.span is not self._span:
            self._tell(block.span)
        A, b, predictions = block.A[rows], block.b[rows], self.predictions[rows] if self._predicts else None
        if self._gives_taps:
            self.estimates[here] = self._learner.trace(A, b, stops, predictions)
            finite = np.isfinite(self.estimates[here]).all(axis=-1)
            self._over = len(finite) > 0 and not finite[-1]
            return finite
        self._learner.trace(A, b, NO_STOPS, predictions)
        finite = np.logical_and.accumulate(np.isfinite(self.predictions[rows]))
        self._over = not finite[-1]
        return finite[stops - 1]

    def _observe(self, place: int, estimate: Array, theta: Array | None) -> None:
        for name, observer in self._observers.items():
            try:
                self.values[name][place] = observer(self._learner.shown, estimate, theta)
            except PartError as error:
                self.values[name][place], self._error_of_a_metric = np.inf, self._error_of_a_metric or error

    def _tell(self, span: Span) -> None:
        """Build the model, or tell it what has changed with the system."""
        self._span, known = span, facts(self._data, span)
        if self._learner is None:
            self._learner = Learner(self.method, known)
        else:
            changed = [name for name in self.method.told if name in CHANGING_FACTS]
            tell(self._learner.model, {name: known[name] for name in changed})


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
