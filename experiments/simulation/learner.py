"""One method in one trial: build it, tell it what it may know, feed it, and time it."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.data import Block, Data, Span
from experiments.simulation.method import Method
from experiments.simulation.oracle import Oracle
from experiments.simulation.scenario import Array
from experiments.simulation.timing import working_time
from sfm import internals

CHANGING_FACTS = ("noise_var", "radius", "support")  # told again after each change of the system
FACTS = ("x0", "dim", *CHANGING_FACTS, "random_state")  # what a method can be told
_LEAST_NOISE = 1e-20  # the variance that the author tells OSCD and OCCD when there is no noise


class Learner:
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
