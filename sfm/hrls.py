"""The hierarchical RLS: minimise ‖x‖₁ over the minimisers of the least-squares loss.

These are the paper's two main methods. Each is `SFMHSDM` with one of the maps in `maps`, written as a kernel
that updates the map with every sample and never builds it.
"""

from math import sqrt
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from sfm.base import AdaptiveFilter
from sfm.kernels.hsdm import Resolvent, half_step, migrate_resolvent, resolve, resolvent, stop_drift
from sfm.kernels.jit import inlined
from sfm.kernels.samples import Moments, moments, take_in
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.symmetric import traverse
from sfm.kernels.vector import TINY, Array, accumulate, assign, dot, soft, vector
from sfm.ranges import ALPHA, NON_NEGATIVE, POSITIVE, Choice

_VARPI_RULES = Choice(("paper", "author"))
_AUTHORS_RULE = _VARPI_RULES.encode("author")


class _HRLSaState(State):
    x: Array
    memory: Array
    moments: Moments
    p: Array  # the power iteration's vector
    Cp: Array
    Cx: Array
    dim: int


@inlined
def _varpi(s: _HRLSaState, fixed: float, rule: float, margin: float, cosine: float, first: bool) -> float:
    """ϖ: the fixed one, or else the rule's with its margin. A kernel sees `varpi=None` as zero."""
    if fixed != 0.0:
        return fixed
    if rule == _AUTHORS_RULE and not first:  # the first p has only an arbitrary one before it
        return cosine + margin
    return dot(s.p, s.Cp) / s.moments.W + margin


class HRLSa(AdaptiveFilter):
    """Hierarchical RLS with a gradient step as its map, Algorithm 2 of Slavakis 2019.

    R and r are the running means of a aᵀ and b·a, and ϖ bounds ‖R‖. At each sample, with the
    previous sample's T and x in the bracket:

        T(x) = x − (R x − r)/ϖ
        u = u + T(x) − [α·T(x) + (1 − α)·x]
        x = soft(u, lam)

    With an input of power P, a tap of size 1 leaves zero after about τ = λϖ/((1 − α)P) samples, and the stay
    on the oracle grows as τ². docs/findings/timing.md has this analysis, which is ours and not the paper's,
    and a rule for `lam`.

    Args:
        lam: The threshold. A larger one starts later and stays sparse for longer.
        alpha: The averaging weight, in [0.5, 1).
        varpi_margin: Added to the power iteration's estimate of ‖R‖ to give ϖ.
        varpi_rule: "paper" estimates ‖R‖ by pᵀR p, where p is the power iteration's vector. "author", the
            rule in the author's program, takes the cosine between successive p instead, from the second
            sample on. Then ϖ is close to 1 + `varpi_margin` whatever the input, and a loud input overflows.
        varpi: A fixed ϖ in place of the rule and its margin.
        forgetting: The weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from sfm import HRLSa
        >>> X = np.random.default_rng(0).normal(size=(500, 4))
        >>> HRLSa().fit(X, X @ [1, 0, 0, -0.5]).coef_.round(6)
        array([ 1. ,  0. ,  0. , -0.5])
    """

    _ranges: ClassVar = {
        "lam": POSITIVE,
        "alpha": ALPHA,
        "varpi_margin": NON_NEGATIVE,
        "varpi_rule": _VARPI_RULES,
        "varpi": POSITIVE.or_none(),
    }
    _format = 3
    _if_diverged = "raise varpi, if it is fixed, or else varpi_margin"

    def __init__(
        self,
        *,
        lam: float = 10.0,
        alpha: float = 0.5,
        varpi_margin: float = 1.0,
        varpi_rule: str = "paper",
        varpi: float | None = None,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.lam = lam
        self.alpha = alpha
        self.varpi_margin = varpi_margin
        self.varpi_rule = varpi_rule
        self.varpi = varpi
        self.forgetting = forgetting
        self.x0 = x0

    @classmethod
    def _migrate(cls, attributes: dict[str, Any], version: int) -> dict[str, Any]:
        """Format 1 had only the paper's rule."""
        return super()._migrate(attributes | ({"varpi_rule": "paper"} if version == 1 else {}), version)

    def _start(self, dim: int, x: Array) -> _HRLSaState:
        return _HRLSaState(
            x, vector(dim), moments(dim), vector(dim, 1 / sqrt(dim)), vector(dim), vector(dim), dim
        )

    @staticmethod
    def _step(
        s: _HRLSaState,
        a: Array,
        b: float,
        forgetting: float,
        lam: float,
        alpha: float,
        varpi_margin: float,
        varpi_rule: float,
        varpi: float,
    ) -> None:
        m = s.moments
        first = m.W == 0.0
        take_in(m, a, b, forgetting)

        accumulate(s.Cp, forgetting, dot(a, s.p), a)  # the new C times the old p
        direction = s.Cp if dot(s.Cp, s.Cp) > TINY else a  # p may be orthogonal to all data so far
        scale = 1.0 / sqrt(dot(direction, direction))
        cosine = scale * dot(direction, s.p)
        assign(s.p, scale, direction)
        traverse(m.C, forgetting, 1.0, a, None, s.x, s.Cx, s.p, s.Cp)

        step = 1.0 / (m.W * _varpi(s, varpi, varpi_rule, varpi_margin, cosine, first))
        for i in chunks(len(a)):
            s.x[i] = soft(half_step(s.memory, i, s.x[i], step * (m.c[i] - s.Cx[i]), alpha, first), lam)
        stop_drift(s.memory, s.x, m, s.dim, forgetting, lam)


class _HRLSbState(State):
    x: Array
    memory: Array
    T: Resolvent


class HRLSb(AdaptiveFilter):
    """Hierarchical RLS with a resolvent as its map, from Slavakis 2019.

    The recursion is that of `HRLSa`, with another T:

        T(x) = (I + κR)⁻¹(x + κr)

    It costs a few times as much as `HRLSa`, and coloured input slows it far less. It starts and leaves the
    oracle much as `HRLSa` does, with P + 1/κ in place of ϖ: see our analysis in docs/findings/timing.md.

    Args:
        lam: The threshold. A larger one starts later and stays sparse for longer.
        kappa: κ. The larger, the closer T is to the projection on the least-squares solutions.
        alpha: The averaging weight, in [0.5, 1).
        forgetting: The weight of the past, in (0, 1].
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from sfm import HRLSb
        >>> X = np.random.default_rng(0).normal(size=(2000, 3))
        >>> HRLSb().fit(X, X @ [1, 0.25, -0.5]).coef_.round(6)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"lam": POSITIVE, "kappa": POSITIVE, "alpha": ALPHA}
    _format = 3

    def __init__(
        self,
        *,
        lam: float = 10.0,
        kappa: float = 100.0,
        alpha: float = 0.5,
        forgetting: float = 1.0,
        x0: ArrayLike | None = None,
    ) -> None:
        self.lam = lam
        self.kappa = kappa
        self.alpha = alpha
        self.forgetting = forgetting
        self.x0 = x0

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        return s | {"T": migrate_resolvent(s["T"])} if version == 2 else s

    def _start(self, dim: int, x: Array) -> _HRLSbState:
        return _HRLSbState(x, vector(dim), resolvent(dim))

    @staticmethod
    def _step(
        s: _HRLSbState, a: Array, b: float, forgetting: float, lam: float, kappa: float, alpha: float
    ) -> None:
        first = s.T.moments.W == 0.0
        resolve(s.T, a, b, forgetting, kappa, s.x)
        for i in chunks(len(a)):
            s.x[i] = soft(half_step(s.memory, i, s.x[i], s.T.y[i] - s.x[i], alpha, first), lam)
        stop_drift(s.memory, s.x, s.T.moments, s.T.dim, forgetting, lam)
