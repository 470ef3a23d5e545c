"""The default method's options for signals, chosen by how well each predicts the later samples.

Neither option is free. A short memory chases coloured noise, and robust weights discard the loud passages of
a system that the taps describe only roughly. So each must earn its place against the plain method.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from experiments.fitting.levels import WINDOWS, power_db
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit
from experiments.reading.table import Floats
from sfm import DelayLine

Options = dict[str, Any]

_COMPARED = 1 << 19  # samples
_FLOOR = 1e-10  # of the target's power; smaller errors are all alike
_HEAVY_TAILS_DB = 7.5  # the mean square's lead over the geometric mean, which is 5.5 dB for Gaussian errors
_TRACKING_GAIN_DB = 1.5
_LARGE_GAIN_DB = 10.0
_WHITENING_TAPS = 8


class _Level(NamedTuple):
    mean: float  # of the squared errors, in dB
    typical: float  # their geometric mean, which a few outliers hardly move


def memories(given: Options) -> list[Options]:
    """The options of the fits that are always made: the user's, with a fixed and with a free memory."""
    return [given] if "forgetting" in given else [given, given | {"forgetting": "auto"}]


def choose(run: Callable[[list[Options]], list[Fit]], given: Options, problem: Problem, later: int) -> Fit:
    """The best of the fits that `run` makes with several options. Those in `given` are not varied."""
    fits = run(memories(given))
    settled = min(4 * problem.dim, problem.samples.length // 2)  # large errors at the start are no outliers
    if "robust" not in given and any(_has_outliers(_online_errors(fit, problem, settled)) for fit in fits):
        robust_fits = run([options | {"robust": True} for options in memories(given)])
        for i, (plain, robust) in enumerate(zip(fits, robust_fits, strict=True)):
            errors = (later_errors(fit, problem, later) for fit in (plain, robust))
            if _robustness_pays(*errors) and _is_safe(robust, plain):
                fits[i] = robust
    fixed, tracking = fits[0], fits[-1]
    pays = _tracking_pays(later_errors(fixed, problem, later), later_errors(tracking, problem, later))
    return tracking if pays else fixed


def later_errors(fit: Fit, problem: Problem, later: int) -> Floats:
    length = problem.samples.length
    return _online_errors(fit, problem, max(later * length // WINDOWS, length - _COMPARED))


def whitened_gain(errors: Floats, lower_errors: Floats) -> float:
    """How much lower, in dB, the second errors remain without what the past of each predicts."""
    return max(_gain(_whitened(errors), _whitened(lower_errors)))


def _online_errors(fit: Fit, problem: Problem, start: int) -> Floats:
    errors = fit.residuals.take(np.arange(start, min(problem.samples.length, start + _COMPARED)))[:, 3]
    errors = errors[np.isfinite(errors)] / problem.unit
    return errors if len(errors) else np.zeros(1)


def _level(errors: Floats) -> _Level:
    squares = errors**2 + _FLOOR
    return _Level(float(power_db(squares.mean())), float(power_db(squares).mean()))


def _gain(errors: Floats, lower_errors: Floats) -> _Level:
    """Less a margin for chance."""
    margin = 10 / np.sqrt(len(errors))
    return _Level(*(np.subtract(_level(errors), _level(lower_errors)) - margin))


def _has_outliers(errors: Floats) -> bool:
    level = _level(errors)
    return level.mean - level.typical > _HEAVY_TAILS_DB


def _robustness_pays(plain: Floats, robust: Floats) -> bool:
    gain = _gain(plain, robust)
    return gain.typical > 0 and gain.mean > -1.0


def _is_safe(robust: Fit, plain: Fit) -> bool:
    """Whether robust weights keep the start calm and, for a fixed system, still fit the loud passages."""
    moves = robust.parameters["forgetting"] != 1
    return robust.online_rmse < 2 * plain.online_rmse and (moves or robust.rmse < 1.1 * plain.rmse)


def _tracking_pays(fixed: Floats, tracking: Floats) -> bool:
    """A gain that comes from predicting the noise is gone once both residuals are whitened.

    So is most of a true one on a narrow-band input, whose misfit is predictable too. Of a large gain, any
    remainder is therefore enough.
    """
    gain, whitened = max(_gain(fixed, tracking)), whitened_gain(fixed, tracking)
    return min(gain, whitened) > _TRACKING_GAIN_DB or (gain > _LARGE_GAIN_DB and whitened > 0)


def _whitened(errors: Floats) -> Floats:
    """What the errors' own past does not predict."""
    past = DelayLine(_WHITENING_TAPS, delay=1).push(errors)
    return errors - past @ np.linalg.lstsq(past.T @ past, past.T @ errors)[0]
