"""One solve on one meshing: K⁰, K¹ and their errors, in the body's internal coordinates."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import bem
import reciprocal
from bem.spheres.solver import Expansion
from kndrag.continuum.control import Estimate, Stop, slip_tolerance
from kndrag.continuum.errors import Errors, worst_relative_change
from kndrag.continuum.estimate import estimate_errors, is_rough, with_slivers_discounted
from kndrag.continuum.grading import has_lean_layers
from kndrag.continuum.stresses import Stresses
from meshes.body import Discretisation, GeometricError
from meshes.support.arrays import Floats
from meshes.surface import Subdivision

# The iteration may leave this fraction of K¹'s tolerance in the shear stress.
_SHEAR_FRACTION = 0.35


@dataclass(frozen=True, eq=False)
class Level:
    """One level of refinement. K¹ is for β L = 1.

    meshing: the body's discretisation.
    layered: its elements, cut into thin layers along the ridges. `solution` is on these.
    K0: the solution's, corrected for the distance between the elements and the true shape, and on a
        rough body for what they cannot resolve.
    area_doubt: the geometric uncertainty of K∞: its relative error from not knowing the smooth
        shape that a mesh stands for.
    is_rough: the body is creased or rough, which loosens K¹'s tolerance.
    expansion: if many spheres were solved by harmonics; the mesh then only carries the traction.
    """

    meshing: Discretisation
    layered: Subdivision
    solution: bem.Solution
    slip: reciprocal.Slip
    K0: Floats
    errors_K0: Errors
    errors_K1: Errors
    area_doubt: float
    is_rough: bool = False
    expansion: Expansion | None = None

    @property
    def method(self) -> str:
        if self.expansion:
            return "harmonics"
        return "fast" if self.solution.iterations else "dense"

    @property
    def unknowns(self) -> int:
        values = self.expansion.coefficients if self.expansion else self.solution.traction
        return int(values[..., 0].size)

    @property
    def K1(self) -> Floats:
        return self.slip.K1

    @property
    def estimate(self) -> Estimate:
        return Estimate(len(self.layered.surface), self.errors_K0, self.errors_K1, self.is_rough)

    def checked_against(self, coarser: "Level") -> "Level":
        """This level, with larger errors if the tensors moved further than was estimated."""
        change_K0 = worst_relative_change(self.K0, self.K0 - coarser.K0)
        change_K1 = worst_relative_change(-self.K1, self.K1 - coarser.K1)
        return replace(
            self,
            errors_K0=self.errors_K0.consistent_with(coarser.errors_K0, change_K0),
            errors_K1=self.errors_K1.consistent_with(coarser.errors_K1, change_K1),
        )

    @classmethod
    def solve(
        cls,
        meshing: Discretisation,
        layered: Subdivision,
        ridges: Floats,
        edge_cutoff: float,
        tol: float,
    ) -> "Level":
        shear_tol = _SHEAR_FRACTION * slip_tolerance(tol, is_rough=len(ridges) > 0)
        solution = bem.solve(layered.surface, tol, shear_tol=shear_tol)
        slip = reciprocal.slip(
            solution, slip_coefficient=1.0, length=1.0, ridges=ridges, edge_cutoff=edge_cutoff
        )
        of_parents = meshing.geometric_error()
        if len(ridges):
            of_parents = with_slivers_discounted(of_parents, meshing.surface, edge_cutoff)
        geometry = GeometricError(*(part[layered.parents] for part in of_parents))
        stresses = Stresses.of(solution, layered.parents)
        # Hadamard's formula: moving the wall out by δ adds ∫ δ τᵀτ dS to K⁰ (Pironneau 1973,
        # J. Fluid Mech. 59, 117).
        K0 = solution.K0 + np.tensordot(geometry.offset, stresses.shear, 1)
        tips = meshing.at_sharp_tip * meshing.surface.edge_lengths().max(axis=1)
        lack, of_K0, of_K1 = estimate_errors(
            solution, stresses, slip, geometry, tips[layered.parents], has_lean_layers(tol)
        )
        # K∞ grows at most as the fourth power of size, and the body's volume is 4π/3.
        uncertain_volume = float(geometry.uncertainty @ solution.space.samples.weights.sum(axis=1))
        area_doubt = uncertain_volume / np.pi
        return cls(
            meshing, layered, solution, slip, K0 + lack, of_K0, of_K1, area_doubt, is_rough(slip)
        )


class Outcome(NamedTuple):
    """The best level, how many refinements were solved, and what ended them if `tol` did not."""

    level: Level
    refinements: int
    stopped_by: Stop | None
