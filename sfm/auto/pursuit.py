"""Basis pursuit on the running sums: roughly the least ‖x‖₁ among the taps that fit as well as any.

Where the inputs leave directions unexcited, any support as large as their rank fits, and a search that
changes one tap at a time stays where it began. So a review also starts a search from here.

The steps are those of Douglas–Rachford splitting. From u = the ridge estimate,

    z = soft(u, threshold)      u = u + (C + ridge·I)⁻¹(c + ridge·(2z − u)) − z
"""

from math import inf, sqrt

from sfm.auto import tableau
from sfm.auto.tableau import Tableau
from sfm.kernels import deferred_updates
from sfm.kernels.jit import kernel
from sfm.kernels.simd import chunks
from sfm.kernels.symmetric import multiply
from sfm.kernels.vector import Array, copy, dot, soft, soft_number

_STEPS = 300  # of one pass each. They need only bring the taps near enough for the search
_THRESHOLD = 3.0  # times the ridge estimate's root mean square. It sets the pace, and hardly the limit


@kernel
def start(t: Tableau, ridge: float, noise: float, weights: Array, u: Array) -> float:
    """From a freshly loaded tableau, give each tap the weight that suits its size in basis pursuit.

    Returns the rank, as the number of directions with more energy than `ridge`.
    """
    dim, reflected, product = len(weights), t.column, t.diagonal
    for i in range(dim):
        weights[i] = ridge
    _, rank = tableau.solve(t, dim, weights)
    deferred_updates.carry_out(t.M, t.updates)  # M = −(C + ridge·I)⁻¹, and y is the ridge estimate
    threshold = _THRESHOLD * sqrt(dot(t.y, t.y) / dim)
    copy(t.y, u)
    for _ in range(_STEPS):
        for i in chunks(len(u)):
            reflected[i] = 2.0 * soft(u[i], threshold) - u[i]
        multiply(t.M, reflected, product)
        for i in chunks(len(u)):
            u[i] += t.y[i] - ridge * product[i] - soft(u[i], threshold)
    for k in range(dim):
        z = soft_number(u[k], threshold)
        weights[k] = noise / (z * z) if z != 0.0 else inf
    return rank
