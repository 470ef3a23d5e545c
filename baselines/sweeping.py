"""What the estimators with a sweep of coordinate descent share: OCCD, TNWL and ASVB-MPL."""

import warnings
from typing import Any, ClassVar

from sfm.base import AdaptiveFilter
from sfm.kernels.coordinate_descent import with_guard


class Sweeping(AdaptiveFilter):
    """Its state has a field `sweep`. It warns of a burst that the sweep's guard has not prevented."""

    _format: ClassVar[int] = 3

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        return with_guard(s) if version == 2 else s

    def _report(self) -> None:
        if burst := self._state.sweep.burst:
            self._state.sweep.burst = 0.0
            warnings.warn(
                f"{type(self).__name__} has burst: its predictions reached {burst:.2g} times the loudest "
                "output. That can follow a rise in the level of a strongly coloured input, which RLS and "
                "AutoHRLS withstand.",
                RuntimeWarning,
                stacklevel=3,
            )
