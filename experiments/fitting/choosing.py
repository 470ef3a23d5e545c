"""The default method's options for signals: none, or both, whichever predicts the later samples better.

Neither option is free. A short memory chases coloured noise, and robust weights can discard the few samples
in which a step shows the system. So the options must earn their place against the plain method.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from experiments.fitting.least_squares import foretells
from experiments.fitting.levels import WINDOWS, power_db
from experiments.fitting.problem import Problem
from experiments.fitting.streaming import Fit
from experiments.fitting.structure import Structure
from experiments.reading.table import Floats
from sfm import DelayLine

Options = dict[str, Any]

_COMPARED = 1 << 19  # samples
_FLOOR = 1e-10  # of the target's power; smaller errors are all alike
_HEAVY_TAILS_DB = 7.5  # the mean square's lead over the geometric mean, which is 5.5 dB for Gaussian errors
_TRACKING_GAIN_DB, _AUDIO_GAIN_DB = 1.5, 0.5
_LARGE_GAIN_DB = 10.0
_AS_WELL = 1.1  # a ratio of final RMSEs, within which the options have discarded nothing of the system
_FAR_WORSE = 3.0  # another such ratio, which is 2 after an even drift
_WHITENING_TAPS = 8
_LONG = 1024  # coefficients, beyond which robust weights can take many times as long


class _Level(NamedTuple):
    mean: float  # of the squared errors, in dB
    typical: float  # their geometric mean, which a few outliers hardly move


def candidates(given: Options, structure: Structure) -> list[Options]:
    """The user's options, and the same with those that they left open switched on."""
    adaptive = {"forgetting": "auto", "robust": structure.slopes <= _LONG} | given
    return [given] if {"forgetting": 1.0, "robust": False} | given == adaptive else [given, adaptive]


def choose(run: Callable[[list[Options]], list[Fit]], given: Options, problem: Problem, later: int) -> Fit:
    """The better of the candidates' fits, which `run` makes."""
    tried = candidates(given, problem.structure)
    fits = run(tried)
    plain, adaptive = fits[0], fits[-1]
    settled = min(4 * problem.dim, problem.samples.length // 2)  # large errors at the start are no outliers
    level = _level(_whitened(_online_errors(adaptive, problem, settled)))  # nor are slow swells
    has_outliers = level.mean - level.typical > _HEAVY_TAILS_DB
    if has_outliers and "robust" not in given and not adaptive.parameters["robust"]:
        (adaptive,) = run([tried[-1] | {"robust": True}])

    errors = [later_errors(fit, problem, later) for fit in (plain, adaptive)]
    gain = _gain(*errors)
    if has_outliers and gain.typical > 0 and adaptive.rmse < _AS_WELL * plain.rmse:
        return adaptive
    if problem.samples.rate:  # an echo canceller is there to predict, all through the recording
        pays = max(*gain, adaptive.reduction_db - plain.reduction_db) > _AUDIO_GAIN_DB
    else:
        pays = _tracking_pays(*errors) and not _has_forgotten(adaptive, plain, problem)
    return adaptive if pays else plain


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


def _tracking_pays(fixed: Floats, tracking: Floats) -> bool:
    """A gain that comes from predicting the noise is gone once both residuals are whitened.

    So is most of a true one on a narrow-band input, whose misfit is predictable too. Of a large gain, any
    remainder is therefore enough.
    """
    gain, whitened = max(_gain(fixed, tracking)), whitened_gain(fixed, tracking)
    return min(gain, whitened) > _TRACKING_GAIN_DB or (gain > _LARGE_GAIN_DB and whitened > 0)


def _has_forgotten(tracking: Fit, fixed: Fit, problem: Problem) -> bool:
    """Whether the final taps fit the past far worse, though the last third cannot have shown a change."""
    start = 2 * problem.samples.length // 3
    return tracking.rmse > _FAR_WORSE * fixed.rmse and not foretells(problem, start, backwards=True)


def _whitened(errors: Floats) -> Floats:
    """What the errors' own past does not predict."""
    past = DelayLine(_WHITENING_TAPS, delay=1).push(errors)
    return errors - past @ np.linalg.lstsq(past.T @ past, past.T @ errors)[0]
