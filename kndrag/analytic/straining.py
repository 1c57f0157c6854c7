"""An ellipsoid in a straining flow, from Hill's (1965) tensor P.

With k the unit vector along (d_x/a, d_y/b, d_z/c), for d even on the sphere, P is the quadratic
form ⟨(B k)·(I − k k)(B k)⟩ of a traceless gradient B. V P⁻¹ is then the resistance to the wall's
moving as B x. It splits into a block for each axis, and one for the diagonal of B.
"""

import math

import numpy as np

from meshes.support.arrays import Floats

# The trapezoidal rule in log s, whose error falls as exp(−2π²/step); and how far its tails reach.
_STEP, _TAIL = 0.5, 25


def strain_response(axes: Floats) -> tuple[Floats, float]:
    """The strain coupling (6, 3, 3) about the centre, and the intrinsic viscosity."""
    squares, pairs = _moments(axes)
    first, second = np.roll(squares, -1), np.roll(squares, -2)
    determinants = first * second - pairs * (first + second)
    of_shears = np.sum((first + second) / (2 * determinants))
    of_stretches = 2 * pairs.sum() / (3 * pairs @ np.roll(pairs, 1))

    coupling = np.zeros((6, 3, 3))
    torques = 4 / 3 * math.pi * axes.prod() * (second - first) / determinants
    for axis, torque in enumerate(torques):
        i, j = (axis + 1) % 3, (axis + 2) % 3
        coupling[3 + axis, i, j] = coupling[3 + axis, j, i] = torque / 2
    return coupling, float(of_shears + of_stretches) / 10


def _moments(axes: Floats) -> tuple[Floats, Floats]:
    """⟨k_x²⟩ and ⟨k_y² k_z²⟩, and so on in turn, as integrals of Jeffery's (1922) kind."""
    ends = 2 * np.log([axes.min(), axes.max()])
    s = np.exp(np.arange(ends[0] - _TAIL, ends[1] + _TAIL, _STEP))
    inverses = 1 / (axes[:, None] ** 2 + s)
    weights = _STEP * s * np.sqrt(axes[:, None] ** 2 * inverses).prod(axis=0)
    others = np.roll(inverses, 1, axis=0) * np.roll(inverses, 2, axis=0)
    return inverses @ weights / 2, others @ (s * weights) / 4
