"""Find out where the harness would treat a method otherwise than the others, by trying it on a few samples.

A built-in method starts from the trial's x0, does not depend on how the rows are cut into calls, skips rows
of zeros, and is compiled. A user's method may differ in each of these, and still runs as it was written.
What is found here goes into the run's record, so that every figure and table can say so.
"""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from inspect import signature
from itertools import islice
from typing import Any

import numpy as np

from experiments.simulation.adapters import build_model, has_learnt
from experiments.simulation.data import Draw
from experiments.simulation.scenario import Array, Method, Scenario, recorded
from experiments.simulation.trial import data_of, facts, trace_any

_MOST_ROWS = 2000
_MOST_BLOCKS = 100  # that are searched for silence
_PAUSE = 50  # rows of zeros
_ROUNDING = 1e-4  # of an estimate's norm, which allows for single precision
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
        "since it gave two results for the same rows cut into other calls of partial_fit, and the harness "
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


def examine(scenario: Scenario, method: Method) -> Findings:
    if method.code.is_ours:
        return Findings(list(_start_of_ours(scenario, method)))
    probe, caveats, interpreted = _Probe(scenario, method), [], True
    with np.errstate(all="ignore"):
        for check in (probe.start, probe.memory, probe.feeding):
            with suppress(Exception, SystemExit):  # a trial will say what is wrong
                caveats += check()
        with suppress(Exception, SystemExit):
            interpreted = probe.is_interpreted()
    return Findings(caveats, interpreted)


def _start_of_ours(scenario: Scenario, method: Method) -> Iterator[str]:
    """ACSA and AutoHRLS take no start. Any other may have been given one, or not be told the trial's."""
    if "x0" in signature(method.code.load()).parameters and "x0" not in method.told:
        if np.any(method.parameters.get("x0")):
            yield "has its own start"
        elif scenario.start == "random":
            yield "starts from zero"


class _Probe:
    """New objects of one method, on the first block of the first trial."""

    def __init__(self, scenario: Scenario, method: Method) -> None:
        self._scenario, self._method, self._data = scenario, method, data_of(scenario, Draw(0, 0))

    def start(self) -> list[str]:
        x0, zeros = self._data.x0, np.zeros_like(self._data.x0)
        if x0.any() and "x0" in self._method.told:
            holds_it = np.array_equal(getattr(self._new(), "coef_", None), x0)  # type: ignore[arg-type]
            if holds_it or any(self._stays_at(scale * x0) for scale in (1, _FAR)):
                return []
            return ["has its own start" if self._first_estimate(x0, zeros).any() else "starts from zero"]
        if self._first_estimate(x0, zeros).any():
            return ["has its own start"]
        return ["starts from zero"] if x0.any() else []

    def memory(self) -> list[str]:
        return ["has learnt before"] if has_learnt(self._method.code.load()) else []

    def feeding(self) -> list[str]:
        A, b = self._block.A[:_MOST_ROWS], self._block.b[:_MOST_ROWS]
        stops = np.union1d((n := recorded(self._scenario))[n < len(b)], len(b))
        as_in_a_trial = self._estimate(A, b, stops)
        if _differ(as_in_a_trial, self._estimate(A, b, stops)):
            return ["is not repeatable"]
        if _differ(as_in_a_trial, self._estimate(A, b)):
            return ["depends on block length"]
        if self._has_silence():
            pause = [max(len(b) - 2, 0)] * _PAUSE  # so late that no memory is too short to show it
            if _differ(as_in_a_trial, self._estimate(np.insert(A, pause, 0, axis=0), np.insert(b, pause, 0))):
                return ["adapts in silence"]
        return []

    def is_interpreted(self) -> bool:
        """Whether each further row of a call runs a further line of Python."""
        rows = min(len(self._block.b), 100)
        _, one, many = map(self._lines_run, (rows, 1, rows))  # the first call may import or compile
        return many - one >= rows - 1

    @cached_property
    def _block(self) -> Any:
        return next(self._data.blocks())

    def _new(self, **changes: Any) -> Any:
        return build_model(self._method, facts(self._data, self._block.span) | changes)

    def _estimate(self, A: Array, b: Array, stops: Any = None, **changes: Any) -> Array:
        stops = np.array([len(b)]) if stops is None else stops
        return trace_any(self._new(**changes), A, b, stops)[-1]

    def _first_estimate(self, x0: Array, theta: Array) -> Array:
        """After one sample that says next to nothing: it excites a single tap, and agrees with `theta`."""
        estimate = np.zeros(len(x0))
        with suppress(Exception):  # it may need a fuller row, and then counts as starting from zero
            estimate = self._estimate(np.eye(1, len(x0), dtype=x0.dtype), theta[:1], x0=x0)
        return np.nan_to_num(estimate)

    def _stays_at(self, x0: Array) -> bool:
        return bool(np.linalg.norm(self._first_estimate(x0, x0) - x0) < 0.5 * np.linalg.norm(x0))

    def _has_silence(self) -> bool:
        source = self._scenario.parts.get("input")
        if source and source.code.is_ours and self._scenario.recording is None:
            return False
        blocks = islice(data_of(self._scenario, Draw(0, 0)).blocks(), _MOST_BLOCKS)
        return not all(block.A.any(axis=1).all() for block in blocks)

    def _lines_run(self, rows: int) -> int:
        model, count, before = self._new(), 0, sys.gettrace()

        def tally(*_: Any) -> Any:
            nonlocal count
            count += 1
            return tally

        sys.settrace(tally)
        try:
            model.partial_fit(self._block.A[:rows].copy(), self._block.b[:rows].copy())
        finally:
            sys.settrace(before)
        return count


def _differ(one: Array, other: Array) -> bool:
    if not (np.isfinite(one).all() and np.isfinite(other).all()):
        return np.isfinite(one).all() != np.isfinite(other).all()
    return bool(np.abs(one - other).max() > _ROUNDING * np.abs(one).max())
