"""Gradients of sparsity penalties, on lanes. A multiple of one, taken from x, draws small taps to zero."""

from typing import Any

from sfm.kernels.jit import inlined
from sfm.kernels.simd import magnitude
from sfm.kernels.vector import sign


@inlined
def log_sum_attractor(x: Any, epsilon: float) -> Any:
    """The gradient of log(1 + ε|x|)/ε."""
    return sign(x) / (1.0 + epsilon * magnitude(x))


@inlined
def l0_attractor(x: Any, beta: float) -> Any:
    """The gradient of 1 − exp(−β|x|), with the exponential taken to first order and cut off at zero."""
    return (magnitude(x) <= 1.0 / beta) * (beta * sign(x) - beta * beta * x)
