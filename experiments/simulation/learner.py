"""Feed rows to one method's model, whatever its form, and get its predictions, its taps and its time."""

import threading
from collections.abc import Iterable, Iterator
from itertools import pairwise, starmap
from typing import Any

import numpy as np
from numba.core import event
from numpy.typing import NDArray

from experiments.machine import cpu_time
from experiments.simulation.adapters import build_model
from experiments.simulation.oracle import is_oracle
from experiments.simulation.scenario import Array, Method
from sfm import AdaptiveFilter, internals

NO_STOPS = np.empty(0, np.int64)
_OVERFLOWS = ("Floating-point under-/overflow", "non-finite parameter weights")  # scikit-learn's ValueErrors


def pieces(size: int, stops: Iterable[int]) -> Iterator[slice]:
    """Cut so many rows after each number of them in `stops`. No piece is empty."""
    return starmap(slice, pairwise(sorted({0, *stops, size})))


class Learner:
    """`facts` has all that a method can be told at the start."""

    def __init__(self, method: Method, facts: dict[str, Any]) -> None:
        self.model, self._unwrapped, self._compiled_loop = build_model(method, facts)
        self._method, self._is_new, self.seconds = method, True, 0.0
        self._start = facts["x0"] if "x0" in method.told else np.zeros_like(facts["x0"])
        if method.code.is_ours and isinstance(self.model, AdaptiveFilter):
            self.model.partial_fit(np.empty((0, facts["dim"])), np.empty(0))  # loads its kernel

    @property
    def shown(self) -> Any:
        """The model as its user knows it, without a wrapper of the harness's."""
        return self._unwrapped() if self._unwrapped else self.model

    def trace(self, A: Array, b: Array, stops: NDArray[np.int64], predictions: Array | None = None) -> Array:
        """Take in the rows, and return the estimate after each number of them in `stops`.

        It fills `predictions`, if given, with each row's prediction before its update. After an overflow, the
        estimates are not finite, and the predictions may be left as they were.
        """
        if not self._method.code.is_ours:
            A, b = A.copy(), b.copy()
        began = working_time()
        if is_oracle(self._method):
            path = self.model.trace(A, b, stops, predictions)
        elif self._method.code.is_ours:
            path = internals.trace(self.model, A, b, stops, predictions)
        else:
            path = self._trace_theirs(A, b, stops, predictions)
        self.seconds += working_time() - began
        return path

    def _trace_theirs(self, A: Array, b: Array, stops: NDArray[np.int64], predictions: Array | None) -> Array:
        path = np.full((len(stops), A.shape[1]), np.nan, A.dtype)
        try:
            if self._compiled_loop:
                self._compiled_loop(A, b, stops, path, predictions)
                return path
            places = {stop: i for i, stop in enumerate(stops.tolist())}
            by_row = predictions is not None and self._method.predictor != "adapt"
            for rows in pieces(len(b), range(len(b)) if by_row else places):
                self._take(A[rows], b[rows], None if predictions is None else predictions[rows])
                if rows.stop in places:
                    path[places[rows.stop]] = self._estimate()
        except (ArithmeticError, ValueError) as error:
            if not _is_overflow(error, self.model):
                raise
        return path

    def _take(self, A: Array, b: Array, predictions: Array | None) -> None:
        if self._method.predictor == "adapt":
            made = _numbers(self.model.adapt(A, b), b, "adapt must return the rows' predictions as")
        else:
            made = b if predictions is None else self._predict(A, b)
            self.model.partial_fit(A, b)
        if predictions is not None:
            predictions[:] = made
        self._is_new = False

    def _predict(self, A: Array, b: Array) -> Array:
        """Before its first sample, a model may not be able to, and then counts as being at its start."""
        try:
            if self._method.predictor == "predict":
                return _numbers(self.model.predict(A.copy()), b, "predict must return")
            return A @ self._estimate()
        except Exception:
            if self._is_new:
                return A @ self._start
            raise

    def _estimate(self) -> Array:
        if (coef := getattr(self.model, "coef_", None)) is None:
            raise AttributeError(
                "coef_ is not set after partial_fit. It is read from the first sample on, so a method that "
                "waits for more samples must set it to zeros until then. One without taps needs "
                "adapt or predict"
            )
        return _numbers(coef, self._start, "coef_ must be")


def _numbers(returned: Any, like: Array, demand: str) -> Array:
    values = np.asarray(returned)
    if values.size != len(like) or values.dtype.kind not in "fiub" + like.dtype.kind:
        kind = "complex" if like.dtype.kind == "c" else "real"
        found = "None" if returned is None else f"{values.dtype} {values.shape}"
        raise TypeError(f"{demand} {len(like)} {kind} numbers, not {found}")
    return values.ravel()


def _is_overflow(error: Exception, model: Any) -> bool:
    coef = np.asarray(getattr(model, "coef_", 0.0))
    return (
        isinstance(error, FloatingPointError | OverflowError)
        or any(words in str(error) for words in _OVERFLOWS)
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
