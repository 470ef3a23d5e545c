"""A relative of the hierarchical RLS that needs no tuning. It is this project's own, not the paper's."""

from collections.abc import Callable
from math import isfinite, nan
from typing import Any, Literal, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted

from sfm.base import AdaptiveFilter
from sfm.kernels import supervisor
from sfm.kernels.columns import columns
from sfm.kernels.learner import Learner, Tally, check_is_due, learner, review_is_due, take, track
from sfm.kernels.review import review
from sfm.kernels.supervisor import AUTO, Supervised, supervised
from sfm.kernels.vector import Array
from sfm.ranges import BOOLEAN, FORGETTING


class AutoHRLS(AdaptiveFilter):
    """Sparse RLS that finds the noise level, the support and the taps' sizes by itself.

    Like HRLS it looks for a sparse point among those that fit the data, here those that fit statistically as
    well as least squares. It is not an instance of the paper's Algorithm 1, and the paper's convergence proof
    does not cover it. The estimate is x = (C + diag w)⁻¹ c, where an infinite w_i holds a tap at zero. From
    time to time a *review* chooses the weights by empirical Bayes and checks the fit against least squares;
    in between, RLS runs on the support. That costs O(D²) per sample, amortised. Behind a long delay line
    it costs O(D + K²) for a support of K taps, unless `robust` is on or `ordered` is off.

    Scaling the input or the output scales the estimate and changes nothing else.

    Args:
        forgetting: The weight of the past, in (0, 1]. With "auto" it is chosen from the data: nothing is
            forgotten while the system is steady, a drift shortens the memory, and a jump restarts it.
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
    _format = 2

    def __init__(
        self, *, forgetting: float | Literal["auto"] = 1.0, robust: bool = False, ordered: bool = True
    ) -> None:
        self.forgetting = forgetting
        self.robust = robust
        self.ordered = ordered

    def _start(self, dim: int, x: Array) -> Learner | Supervised:
        return self._with_room(learner(dim, x, self.ordered))

    def _with_room(self, state: Learner | Supervised) -> Learner | Supervised:
        """The state with the parts that the options need, which may have changed since it was made."""
        core = state.learner if isinstance(state, Supervised) else state
        if not self.ordered and len(core.columns.order) == 0:
            state = core = core._replace(columns=columns(len(core.weights)))
        options = bool(self.robust), self.forgetting == "auto"
        if not any(options):
            return core
        if isinstance(state, Supervised) and tuple(state.options) == options:
            return state
        return supervised(core, options, self.ordered)

    def review(self) -> Self:
        """Choose the weights anew from all samples so far, without waiting for the next review.

        This costs up to O(D³). With `ordered=False` and the other defaults, the order of the rows then
        changes only the rounding: `AutoHRLS(ordered=False).fit(X, y).review()` is the fit for a table.
        """
        check_is_fitted(self, "coef_")
        self._check_coef(stacklevel=3)
        seen = self.n_samples_seen_
        self._arguments, self._checked = self._check_params(), None
        getattr(self._state, "learner", self._state).review_asked[0] = 1.0
        try:  # the compiled loop is the only way into the kernel, so it gets a row that the step ignores
            self._run(np.ones((1, self.n_features_in_)), np.zeros(1))
        finally:
            self.n_samples_seen_ = seen
        return self

    def _step_in_force(self) -> Callable[..., None]:
        """The options have a step of their own, which spares the plain method the time to compile them."""
        self._state = self._with_room(self._state)
        return supervisor.step if isinstance(self._state, Supervised) else type(self)._step

    @classmethod
    def _migrate(cls, attributes: dict[str, Any], version: int) -> dict[str, Any]:
        """Format 1 had no options, and a state that ended with the tally."""
        attributes = attributes | {"robust": False, "ordered": True}
        if "_state" in attributes:
            *parts, tally = attributes["_state"]
            fresh = learner(attributes["n_features_in_"], parts[0], ordered=True)
            state = Learner._make([*parts, Tally(*tally), *fresh[len(parts) + 1 :]])
            room = {name: getattr(fresh.tableau, name) for name in ("diagonal", "updates")}
            attributes["_state"] = state._replace(tableau=state.tableau._replace(**room))
        return attributes

    @staticmethod
    def _step(s: Learner, a: Array, b: float, forgetting: float, robust: float, ordered: float) -> None:
        asked, s.review_asked[0] = s.review_asked[0] != 0.0, 0.0
        due = check = False
        if not asked:
            take(s, a, b, forgetting, ordered != 0.0)
            check = check_is_due(s)
            due = review_is_due(s, ordered != 0.0) or not track(s, a, b, forgetting)
        if not isfinite(s.moments.trace[0] + s.energy[0]):
            s.x[0] = nan  # the sums have overflowed, which the estimator reports
        elif asked or due or check:
            review(s, ordered != 0.0, ordered == 0.0, not (asked or due))


class _State(tuple):
    """Pickles of format 1 name this class for the state, and `_Tally` for its last part."""

    def __new__(cls, *parts: Any) -> Self:
        return super().__new__(cls, parts)


_Tally = _State
