"""Array types and the few vector helpers that every package uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

_TINY = np.finfo(float).tiny


def dot(a: Floats, b: Floats) -> Floats:
    """Scalar products along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def cross(a: Floats, b: Floats) -> Floats:
    """Vector products along the last axis, without the copies and checks of `np.cross`."""
    product = np.empty(np.broadcast(a, b).shape)
    for k, i, j in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.subtract(a[..., i] * b[..., j], a[..., j] * b[..., i], out=product[..., k])
    return product


def norm(vectors: Floats) -> Floats:
    """Lengths along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def normalised(vectors: Floats) -> Floats:
    """Unit vectors along the last axis; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), _TINY)[..., None]


def rigid_velocities(points: Floats) -> Floats:
    """U(x) = [I, −[x]×], shape (..., 3, 6): the velocity of each point in each rigid motion."""
    x, y, z = np.moveaxis(points, -1, 0)
    velocities = np.zeros((*points.shape, 6))
    velocities[..., :3] = np.eye(3)
    velocities[..., 0, 4], velocities[..., 0, 5] = z, -y
    velocities[..., 1, 3], velocities[..., 1, 5] = -z, x
    velocities[..., 2, 3], velocities[..., 2, 4] = y, -x
    return velocities


def relative_error(change: Floats, tensor: Floats) -> float:
    """The largest |ΔK_ij| / √(K_ii K_jj): the one measure of a tensor's error."""
    scale = np.sqrt(np.abs(np.diag(tensor)))
    return float(np.max(np.abs(change) / np.outer(scale, scale)))
