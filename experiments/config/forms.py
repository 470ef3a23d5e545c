"""Find out how a user's class gives its predictions, and whether it has taps.

Names alone do not settle it. A class with `partial_fit` may have a helper that is called `adapt` or `predict`
and does something else, and a `coef_` need not be taps. So each is tried on a few samples.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from experiments.config.sample import Sample, differ
from experiments.errors import UserError
from experiments.simulation.adapters import is_padasip, is_step_function, overrides
from experiments.simulation.learner import NO_STOPS
from experiments.simulation.scenario import Array, Method

_FEW_ROWS, _SOME_ROWS = 3, 100


def examined(sample: Sample, method: Method) -> Method:
    """The method with its `predictor` and `has_taps`."""
    loaded = None if method.code.is_ours else method.code.load()
    if loaded is None or is_step_function(loaded):
        return method
    if is_padasip(loaded):
        return method if overrides(loaded, "adapt", "run") else replace(method, predictor="adapt")
    with np.errstate(all="ignore"):
        if hasattr(loaded, "partial_fit"):
            by_row = _with_partial_fit(sample, method, loaded)
            if not hasattr(loaded, "adapt"):
                return by_row
            works = _holds(lambda: sample.predictions(by_row, *sample.rows(_FEW_ROWS)) is not None)
            if works and not _holds(_stands_in, sample, by_row):
                return by_row
        method = replace(method, predictor="adapt")
        if _holds(_sees_the_output, sample, method):
            raise UserError(
                f"methods.{method.key}: what adapt returns for a row depends on that row's output or a later "
                "one: return each row's prediction from before its update, and not its error"
            )
        return replace(method, has_taps=not _holds(_lacks_taps, sample, method))


def _holds(check: Callable[..., Any], *arguments: Any) -> bool:
    """Not if the method fails. Where that matters, a trial will say what is wrong."""
    try:
        return bool(check(*arguments))
    except (Exception, SystemExit):
        return False


def _with_partial_fit(sample: Sample, method: Method, loaded: Any) -> Method:
    if not hasattr(loaded, "predict"):
        return method
    predicting = replace(method, predictor="predict")
    if _holds(_lacks_taps, sample, method):
        return replace(predicting, has_taps=False)

    def last_estimate(each: Method) -> Array:
        A, b = sample.rows(_FEW_ROWS)
        return sample.learner(each).trace(A, b, np.array([len(b)]), np.empty_like(b))

    return predicting if _holds(lambda: not differ(*map(last_estimate, (method, predicting)))) else method


def _lacks_taps(sample: Sample, method: Method) -> bool:
    """A `coef_` of another size belongs to something else, such as the centres of a kernel filter."""
    learner, sizes = sample.learner(method), []
    for a, output in zip(*sample.rows(_FEW_ROWS), strict=True):
        learner.trace(a[None], output[None], NO_STOPS)
        coef = getattr(learner.model, "coef_", None)
        sizes.append(0 if coef is None else np.size(coef))
    return set(sizes) != {sample.scenario.dim}


def _sees_the_output(sample: Sample, method: Method) -> bool:
    A, b = sample.rows(_SOME_ROWS)
    changed = np.append(b[:-1], b[-1] + (np.abs(b).max() or 1))
    first, again, other = (sample.predictions(method, A, outputs) for outputs in (b, b, changed))
    return not differ(first, again) and differ(first, other)


def _stands_in(sample: Sample, by_row: Method) -> bool:
    """Whether `adapt` learns as `partial_fit` does, and returns predictions."""
    adapting = replace(by_row, predictor="adapt")
    if by_row.has_taps and differ(*(sample.estimates(each, *sample.rows()) for each in (by_row, adapting))):
        return False
    A, b = sample.rows(_SOME_ROWS)
    if not differ(sample.predictions(by_row, A, b), sample.predictions(adapting, A, b)):
        return not overrides(by_row.code.load(), "partial_fit", "adapt")  # which may differ only later
    # A prediction follows an output that is repeated, as an error or a step size does not.
    loudest = np.full(len(b), np.abs(A).sum(axis=1).argmax())
    up, down = (sample.predictions(adapting, A[loudest], np.full_like(b, sign * b.std())) for sign in (1, -1))
    return (up - down)[-1].real > 0 and not _sees_the_output(sample, adapting)
