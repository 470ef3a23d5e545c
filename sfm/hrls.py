"""The hierarchical RLS: minimise ‖x‖₁ over the minimisers of the least-squares loss.

These are the paper's two main methods. Each is `SFMHSDM` with one of the maps in `maps`, written as a kernel
that updates the map with every sample and never builds it.

Neither stores the u of its docstring. With move = T(x) − x, the bracket there is T′(x′) − (1 − α)·move′, so
the recursion telescopes to what `half_step` computes from the second sample on:

    u = x + move + memory,   then   memory = memory + (1 − α)·move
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
    memory: Array  # what the next u inherits from the past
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
    return dot(s.p, s.Cp) / s.moments.W + margin  # pᵀR p + ε


class HRLSa(AdaptiveFilter):
    """Hierarchical RLS with a gradient step as its map, Algorithm 2 of Slavakis 2019.

    It solves the paper's task (HLS), which asks for the least ‖x‖₁ among the minimisers of the mean squared
    error. Each sample (a, b) takes the steps below. On the left are the paper's equations and the lines of
    Algorithm 2. u is the paper's x_{n+1/2}, and a prime marks what the previous sample used.

        (4)      C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
                 R = C/W,   r = c/W
        line 5   q = R p,   p = q/‖q‖,   ϖ = pᵀR p + ε
        (5a)     T(x) = x − (R x − r)/ϖ                   with the paper's μ = 1
        line 2   u = α·T(x) + (1 − α)·x                   at the first sample
        line 6   u = u − [α·T′(x′) + (1 − α)·x′] + T(x)   at the later ones
        line 7   x = soft(u, λ) = sign(u)·max(|u| − λ, 0)

    The paper prints lines 2 and 6 with T written out, and gives the power iteration for line 5 in
    Section II-B. Its Corollary 1, on convergence, assumes a fixed ϖ that bounds every ‖R‖. The plain NumPy
    version is `hrlsa` in tests/literal.py.

    We add the following to the paper:

    - The sums start at zero, and the first sample stands for the arbitrary R₀ and r₀.
    - p starts at (1, …, 1)/√D. If R p is zero, the input a serves as q.
    - The forgetting factor f is ours. Equation (4) has f = 1.
    - With f < 1, the guard `stop_drift` keeps x from drifting in directions that the input has left. While
      ‖x‖·tr(C)/D exceeds 10‖c‖, it clips to ±λ each entry of what the next u inherits from the past, which is
      u minus the bracket of line 6.

    With an input of power P, a tap of size 1 leaves zero after about τ = λϖ/((1 − α)P) samples, and the stay
    on the oracle grows as τ². docs/findings/timing.md has this analysis, which is ours and not the paper's,
    and a rule for `lam`.

    Args:
        lam: λ, the threshold. A larger one starts later and stays sparse for longer.
        alpha: α, the averaging weight, in [0.5, 1).
        varpi_margin: ε, which is added to the power iteration's estimate of ‖R‖ to give ϖ.
        varpi_rule: "paper" estimates ‖R‖ by pᵀR p. "author", the rule in the author's program, takes the
            cosine between successive p instead, from the second sample on. Then ϖ is close to 1 + ε whatever
            the input, and the recursion overflows if the input is too loud or λ too small.
        varpi: A fixed ϖ in place of the rule and its margin.
        forgetting: f, the weight of the past, in (0, 1].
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
        take_in(m, a, b, forgetting)  # (4): c = f·c + b·a and W = f·W + 1; C follows below

        # Line 5. Only the direction of q matters, so C p serves for R p.
        accumulate(s.Cp, forgetting, dot(a, s.p), a)  # Cp = f·Cp + (aᵀp)·a, the new C times the old p
        q = s.Cp if dot(s.Cp, s.Cp) > TINY else a  # p may be orthogonal to all data so far
        scale = 1.0 / sqrt(dot(q, q))
        cosine = scale * dot(q, s.p)  # between the new p and the old
        assign(s.p, scale, q)  # p = q/‖q‖
        # In one pass: C = f·C + a aᵀ, then Cx = C x and Cp = C p.
        traverse(m.C, keep=forgetting, sign=1.0, u=a, v=None, x=s.x, Mx=s.Cx, y=s.p, My=s.Cp)
        varpi = _varpi(s, varpi, varpi_rule, varpi_margin, cosine, first)

        step = 1.0 / (m.W * varpi)
        for i in chunks(len(a)):
            # Line 2 or 6, where by (5a) the move T(x) − x is −(R x − r)/ϖ.
            u = half_step(s.memory, i, x=s.x[i], move=step * (m.c[i] - s.Cx[i]), alpha=alpha, first=first)
            s.x[i] = soft(u, lam)  # line 7
        stop_drift(s.memory, s.x, m, s.dim, forgetting, lam)


class _HRLSbState(State):
    x: Array
    memory: Array  # what the next u inherits from the past
    T: Resolvent  # with the sums, and with T(x) as its y


class HRLSb(AdaptiveFilter):
    """Hierarchical RLS with a resolvent as its map, from Section II-B of Slavakis 2019.

    It solves the same task (HLS) as `HRLSa`. The paper prints no listing, and defines it as Algorithm 1 with
    the map (5b). Each sample (a, b) takes the steps below. On the left are the paper's equations and the
    lines of Algorithm 1. u is the paper's x_{n+1/2}, and a prime marks what the previous sample used.

        (4)      C = f·C + a aᵀ,   c = f·c + b·a,   W = f·W + 1
                 R = C/W,   r = c/W
        (5b)     T(x) = (I + κR)⁻¹(x + κr)
        line 2   u = α·T(x) + (1 − α)·x                   at the first sample
        line 5   u = u − [α·T′(x′) + (1 − α)·x′] + T(x)   at the later ones
        line 6   x = soft(u, λ) = sign(u)·max(|u| − λ, 0)

    Corollary 1 of the paper treats its convergence. The plain NumPy version is `hrlsb` in tests/literal.py.

    We add the following to the paper:

    - The start of the sums, the forgetting factor f and the guard `stop_drift` are those of `HRLSa`.
    - The paper inverts a matrix at each sample. `resolve` finds the same T(x), to rounding, in O(D²).
    - κ counts as at most 1e12/tr(R), since the identity would drown in the rounding of a larger κR.

    It costs a few times as much as `HRLSa`, and coloured input slows it far less. It starts and leaves the
    oracle much as `HRLSa` does, with P + 1/κ in place of ϖ: see our analysis in docs/findings/timing.md.

    Args:
        lam: λ, the threshold. A larger one starts later and stays sparse for longer.
        kappa: κ. The larger, the closer T is to the projection on the least-squares solutions.
        alpha: α, the averaging weight, in [0.5, 1).
        forgetting: f, the weight of the past, in (0, 1].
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
        resolve(s.T, a, b, forgetting, kappa, v=s.x)  # (4), then (5b): T.y = (I + κR)⁻¹(x + κr)
        for i in chunks(len(a)):
            # Line 2 or 5, with the move T(x) − x.
            u = half_step(s.memory, i, x=s.x[i], move=s.T.y[i] - s.x[i], alpha=alpha, first=first)
            s.x[i] = soft(u, lam)  # line 6
        stop_drift(s.memory, s.x, s.T.moments, s.T.dim, forgetting, lam)
