"""A body's response to a straining flow, with its errors, in internal coordinates."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bem import Solution
from bem.motions import MOTIONS, STRAINS
from kndrag.continuum.errors import TensorErrors
from meshes.body import INTERNAL_VOLUME
from meshes.support.arrays import Floats
from reciprocal.strain import grand_resistance, intrinsic_viscosity


class StrainResponse(NamedTuple):
    """At viscosity 1, for the flows u = E x with E in `basis`.

    grand: the grand resistance matrix (11×11), of the rigid motions and then the strains.
    errors: of the intrinsic viscosity.
    K0_error: the total relative error of K⁰.
    """

    grand: Floats
    errors: TensorErrors
    K0_error: float

    @property
    def basis(self) -> Floats:
        """Orthonormal rates of strain, (5, 3, 3)."""
        return STRAINS

    @property
    def coupling(self) -> Floats:
        """S (6×5): the force and torque on the body if it is held still."""
        return self.grand[:MOTIONS, MOTIONS:]

    @property
    def stresslets(self) -> Floats:
        """M (5×5), which is five volumes times the identity for a sphere."""
        return self.grand[MOTIONS:, MOTIONS:]

    @property
    def intrinsic_viscosity(self) -> float:
        return intrinsic_viscosity(self.grand, INTERNAL_VOLUME)

    @property
    def coupling_error(self) -> float:
        """The worst motion's |ΔS| / √(K⁰ tr M), by Cauchy–Schwarz. S itself may be zero."""
        return float(np.sqrt(self.K0_error * self.errors.total))

    @property
    def viscosity_error(self) -> float:
        """The relative error of the intrinsic viscosity."""
        return self.errors.total

    def checked_against(self, coarser: "StrainResponse", K0_error: float) -> "StrainResponse":
        """With larger errors, if the intrinsic viscosity moved further than was estimated."""
        change = viscosity_change(self.grand, coarser.grand)
        return StrainResponse(
            self.grand, self.errors.consistent_with(coarser.errors, change), K0_error
        )


def viscosity_change(grand: Floats, other: Floats) -> float:
    """The relative difference in intrinsic viscosity between two grand resistance matrices."""
    return abs(
        intrinsic_viscosity(other, INTERNAL_VOLUME) / intrinsic_viscosity(grand, INTERNAL_VOLUME)
        - 1
    )


def with_strains(rigid: Solution) -> Solution:
    """One solution for all eleven motions, whose `K0` is the grand resistance matrix."""
    strained = rigid.strained
    assert strained and strained.weak and rigid.weak
    return replace(
        rigid,
        K0=grand_resistance(rigid.weak, strained.weak),
        traction=np.concatenate([rigid.traction, strained.traction], axis=-1),
        residual=np.concatenate([rigid.residual, strained.residual], axis=-1),
        quadrature_error=strained.quadrature_error,
    )
