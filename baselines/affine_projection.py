"""The affine projection algorithm, after Ozeki and Umeda 1984.

The paper does not compare with it. It lies between NLMS and RLS, in cost and in its speed on coloured input.
"""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from baselines.normalised_lms import DELTA, delta_or_default
from sfm.base import AdaptiveFilter
from sfm.kernels.jit import kernel
from sfm.kernels.samples import SampleBuffer, next_slot, push, sample_buffer
from sfm.kernels.state import State
from sfm.kernels.vector import Array, accumulate, dot, peak, vector
from sfm.ranges import COUNT, POSITIVE

_RESOLUTION = 1e-13  # a smaller share of a row's energy is rounding error


class _APAState(State):
    x: Array
    samples: SampleBuffer  # U and d
    energies: Array  # of the rows, by slot
    gram: Array  # U Uᵀ, by slot
    system: Array  # U Uᵀ + delta·I, newest row first
    errors: Array  # e, newest row first
    dim: int


@kernel
def _solve(M: Array, v: Array, count: int) -> None:
    """v = M⁻¹v on the first `count` rows, by LDLᵀ in the lower triangle of M.

    A row that the earlier ones span to within rounding is left out. That takes a delta of about zero.
    """
    for i in range(count):
        pivot = M[i, i]
        for j in range(i):
            for k in range(j):
                M[i, j] -= M[i, k] * M[j, k] * M[k, k]
            pivot -= M[i, j] * M[i, j] * M[j, j]
            v[i] -= M[i, j] * M[j, j] * v[j]
        M[i, i] = 0.0 if pivot < _RESOLUTION * M[i, i] else 1.0 / pivot
    for i in range(count - 1, -1, -1):
        for j in range(i + 1, count):
            v[i] -= M[j, i] * v[j]
        v[i] *= M[i, i]


class APA(AdaptiveFilter):
    """Affine projection, after Ozeki and Umeda 1984.

    U holds the latest `order` rows, and d their outputs. Each sample takes these steps:

        e = d − U x
        x = x + step·Uᵀ(U Uᵀ + delta·I)⁻¹e

    We follow public implementations, and did not have the method's own paper. The plain NumPy version is
    `apa` in tests/literal.py. We add `delta=None`, and a guard for a delta of about zero: a row that the
    newer ones span to within rounding is left out.

    It converges faster than `NLMS` on coloured input, and settles at a larger error. A sample costs
    O(order·D + order³).

    Args:
        step: The step size, as in `NLMS`.
        order: The number of rows; 1 gives `NLMS`.
        delta: The regularisation, without which nearly dependent rows amplify the noise. None takes
            0.05 times D or the largest aᵀa among the rows, whichever is larger.
        x0: The start; zeros by default.

    Examples:
        >>> import numpy as np
        >>> from baselines import APA
        >>> X = np.random.default_rng(0).normal(size=(3, 3))
        >>> APA(step=1.0, order=3, delta=0.0).fit(X, X @ [1, 0.25, -0.5]).coef_.round(6)
        array([ 1.  ,  0.25, -0.5 ])
    """

    _ranges: ClassVar = {"step": POSITIVE, "order": COUNT, "delta": DELTA}
    _if_diverged = "lower step, which must stay below 2"

    def __init__(
        self, *, step: float = 0.5, order: int = 4, delta: float | None = None, x0: ArrayLike | None = None
    ) -> None:
        self.step = step
        self.order = order
        self.delta = delta
        self.x0 = x0

    @classmethod
    def _migrate_state(cls, s: dict[str, Any], version: int) -> dict[str, Any]:
        """Format 1 had the rows in a window, and the outputs beside it."""
        if version > 1:
            return s
        return s | {"samples": s["window"] | {"outputs": s["outputs"]}, "energies": s["window"]["energies"]}

    def _start(self, dim: int, x: Array) -> _APAState:
        energies, errors = vector(self.order), np.zeros(self.order)
        gram, system = np.zeros((self.order, self.order)), np.zeros((self.order, self.order))
        return _APAState(x, sample_buffer(dim, self.order), energies, gram, system, errors, dim)

    @staticmethod
    def _step(s: _APAState, a: Array, b: float, step: float, delta: float) -> None:
        U, d, newest = s.samples.rows, s.samples.outputs, next_slot(s.samples)
        count, s.energies[newest] = push(s.samples, a, b), dot(a, a)
        delta = delta_or_default(delta, max(s.dim, peak(s.energies)))
        for slot in range(count):
            s.gram[slot, newest] = s.gram[newest, slot] = dot(U[slot], a)

        # The row of age i is in the slot newest − i. A negative slot counts from the end, as the ring does.
        for i in range(count):
            s.errors[i] = d[newest - i] - dot(U[newest - i], s.x)  # e = d − U x
            for j in range(i + 1):
                s.system[i, j] = s.gram[newest - i, newest - j]
            s.system[i, i] += delta
        _solve(s.system, s.errors, count)  # errors = (U Uᵀ + delta·I)⁻¹e
        for i in range(count):
            accumulate(s.x, 1.0, step * s.errors[i], U[newest - i])  # x = x + step·Uᵀerrors
