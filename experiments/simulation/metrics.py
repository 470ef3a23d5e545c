"""The built-in metrics. To add one, add a function with `@metric`. Each works along the last axis.

A metric is a function of the estimate and the system, or else of the `Errors` that the method has made.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from experiments.simulation.scenario import Array

BUILT_IN: dict[str, Callable[..., Array]] = {}
_Function = TypeVar("_Function", bound=Callable[..., Array])


OUTPUT_POWER = "output power"  # a curve that is stored beside the ERLE, under a name that no metric can have
SHORTEST_WINDOW = 64  # the log of a mean of so many squared Gaussian errors is only 0.07 dB too low
_ERLE_WINDOWS = 50  # in a run


class Errors(NamedTuple):
    """Sums over the samples from one recorded n to the next, each taken before that sample's update."""

    n: NDArray[np.int64]
    of_output: Array  # |b|²
    of_errors: Array  # |b − aᵀx|², with a row for each method
    of_excess: Array  # |aᵀθ − aᵀx|², likewise

    def mean(self, sums: Array) -> Array:
        return sums / np.diff(self.n, prepend=0)


def metric(label: str, **attributes: Any) -> Callable[[_Function], _Function]:
    """Register a function, with the attributes that a user would set on their own.

    Only a built-in metric can have these three as well. With `of_errors` it takes the `Errors`. With
    `needs_system=False` it also scores data without a true system, and a method without taps. `ratio_of`
    names the two curves of powers that it divides, which a run then records beside it.
    """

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
        slowly = np.hypot.reduce(abs(estimate - theta), axis=-1, initial=0.0) / np.linalg.norm(theta, axis=-1)
        return np.where(np.isinf(values), slowly, values)
    return values


@metric("NMSD", decibels=10, ceiling=1.0)
def nmsd(estimate: Array, theta: Array) -> Array:
    """‖x − θ‖²/‖θ‖², the normalised squared deviation that most papers plot."""
    error = estimate - theta
    return np.vecdot(error, error).real / np.vecdot(theta, theta).real


@metric("MSD", decibels=10)
def msd(estimate: Array, theta: Array) -> Array:
    """‖x − θ‖², the squared deviation, not normalised."""
    error = estimate - theta
    return np.vecdot(error, error).real


@metric("EMSE for a fresh input", decibels=10)
def emse(estimate: Array, theta: Array, power: Callable[[Array], Array]) -> Array:
    """E[(aᵀ(x − θ))²] for a fresh input a, the excess mean squared error of prediction.

    It is computed from the input's statistics, as if the input were independent of the estimate. Behind a
    delay line it is not, and the errors that a filter really makes can differ from this by several dB:
    `measured_emse` has those.
    """
    return np.abs(power(estimate - theta))  # rounding may leave a tiny power negative


@metric("F-score of the support", higher_is_better=True)
def support(estimate: Array, theta: Array) -> Array:
    """The F-score for finding the taps that are not exactly zero. It is 1 if they are the system's."""
    found, true = estimate != 0, theta != 0
    return 2 * _count(found & true) / (_count(found) + _count(true))


@metric("MSE", decibels=10, of_errors=True, needs_system=False)
def mse(errors: Errors) -> Array:
    """|b − aᵀx|², the squared error of each prediction before its update."""
    return errors.mean(errors.of_errors)


@metric("Measured EMSE", decibels=10, of_errors=True)
def measured_emse(errors: Errors) -> Array:
    """|aᵀθ − aᵀx|², the same for the noiseless output: the excess error that the filter really makes."""
    return errors.mean(errors.of_excess)


@metric(
    "ERLE",
    decibels=10,
    higher_is_better=True,
    of_errors=True,
    needs_system=False,
    ratio_of=(OUTPUT_POWER, "mse"),
)
def erle(errors: Errors) -> Array:
    """The echo return loss enhancement, which is the output's power over the error's.

    Its window is the last 2% of the run's length or a little more, and at least 64 samples. Silence gives 1.
    """
    window = max(errors.n[-1] // _ERLE_WINDOWS, SHORTEST_WINDOW)
    return power_ratio(*(moving_sum(errors.n, each, window) for each in (errors.of_output, errors.of_errors)))


def relative_error(curves: dict[str, Array]) -> Array:
    """1 for an estimate of zero, and inf after an overflow. Without an NRMSD, the ERLE tells it."""
    if "nrmsd" in curves and not np.isnan(curves["nrmsd"][0]):
        return curves["nrmsd"]
    with np.errstate(divide="ignore"):
        return np.where(np.isinf(curves["erle"]), np.inf, curves["erle"] ** -0.5)


def moving_sum(n: NDArray[np.int64], sums: Any, window: int) -> Array:
    """At each recorded n, the total of the intervals that end within the last `window` samples."""
    first = np.searchsorted(n, n - window, "right")
    bounds = np.column_stack([first, np.arange(1, len(n) + 1)]).ravel()[:-1]  # the last window ends by itself
    return np.add.reduceat(sums, bounds, -1)[..., ::2]


def power_ratio(output: Array, error: Array) -> Array:
    """It is 260 dB without any error, and 0 dB in silence."""
    tiny = np.finfo(float).tiny
    return (output + tiny) / (error + 1e-26 * output + tiny)


def _count(flags: Any) -> Any:
    return np.bitwise_count(np.packbits(flags, axis=-1)).sum(axis=-1)  # several times as fast as a plain sum
