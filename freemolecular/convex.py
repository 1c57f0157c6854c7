"""The drag of a surface on which every molecule strikes once."""

import numpy as np

from meshes.arrays import Floats, rigid_velocities
from meshes.surface import Samples, Surface

# Elements integrated at a time: their points stay in cache, whatever the surface's size.
_CHUNK = 4096
# U(x) is affine in x: these are its coefficients of (1, x, y, z).
_AFFINE = rigid_velocities(np.eye(4, 3, -1))
_AFFINE[1:] -= _AFFINE[0]


def convex_tensor(samples: Samples, accommodation: float, origin: Floats) -> Floats:
    """L K∞ = ∫ Uᵀ (σ/2 I + γ n n) U dS, with γ = (8 + πσ − 6σ)/4."""
    gamma = (8 + (np.pi - 6) * accommodation) / 4
    arms, normals = (samples.points - origin).reshape(-1, 3), samples.normals.reshape(-1, 3)
    weights = samples.weights.ravel()
    affine = np.column_stack([np.ones(len(arms)), arms])
    shear = np.einsum("ab,aki,bkj->ij", affine.T * weights @ affine, _AFFINE, _AFFINE)
    normal_speeds = np.column_stack([normals, np.cross(arms, normals)])
    return accommodation / 2 * shear + gamma * (normal_speeds.T * weights @ normal_speeds)


def integrate(surface: Surface, accommodation: float, origin: Floats, degree: int) -> Floats:
    """`convex_tensor` over a surface of any size, by a rule of this degree."""
    total = np.zeros((6, 6))
    for start in range(0, len(surface), _CHUNK):
        part = slice(start, start + _CHUNK)
        chunk = Surface(surface.nodes[part], surface.faces[part], surface.shells[part])
        total += convex_tensor(chunk.samples(degree), accommodation, origin)
    return (total + total.T) / 2
