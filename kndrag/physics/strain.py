"""A rigid body in a linear flow, in the continuum.

A strain coupling S (6, 3, 3) is symmetric and traceless in its last two indices. A body held still
in the flow u = E (x − origin) feels the force and torque μ S:E.
"""

from typing import Any

import numpy as np

from kndrag.physics import rigid
from kndrag.physics.correction import symmetric_part
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError

# Against the largest entry. Room for single precision, or for numbers typed to six digits.
_ROUNDING = 1e-5


def moved_coupling(coupling: Floats, resistance: Floats, offset: Floats) -> Floats:
    """S about an origin at `offset` from the present one, about which `resistance` is K⁰.

    A flow that is at rest there passes the present origin at −E offset.
    """
    passing = deviatoric(resistance[:, :3, None] * offset)
    return np.tensordot(rigid.motion_at(-offset).T, coupling - passing, 1)


def deviatoric(tensors: Floats) -> Floats:
    """The symmetric, traceless part of (..., 3, 3)."""
    return symmetric_part(tensors) - _traces(tensors) * np.eye(3) / 3


def checked_gradient(name: str, values: Any) -> Floats:
    """Velocity gradients (..., 3, 3) of an incompressible flow."""
    tensors = checks.finite_array(name, values)
    if tensors.shape[-2:] != (3, 3):
        raise InputError(f"{name} must be 3×3, not of shape {tensors.shape}.")
    if _exceeds_rounding(_traces(tensors), tensors):
        raise InputError(f"{name} must be traceless, since the flow is incompressible.")
    return tensors


def checked_strain(values: Any) -> Floats:
    """Rates of strain (..., 3, 3)."""
    tensors = checked_gradient("strain", values)
    if _exceeds_rounding(tensors - tensors.mT, tensors):
        raise InputError(
            "strain must be symmetric. For a velocity gradient G, give (G + G.T)/2, and take half "
            "of the flow's vorticity off the particle's spin."
        )
    return tensors


def fluid_spin(gradient: Floats) -> Floats:
    """Half the vorticity (..., 3) of the flow u = gradient x."""
    skew = (gradient - gradient.mT) / 2
    return skew[..., [2, 0, 1], [1, 2, 0]]


def _traces(tensors: Floats) -> Floats:
    return np.einsum("...ii", tensors)[..., None, None]


def _exceeds_rounding(defect: Floats, tensors: Floats) -> bool:
    largest = np.abs(tensors).max(axis=(-2, -1), keepdims=True)
    return bool((np.abs(defect) > _ROUNDING * largest).any())
