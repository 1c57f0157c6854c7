"""The drag of a surface on which every molecule strikes once."""

from collections.abc import Iterator

import numpy as np

from meshes.arrays import Bools, Floats, rigid_velocities
from meshes.body import Balls
from meshes.surface import Samples, Surface

# Elements handled at a time: their points stay in cache, whatever the surface's size.
_CHUNK = 2048
# A mid-edge node this close to the middle of its chord is there but for rounding.
_STRAIGHT = 1e-12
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
    tensor = accommodation / 2 * shear + gamma * (normal_speeds.T * weights @ normal_speeds)
    return (tensor + tensor.T) / 2


def over_surface(surface: Surface, accommodation: float, origin: Floats, degree: int) -> Floats:
    """`convex_tensor` over a surface of any size, by a rule of this degree."""
    total = np.zeros((6, 6))
    for part in _chunks(surface):
        total += convex_tensor(part.samples(degree), accommodation, origin)
    return total


def over_balls(balls: Balls, accommodation: float, origin: Floats) -> Floats:
    """`convex_tensor` over whole spheres, buried parts too; six points on each make it exact."""
    normals = np.tile(np.vstack([np.eye(3), -np.eye(3)]), (len(balls.radii), 1, 1))
    points = balls.centres[:, None] + balls.radii[:, None, None] * normals
    weights = np.outer(4 * np.pi * balls.radii**2, np.full(6, 1 / 6))
    return convex_tensor(Samples(points, normals, weights), accommodation, origin)


def flat_elements(surface: Surface) -> Bools:
    """Which elements (m,) are plane triangles with straight edges."""
    bulges = (
        2 * part.nodes[:, 3:] - part.nodes[:, :3] - part.nodes[:, [1, 2, 0]]
        for part in _chunks(surface)
    )
    return np.concatenate([np.einsum("mki,mki->m", b, b) < _STRAIGHT**2 for b in bulges])


def _chunks(surface: Surface) -> Iterator[Surface]:
    for start in range(0, len(surface), _CHUNK):
        part = slice(start, start + _CHUNK)
        yield Surface(surface.nodes[part], surface.faces[part], surface.shells[part])
