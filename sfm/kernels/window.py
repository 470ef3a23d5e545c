"""The latest inputs, in a ring, with their forgetting weights."""

from typing import NamedTuple

from sfm.kernels.jit import inlined
from sfm.kernels.vector import Array, aligned_zeros, assign, dot, padded, scalar, vector


class Window(NamedTuple):
    rows: Array
    weights: Array  # f to the power of each row's age; zero for a slot not yet filled
    energies: Array  # ‖row‖²
    seen: Array


def window_state(dim: int, length: int) -> Window:
    return Window(aligned_zeros(length, padded(dim)), vector(length), vector(length), scalar())


@inlined
def next_slot(w: Window) -> int:
    """Where the next input goes: once the ring is full, the slot of the oldest."""
    return int(w.seen[0]) % len(w.rows)


@inlined
def push(w: Window, a: Array, f: float) -> int:
    """Add an input, and return how many the window holds."""
    slot = next_slot(w)
    assign(w.rows[slot], 1.0, a)
    assign(w.weights, f, w.weights)
    w.weights[slot] = 1.0
    w.energies[slot] = dot(a, a)
    w.seen[0] += 1.0
    return min(int(w.seen[0]), len(w.rows))
