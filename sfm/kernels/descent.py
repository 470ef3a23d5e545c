"""The half step of S-FM-HSDM (Algorithm 1 of the paper), without a smooth term."""

from typing import Any

from sfm.kernels.jit import inlined
from sfm.kernels.moments import Moments
from sfm.kernels.simd import chunks
from sfm.kernels.vector import Array, dot, soft

_RUNAWAY = 10.0


@inlined
def half_step(memory: Array, i: Any, x: Any, move: Any, alpha: float, first: bool) -> Any:
    """One chunk of u, the argument of the proximal map, given move = T(x) − x.

    The paper's u = u − [the previous Tᵅ(x)] + T(x) telescopes to T(x) + memory, where `memory` sums
    (1 − α)·move over the earlier steps but the first. The first step is u = Tᵅ(x).
    """
    if first:
        return x + alpha * move
    before = memory[i]
    memory[i] = before + (1.0 - alpha) * move
    return x + move + before


@inlined
def stop_drift(memory: Array, x: Array, m: Moments, dim: int, f: float, lam: float) -> None:
    """Guard soft thresholding at `lam` against wind-up.

    When the input stops exciting a direction and the statistics forget it, nothing corrects `memory` there,
    and its excess over `lam` pushes x along for ever. So once x is far longer than the correlation c accounts
    for, the excess is dropped. No solution has any, so the solutions stay fixed points.
    """
    if f < 1.0 and dot(x, x) * (m.trace[0] / dim) ** 2 > _RUNAWAY**2 * dot(m.c, m.c):
        for i in chunks(len(x)):
            memory[i] -= soft(memory[i], lam)
