"""Find out where the harness would treat a method otherwise than the others, by trying it on a few samples.

A built-in method starts from the trial's x0, does not depend on how the rows are cut into calls, skips rows
of zeros, and is compiled. A user's method may differ in each of these, and still runs as it was written.
What is found here goes into the run's record, so that every figure and table can say so.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from inspect import signature
from itertools import islice
from typing import Any

import numpy as np

from experiments.config.sample import MOST_ROWS, Sample, differ
from experiments.simulation.adapters import has_learnt
from experiments.simulation.data import Draw
from experiments.simulation.learner import NO_STOPS
from experiments.simulation.scenario import Array, Method, Scenario, recorded
from experiments.simulation.trial import data_of
from sfm.kernels.jit import COMPILED

_ROWS_WITHOUT_TAPS = 300  # such a method may take a millisecond for each
_MOST_BLOCKS = 100  # that are searched for silence
_PAUSE = 50  # rows of zeros
_FAR = 1e6  # a start this far out is still in sight after any method's first shrinkage

_TAKE_START = "give its class an argument x0, start from that, and add _told_: [x0] to its entry"
_OR_FROM_ZERO = "; or start every method from zero, with scenario.start=zeros"
# Each caveat as a legend has it, and what a note adds to that.
_ADVICE = {
    "starts from zero": (
        f"while the others start from N(0, I), so its curve is not comparable: {_TAKE_START}{_OR_FROM_ZERO}"
    ),
    "has its own start": f"and not the scenario's, so its curve is not comparable: {_TAKE_START}",
    "has learnt before": "and the harness can reset only its taps: pass a new filter, or its class",
    "is not repeatable": (
        "since it gave two results on the same data: keep all its state in the object, and draw all its "
        "random numbers from a constructor argument random_state"
    ),
    "depends on block length": (
        "since it gave two results for the same rows cut into other calls, and the harness "
        "cuts them as it likes: update row by row, and keep counters and momentum in attributes"
    ),
    "adapts in silence": (
        "where the built-in methods skip each row of zeros, of which this input has some: "
        "skip them too, or it may forget the system in a pause"
    ),
}


@dataclass(frozen=True)
class Findings:
    caveats: list[str] = field(default_factory=list)  # keys of `_ADVICE`
    interpreted: bool = False  # it runs Python code for each sample, so its time is not a compiled one

    def notes(self, key: str) -> list[str]:
        return [f"{key} {caveat}, {_ADVICE[caveat]}" for caveat in self.caveats]


def examine(sample: Sample, method: Method, *, predicts: bool) -> Findings:
    """`predicts` says whether a metric of the run needs every sample's prediction."""
    if method.code.is_ours:
        return Findings(list(_start_of_ours(sample.scenario, method)), interpreted=not COMPILED)
    probe, caveats, interpreted = _Probe(sample, method), [], True
    with np.errstate(all="ignore"):
        for check in (probe.start, probe.memory, probe.feeding):
            with suppress(Exception, SystemExit):  # a trial will say what is wrong
                caveats += check()
        with suppress(Exception, SystemExit):
            interpreted = probe.is_interpreted(predicts=predicts)
    return Findings(caveats, interpreted)


def _start_of_ours(scenario: Scenario, method: Method) -> Iterator[str]:
    """ACSA and AutoHRLS take no start. Any other may have been given one, or not be told the trial's."""
    if "x0" in signature(method.code.load()).parameters and "x0" not in method.told:
        if np.any(method.parameters.get("x0")):
            yield "has its own start"
        elif scenario.settings["start"] == "random":
            yield "starts from zero"


class _Probe:
    """New objects of one method, on the first block of the first trial."""

    def __init__(self, sample: Sample, method: Method) -> None:
        self._sample, self._scenario, self._method = sample, sample.scenario, method

    def start(self) -> list[str]:
        if not self._method.has_taps:
            return self._start_by_prediction()
        x0 = self._sample.data.x0
        zeros = np.zeros_like(x0)
        if x0.any() and "x0" in self._method.told:
            coef: Any = getattr(self._sample.learner(self._method).model, "coef_", None)
            if np.array_equal(coef, x0) or any(self._stays_at(scale * x0) for scale in (1, _FAR)):
                return []
            return ["has its own start" if self._first_estimate(x0, zeros).any() else "starts from zero"]
        if self._first_estimate(x0, zeros).any():
            return ["has its own start"]
        return ["starts from zero"] if x0.any() else []

    def memory(self) -> list[str]:
        return ["has learnt before"] if has_learnt(self._method.code.load()) else []

    def feeding(self) -> list[str]:
        A, b = self._sample.rows(MOST_ROWS if self._method.has_taps else _ROWS_WITHOUT_TAPS)
        cuts = (n := recorded(self._scenario))[n < len(b)]
        as_in_a_trial = self._result(A, b, cuts)
        if differ(as_in_a_trial, self._result(A, b, cuts)):
            return ["is not repeatable"]
        if differ(as_in_a_trial, self._result(A, b)):
            return ["depends on block length"]
        if self._has_silence():
            pause = [max(len(b) - 2, 0)] * _PAUSE  # so late that no memory is too short to show it
            if differ(as_in_a_trial, self._result(np.insert(A, pause, 0, axis=0), np.insert(b, pause, 0))):
                return ["adapts in silence"]
        return []

    def is_interpreted(self, *, predicts: bool) -> bool:
        """Whether each further row runs a further line of Python, in the method or in the loop around it."""
        rows = len(self._sample.rows(100)[1])
        # The first call may import or compile.
        _, one, many = (self._lines_run(count, predicts=predicts) for count in (rows, 1, rows))
        return many - one >= rows - 1

    def _result(self, A: Array, b: Array, cuts: Any = NO_STOPS) -> Array:
        """The last estimate. Without taps, the predictions for all but the rows of zeros."""
        if self._method.has_taps:
            return self._sample.estimates(self._method, A, b, [*cuts, len(b)])[-1]
        return self._sample.predictions(self._method, A, b, cuts)[A.any(axis=1)]

    def _start_by_prediction(self) -> list[str]:
        A, b = self._sample.rows()
        row = A[[np.abs(A).sum(axis=1).argmax()]]
        first = self._sample.predictions(self._method, row, b[:1])
        if not differ(row @ self._sample.data.x0, first):
            return []
        return ["has its own start" if first.any() else "starts from zero"]

    def _first_estimate(self, x0: Array, theta: Array) -> Array:
        """After one sample that says next to nothing: it excites a single tap, and agrees with `theta`."""
        estimate, row = np.zeros(len(x0)), np.eye(1, len(x0), dtype=x0.dtype)
        with suppress(Exception):  # it may need a fuller row, and then counts as starting from zero
            (estimate,) = self._sample.estimates(self._method, row, theta[:1], x0=x0)
        return np.nan_to_num(estimate)

    def _stays_at(self, x0: Array) -> bool:
        return bool(np.linalg.norm(self._first_estimate(x0, x0) - x0) < 0.5 * np.linalg.norm(x0))

    def _has_silence(self) -> bool:
        """The few rows of zeros before the signal reaches a delay line's first tap are no pause."""
        source = self._scenario.parts.get("input")
        if source and source.code.is_ours and self._scenario.recording is None:
            return False
        blocks = islice(data_of(self._scenario, Draw(0, 0)).blocks(), _MOST_BLOCKS)
        silent = np.concatenate([~block.A.any(axis=1) for block in blocks])
        return bool(silent[min(silent.argmin(), _PAUSE) :].any())

    def _lines_run(self, rows: int, *, predicts: bool) -> int:
        learner, count, before = self._sample.learner(self._method), 0, sys.gettrace()
        A, b = self._sample.rows(rows)

        def tally(*_: Any) -> Any:
            nonlocal count
            count += 1
            return tally

        sys.settrace(tally)
        try:
            learner.trace(A, b, NO_STOPS, np.empty_like(b) if predicts else None)
        finally:
            sys.settrace(before)
        return count
