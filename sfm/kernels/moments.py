"""The running statistics of the data: C = Σ a aᵀ, c = Σ b·a and W = Σ 1, each with forgetting."""

from typing import NamedTuple

from sfm.kernels.jit import block, inlined
from sfm.kernels.simd import chunks
from sfm.kernels.symmetric import symmetric, update_multiply
from sfm.kernels.vector import Array, accumulate, dot, scalar, vector


class Moments(NamedTuple):
    C: Array
    c: Array
    W: Array
    trace: Array  # of C


def moments(dim: int) -> Moments:
    return Moments(symmetric(dim), vector(dim), scalar(), scalar())


@inlined
def take_in(m: Moments, a: Array, b: float, f: float) -> None:
    """Add a sample to everything but C, whose update the caller fuses with a pass of its own."""
    accumulate(m.c, f, b, a)
    m.W[0] = f * m.W[0] + 1.0
    m.trace[0] = f * m.trace[0] + dot(a, a)


@block
def gradient(m: Moments, a: Array, f: float, x: Array, G: Array) -> None:
    """Finish `take_in` by adding the input to C, and set G = R x − r, where R = C/W and r = c/W."""
    update_multiply(m.C, f, 1.0, a, x, G)
    scale = 1.0 / m.W[0]
    for i in chunks(len(x)):
        G[i] = scale * (G[i] - m.c[i])


@inlined
def norm_bound(m: Moments) -> float:
    """The trace of R, which bounds ‖R‖."""
    return m.trace[0] / m.W[0]
