"""The half step of S-FM-HSDM (Algorithm 1 of the paper), without a smooth term."""

from typing import Any

from sfm.kernels.jit import inlined
from sfm.kernels.vector import Array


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
