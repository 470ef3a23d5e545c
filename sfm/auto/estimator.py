"""A relative of the hierarchical RLS that needs no tuning. It is this project's own, not the paper's.

This file has the public class and the plain method's step. The options swap in the supervisor's.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite, nan
from typing import Any, Literal, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from sfm.auto import supervisor
from sfm.auto.columns import columns
from sfm.auto.noise import NoiseLevel
from sfm.auto.recursion import AutoState, auto_state, check_is_due, is_wild, review_is_due, take, track
from sfm.auto.review import review
from sfm.auto.supervisor import AUTO, SupervisedState, supervised_state
from sfm.base import AdaptiveFilter
from sfm.kernels.vector import Array, dot
from sfm.ranges import BOOLEAN, FORGETTING


def _predict(s: AutoState, a: Array) -> float:
    prediction = dot(a, s.x)
    return 0.0 if is_wild(s, a, prediction) else prediction


class AutoHRLS(AdaptiveFilter):
    """Sparse RLS that finds the noise level, the support and the taps' sizes by itself.

    Like HRLS it looks for a sparse point among those that fit the data, here those that fit statistically as
    well as least squares. It is not an instance of the paper's Algorithm 1, and the paper's convergence proof
    does not cover it. The estimate is x = (C + diag w)⁻¹ c, where an infinite w_i holds a tap at zero. From
    time to time a *review* chooses the weights by empirical Bayes and checks the fit against least squares;
    in between, RLS runs on the support. That costs O(D²) per sample, amortised. Behind a long delay line
    it costs O(D + K²) for a support of K taps, unless `robust` is on or `ordered` is off.

    Scaling the input or the output scales the estimate and changes nothing else. `adapt` predicts zero for
    a row unlike all those in memory, if the estimate would predict over twice the loudest output so far.

    Args:
        forgetting: The weight of the past, in (0, 1]. With "auto" the estimate is a mixture of filters with
            long and short memories, weighted by how well each predicts, and a jump restarts them.
        robust: Whether to give outliers in the output, and bursts of noise such as double talk, little or no
            weight.
        ordered: Whether neighbouring taps are likelier to have similar sizes, as in an impulse response.
            Set it to False for a table. Then neither the order nor the units of the columns matter.

    Examples:
        >>> import numpy as np
        >>> from sfm import AutoHRLS
        >>> rng = np.random.default_rng(0)
        >>> X = rng.normal(size=(500, 50))
        >>> y = X[:, 3] - 0.5 * X[:, 20] + 0.1 * rng.normal(size=500)
        >>> np.flatnonzero(AutoHRLS().fit(X, y).coef_).tolist()
        [3, 20]
    """

    _ranges = {"forgetting": FORGETTING.or_named(auto=AUTO), "robust": BOOLEAN, "ordered": BOOLEAN}  # noqa: RUF012
    _format = 5

    def __init__(
        self, *, forgetting: float | Literal["auto"] = 1.0, robust: bool = False, ordered: bool = True
    ) -> None:
        self.forgetting = forgetting
        self.robust = robust
        self.ordered = ordered

    def _start(self, dim: int, x: Array) -> AutoState | SupervisedState:
        return self._with_room(auto_state(dim, x, self.ordered))

    def _with_room(self, state: AutoState | SupervisedState) -> AutoState | SupervisedState:
        """The state with the parts that the options need, which may have changed since it was made."""
        core = state.main if isinstance(state, SupervisedState) else state
        if not self.ordered and len(core.columns.order) == 0:
            state = core = replace(core, columns=columns(len(core.weights)))
        if not (self.robust or self.forgetting == "auto"):
            return core
        return state if isinstance(state, SupervisedState) else supervised_state(core, self.ordered)

    def review(self) -> Self:
        """Choose the weights anew from all samples so far, without waiting for the next review.

        This costs up to O(D³). With `ordered=False` and the other defaults, the order of the rows then
        changes only the rounding: `AutoHRLS(ordered=False).fit(X, y).review()` is the fit for a table.
        If there are no more rows than columns, it also tries basis pursuit, which the stream does not.
        """
        check_is_fitted(self, "coef_")
        self._check_coef(stacklevel=3)
        seen = self.n_samples_seen_
        self._arguments, self._checked = self._check_params(), None
        getattr(self._state, "main", self._state).review_asked = 1.0
        try:  # the compiled loop is the only way into the kernel, so it gets a row that the step ignores
            self._run(np.ones((1, self.n_features_in_)), np.zeros(1))
        finally:
            self.n_samples_seen_ = seen
            getattr(self._state, "main", self._state).review_asked = 0.0
        return self

    def _report(self) -> None:
        if isinstance(self._state, SupervisedState) and self._state.noise.lagging:
            self._state.noise.lagging = 0.0
            warnings.warn(
                "AutoHRLS: the errors have grown for most of a memory length, and robust=True has taken that "
                "for noise. If the system drifts instead, the estimate lags: use forgetting='auto', a "
                "shorter memory, or robust=False.",
                RuntimeWarning,
                stacklevel=3,
            )

    def _kernels_in_force(self) -> tuple[Callable[..., None], Callable[..., float]]:
        """The options have a step of their own, which spares the plain method the time to compile them."""
        self._state = self._with_room(self._state)
        if isinstance(self._state, SupervisedState):
            return supervisor.step, supervisor.predict
        return type(self)._step, _predict

    @classmethod
    def _state_class(cls, stored: dict[str, Any]) -> type[AutoState | SupervisedState]:
        return SupervisedState if "main" in stored else AutoState

    @classmethod
    def _migrate(cls, attributes: dict[str, Any], version: int) -> dict[str, Any]:
        """Format 1 had no options."""
        options = {"robust": False, "ordered": True} if version == 1 else {}
        return super()._migrate(attributes | options, version)

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        if "main" in s:
            s = s | {"noise": NoiseLevel().as_dict() | s["noise"]}
        if "main" in s and version == 4:
            return s | {part: cls._migrate_state(s[part], version) for part in ("main", "second")}
        if "main" in s:  # up to format 3 there was no mixture, so only the filter and the noise level go on
            main = AutoState.from_dict(cls._migrate_state(s["main"], version))
            fresh = supervised_state(main, ordered=len(main.columns.order) == 0).as_dict()
            return fresh | {"x": s["x"], "noise": s["noise"]}
        if version == 1:  # the state ended with the tally, and the tableau deferred no updates
            fresh = auto_state(len(s["weights"]), s["x"], ordered=True).as_dict()
            return fresh | s | {"tableau": fresh["tableau"] | s["tableau"], "loudest": inf}
        if version == 2:
            s = s | {"P": {"stored": np.zeros(0), "w": s["waiting"], "keep": s["keep"]}}
        return s | {"pursued": 0.0} | ({} if version == 4 else {"loudest": inf})

    @staticmethod
    def _step(s: AutoState, a: Array, b: float, forgetting: float, robust: float, ordered: float) -> None:
        is_ordered = ordered != 0.0  # a kernel gets every parameter as a number
        asked = s.review_asked != 0.0
        review_due = check_due = False
        if not asked:
            s.loudest = max(s.loudest, abs(b))
            take(s, a, b, forgetting, is_ordered)
            check_due = check_is_due(s)
            # Unless a review is due, `track` takes a step of RLS. One that fails calls for a review too.
            review_due = review_is_due(s, is_ordered) or not track(s, a, b, forgetting)
        if not isfinite(s.moments.trace + s.energy):
            s.x[0] = nan  # the sums have overflowed, which the estimator reports
        elif asked or review_due or check_due:
            no_caps = s.weights[:0]
            review(s, is_ordered, afresh=not is_ordered, only_check=not (asked or review_due), most=no_caps)
