"""The built-in metrics. To add one, add a function with `@metric`. Each works along the last axis."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from experiments.simulation.scenario import Array

BUILT_IN: dict[str, Callable[..., Array]] = {}
_Function = TypeVar("_Function", bound=Callable[..., Array])


def metric(label: str, **attributes: Any) -> Callable[[_Function], _Function]:
    """Register a function, with the attributes that a user would set on their own."""

    def register(function: _Function) -> _Function:
        vars(function).update(label=label, **attributes)
        BUILT_IN[function.__name__] = function
        return function

    return register


@metric("NRMSD", decibels=20, ceiling=1.0)
def nrmsd(estimate: Array, theta: Array) -> Array:
    """‖x − θ‖/‖θ‖, the paper's normalised root-mean-square deviation."""
    values = np.sqrt(nmsd(estimate, theta))
    if np.isinf(values).any():  # the square of a huge but finite estimate has overflowed
        slowly = np.hypot.reduce(estimate - theta, axis=-1, initial=0.0) / np.linalg.norm(theta, axis=-1)
        return np.where(np.isinf(values), slowly, values)
    return values


@metric("NMSD", decibels=10, ceiling=1.0)
def nmsd(estimate: Array, theta: Array) -> Array:
    """‖x − θ‖²/‖θ‖², the normalised squared deviation that most papers plot."""
    error = estimate - theta
    return np.vecdot(error, error) / np.vecdot(theta, theta)


@metric("EMSE for a fresh input", decibels=10)
def emse(estimate: Array, theta: Array, power: Callable[[Array], Array]) -> Array:
    """E[(aᵀ(x − θ))²] for a fresh input a, the excess mean squared error of prediction.

    It is computed from the input's statistics, as if the input were independent of the estimate. Behind a
    delay line it is not, and the errors that a filter really makes can differ from this by several dB.
    """
    return np.abs(power(estimate - theta))  # rounding may leave a tiny power negative


@metric("F-score of the support", higher_is_better=True)
def support(estimate: Array, theta: Array) -> Array:
    """The F-score for finding the taps that are not exactly zero. It is 1 if they are the system's."""
    found, true = estimate != 0, theta != 0
    return 2 * _count(found & true) / (_count(found) + _count(true))


def _count(flags: Any) -> Any:
    return np.bitwise_count(np.packbits(flags, axis=-1)).sum(axis=-1)  # several times as fast as a plain sum
