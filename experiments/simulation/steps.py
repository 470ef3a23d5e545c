"""A method that is a function `step(x, a, b, **parameters)`, and returns the new x.

If numba compiles the step, it also compiles the loop around it. A plain function is never compiled.
"""

from contextlib import suppress
from functools import cache
from inspect import Parameter, signature
from types import SimpleNamespace
from typing import Any

import numpy as np
from numba import njit, typeof
from numba.extending import is_jitted
from numpy.typing import NDArray

from experiments.plugins.code import Code
from experiments.simulation.scenario import Array


class StepFunction:
    def __init__(self, code: Code, x0: Any, parameters: dict[str, Any]) -> None:
        self._step, self.coef_, self._parameters = code.build({}), np.array(x0), parameters
        takes = signature(self._step)
        takes.bind(x0, x0, 0.0, **parameters)  # numba would not name a missing one
        further = list(takes.parameters.values())[3:]
        self._defaults = {each.name: each.default for each in further if each.default is not Parameter.empty}
        self._names, self._loop = [each.name for each in further], None
        if is_jitted(self._step) and not self._step.targetoptions.get("forceobj"):
            rows, stops = self.coef_[None], np.empty(0, np.int64)
            with suppress(KeyError, ValueError):  # it takes *arguments, or a type that numba lacks
                kinds = tuple(map(typeof, self._arguments(rows, rows[0], stops, rows, rows[0])))
                self._loop = _compiled_loop(code, kinds)

    @property
    def is_compiled(self) -> bool:
        return self._loop is not None

    def shown(self) -> SimpleNamespace:
        """What a metric gets as the model."""
        return SimpleNamespace(**self._defaults | self._parameters | {"coef_": self.coef_.copy()})

    def set_params(self, **parameters: Any) -> None:
        self._parameters |= parameters

    def partial_fit(self, A: Array, b: Array) -> None:
        for a, output in zip(A, b, strict=True):
            x = self._step(self.coef_, a, output, **self._parameters)
            if np.shape(x) != a.shape:
                returned = "None" if x is None else f"the shape {np.shape(x)}"
                raise TypeError(f"a step must return the new x, of shape {a.shape}, and not {returned}")
            self.coef_ = np.asarray(x)

    def trace(
        self, A: Array, b: Array, stops: NDArray[np.int64], path: Array, predictions: Array | None
    ) -> None:
        """The compiled loop. It fills `path` with the estimate after each number of rows in `stops`."""
        assert self._loop is not None
        self._loop(*self._arguments(A, b, stops, path, b[:0] if predictions is None else predictions))

    def _arguments(self, *arrays: Any) -> tuple[Any, ...]:
        """The defaults are spelt out, since numba is slow to call a function without them."""
        values = self._defaults | self._parameters
        return self.coef_, tuple(values[name] for name in self._names), *arrays


@cache
def _compiled_loop(code: Code, kinds: tuple[Any, ...]) -> Any:
    """None if numba cannot compile it. The loop in Python then runs the step, or shows what is wrong with it.

    It sets no option of numba's, since the step would inherit that.
    """
    step = code.build({})

    @njit
    def loop(
        x: Array, parameters: Any, A: Array, b: Array, stops: Any, path: Array, predictions: Array
    ) -> None:
        recorded = 0
        for n in range(len(b)):
            if len(predictions):
                predictions[n] = _dot(A[n], x)
            new = step(x, A[n], b[n], *parameters)
            if new.shape != x.shape:
                raise TypeError("a step must return the new x, with as many entries as a")
            _assign(x, new)
            if recorded < len(stops) and stops[recorded] == n + 1:
                _assign(path[recorded], x)
                recorded += 1

    try:
        loop.compile(kinds)
    except Exception:
        return None
    return loop


@njit(fastmath={"reassoc", "contract"})
def _dot(a: Array, x: Array) -> Any:
    total = a[0] * 0
    for i in range(len(a)):
        total += a[i] * x[i]
    return total


@njit
def _assign(target: Array, values: Array) -> None:
    """Several times as fast as numba's assignment to a slice."""
    for i in range(len(target)):
        target[i] = values[i]
