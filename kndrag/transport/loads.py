"""Force and torque on a particle that moves, spins and is turned, or that a flow strains."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError


def loads(resistance: Floats, velocity: ArrayLike, spin: ArrayLike, orientation: Any) -> Floats:
    """(..., 2, 3): force and torque, −R K Rᵀ (v, ω), in the laboratory's axes."""
    rotation = _rotation_matrices(orientation)
    vectors = checked_vectors("velocity", velocity), checked_vectors("spin", spin)
    try:
        in_body = np.stack(np.broadcast_arrays(*vectors), axis=-2) @ rotation
    except ValueError:
        raise InputError("Stacks of velocity, spin and orientation must be equally long.") from None
    return -np.einsum("aibj,...bj->...ai", resistance.reshape(2, 3, 2, 3), in_body) @ rotation.mT


def strain_loads(coupling: Floats, strain: Floats, orientation: Any) -> Floats:
    """(..., 2, 3): the two vectors of S:E, in the laboratory's axes."""
    rotation = _rotation_matrices(orientation)
    try:
        in_body = rotation.mT @ strain @ rotation
    except ValueError:
        raise InputError("Stacks of flows and orientations must be equally long.") from None
    return np.einsum("akij,...ij->...ak", coupling.reshape(2, 3, 3, 3), in_body) @ rotation.mT


def gradient_loads(coupling: Floats, gradient: Floats, orientation: Any) -> Floats:
    """(..., 2, 3): the two vectors that a coupling (6, 3) gives, in the laboratory's axes."""
    rotation = _rotation_matrices(orientation)
    try:
        in_body = (gradient[..., None, :] @ rotation)[..., 0, :]
    except ValueError:
        raise InputError("Stacks of gradients and orientations must be equally long.") from None
    return np.einsum("aij,...j->...ai", coupling.reshape(2, 3, 3), in_body) @ rotation.mT


def checked_vectors(name: str, values: ArrayLike) -> Floats:
    array = checks.finite_array(name, values)
    if array.shape[-1:] != (3,):
        raise InputError(f"{name} must have three components, not the shape {array.shape}.")
    return array


def _rotation_matrices(orientation: Any) -> Floats:
    if orientation is None:
        return np.eye(3)
    from scipy.spatial.transform import Rotation

    if not isinstance(orientation, Rotation):
        raise InputError(
            "orientation must be a scipy.spatial.transform.Rotation, "
            'such as Rotation.from_euler("z", 30, degrees=True).'
        )
    return orientation.as_matrix()
