"""What a method keeps of the data: running sums of all samples, or the latest samples themselves.

The sums are C = Σ a aᵀ, c = Σ b·a and W = Σ 1, each with forgetting. The papers' R and r are C/W and c/W.
"""

import numpy as np

from sfm.kernels.jit import inlined, kernel
from sfm.kernels.simd import chunks
from sfm.kernels.state import State
from sfm.kernels.symmetric import symmetric, update_multiply
from sfm.kernels.vector import Array, accumulate, aligned_zeros, assign, dot, padded, vector


class Moments(State):
    C: Array
    c: Array
    W: float = 0.0
    trace: float = 0.0  # of C


def moments(dim: int) -> Moments:
    return Moments(symmetric(dim), vector(dim))


@inlined
def take_in(m: Moments, a: Array, b: float, f: float) -> None:
    """Add a sample to everything but C, whose update the caller fuses with a pass of its own."""
    accumulate(m.c, f, b, a)
    m.W = f * m.W + 1.0
    m.trace = f * m.trace + dot(a, a)


@kernel
def gradient(m: Moments, a: Array, f: float, x: Array, G: Array) -> None:
    """Finish `take_in` by adding the input to C, and set G = R x − r, where R = C/W and r = c/W."""
    update_multiply(m.C, f, 1.0, a, x, G)
    scale = 1.0 / m.W
    for i in chunks(len(x)):
        G[i] = scale * (G[i] - m.c[i])


@inlined
def norm_bound(m: Moments) -> float:
    """The trace of R, which bounds ‖R‖."""
    return m.trace / m.W


class SampleBuffer(State):
    """A ring of the latest samples. A method that keeps more of each has its own array for it, by slot."""

    rows: Array
    outputs: Array
    seen: float = 0.0


def sample_buffer(dim: int, length: int) -> SampleBuffer:
    return SampleBuffer(aligned_zeros(length, padded(dim)), np.zeros(length))


@inlined
def next_slot(r: SampleBuffer) -> int:
    """Where the next sample goes: once the ring is full, the slot of the oldest."""
    return int(r.seen) % len(r.outputs)


@inlined
def slot(r: SampleBuffer, age: int) -> int:
    """Where the sample is that came `age` samples before the latest."""
    return (int(r.seen) - 1 - age) % len(r.outputs)


@inlined
def push(r: SampleBuffer, a: Array, b: float) -> int:
    """Add a sample, and return how many the ring holds."""
    k = next_slot(r)
    assign(r.rows[k], 1.0, a)
    r.outputs[k] = b
    r.seen += 1.0
    return min(int(r.seen), len(r.outputs))
