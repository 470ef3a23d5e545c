"""AutoHRLS's fair rivals: four copies of a published filter with different memories, mixed by fixed share.

Fixed share is from Herbster and Warmuth (1998). Its loss here is heavy-tailed, to withstand impulses.
"""

from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from baselines import ASVBMPL, TNWL
from sfm import AdaptiveFilter

Array = NDArray[np.float64]

_FORGETTING = [1.0, 1 - 1 / 2048, 1 - 1 / 256, 1 - 1 / 64]
_SHARE = 1e-4  # of the weight, which is spread evenly again after each sample


class _Mixture:
    member: type[AdaptiveFilter]

    def __init__(self, **parameters: Any) -> None:
        self._members = [self.member(forgetting=each, **parameters) for each in _FORGETTING]
        self._weights = np.full(len(_FORGETTING), 1 / len(_FORGETTING))
        self._power, self._seen = 0.0, 0

    def set_params(self, **parameters: Any) -> None:
        for member in self._members:
            member.set_params(**parameters)

    def adapt(self, X: Array, y: Array) -> Array:
        errors = y[:, None] - np.column_stack([member.adapt(X, y) for member in self._members])
        mixed, self._weights, self._power = _mix(errors, self._weights, self._power, self._seen)
        self._seen += len(y)
        self.coef_ = self._weights @ [member.coef_ for member in self._members]
        return y - mixed


class MixedTNWL(_Mixture):
    member = TNWL


class MixedASVBMPL(_Mixture):
    member = ASVBMPL


@numba.njit
def _mix(errors: Array, weights: Array, power: float, seen: int) -> tuple[Array, Array, float]:
    """The mixture's error at each sample, and then its weights and the running power of that error."""
    mixed = np.empty(len(errors))
    for i, e in enumerate(errors):
        shared = (1 - _SHARE) * weights + _SHARE / len(weights)
        mixed[i] = (shared * e).sum()
        power += (mixed[i] ** 2 - power) / min(1 + (seen + i) / 4, 64)
        if power > 0:
            weights = shared * (1 + e**2 / (4 * power)) ** -2.5
            weights /= weights.sum()
    return mixed, weights, power
