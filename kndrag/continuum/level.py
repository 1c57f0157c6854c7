"""One solve on one meshing: K⁰, K¹ and their errors, in the body's internal coordinates."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

import bem
import reciprocal
from bem.spheres.solver import Expansion
from kndrag.continuum.control import LevelErrors, Stop, slip_tolerance
from kndrag.continuum.errors import TensorErrors, worst_relative_change
from kndrag.continuum.estimate import (
    Energies,
    Resistance,
    is_rough,
    slip_errors,
    with_slivers_discounted,
)
from kndrag.continuum.grading import has_merged_layers
from kndrag.continuum.shear_force import ShearForce
from kndrag.continuum.strain import StrainResponse, with_strains
from kndrag.continuum.stresses import Stresses
from meshes.body import Discretisation, GeometricError
from meshes.support.arrays import Floats
from meshes.surface import Subdivision
from reciprocal.strain import force_free_strains

# The iteration may leave this fraction of K¹'s tolerance in the shear stress.
_SHEAR_FRACTION = 0.35
# If K¹ is not sought, it may leave this much, which adds up to 2% to K¹'s error. On thin films,
# a tighter shear takes most of the iterations.
_LOOSE_SHEAR = 0.07


class Wanted(NamedTuple):
    """What is refined for, besides K⁰: see `solve_continuum`."""

    strain: bool = False
    sharp_K1: bool = True


_USUAL = Wanted()


@dataclass(frozen=True, eq=False)
class Level:
    """One level of refinement. K¹ is for β L = 1.

    meshing: the body's discretisation.
    layered: its elements, cut into thin layers along the ridges. `solution` is on these.
    K0: the solution's, corrected for the distance between the elements and the true shape, and on a
        rough body for what they cannot resolve.
    area_doubt: the released name of `area_uncertainty`.
    is_rough: the body is creased or rough, which loosens K¹'s tolerance.
    expansion: if many spheres were solved by harmonics; the mesh then only carries the traction.
    strain: the response to a straining flow, if it was asked for.
    seeks_K1: whether K¹ has a tolerance to meet. Its errors are estimated either way.
    """

    meshing: Discretisation
    layered: Subdivision
    solution: bem.Solution
    slip: reciprocal.Slip
    K0: Floats
    errors_K0: TensorErrors
    errors_K1: TensorErrors
    area_doubt: float
    is_rough: bool = False
    expansion: Expansion | None = None
    strain: StrainResponse | None = None
    seeks_K1: bool = True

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
    def area_uncertainty(self) -> float:
        """K∞'s relative error from not knowing the smooth shape that a mesh stands for."""
        return self.area_doubt

    @property
    def K1(self) -> Floats:
        return self.slip.K1

    @cached_property
    def shear_force(self) -> ShearForce:
        """∫ τᵀ dS, on which thermal creep acts."""
        if self.expansion:
            return ShearForce.of_harmonics(self.solution, self.expansion)
        return ShearForce.on_elements(self.solution, self.slip, self.errors_K1.total)

    @property
    def estimate(self) -> LevelErrors:
        return LevelErrors(
            len(self.layered.surface),
            self.errors_K0,
            self.errors_K1 if self.seeks_K1 else None,
            self.is_rough,
            self.strain.errors if self.strain else None,
        )

    def checked_against(self, coarser: "Level") -> "Level":
        """This level, with larger errors if the tensors moved further than was estimated."""
        change_K0 = worst_relative_change(self.K0, self.K0 - coarser.K0)
        change_K1 = worst_relative_change(-self.K1, self.K1 - coarser.K1)
        of_K0, strain = self.errors_K0.consistent_with(coarser.errors_K0, change_K0), None
        if self.strain and coarser.strain:
            strain = self.strain.checked_against(coarser.strain, of_K0.total)
        return replace(
            self,
            strain=strain,
            errors_K0=of_K0,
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
        wanted: Wanted = _USUAL,
    ) -> "Level":
        seeks_K1 = wanted.sharp_K1 or not len(ridges)
        shear_tol = _SHEAR_FRACTION * slip_tolerance(tol, is_rough=len(ridges) > 0)
        if not seeks_K1:
            shear_tol = max(shear_tol, _LOOSE_SHEAR)
        solution = bem.solve(layered.surface, tol, shear_tol=shear_tol, strain=wanted.strain)
        slip = reciprocal.slip(
            solution, slip_coefficient=1.0, length=1.0, ridges=ridges, edge_cutoff=edge_cutoff
        )
        of_parents, parents = meshing.geometric_error(), layered.parents
        if len(ridges):
            of_parents = with_slivers_discounted(of_parents, meshing.surface, edge_cutoff)
        geometry = GeometricError(*(part[parents] for part in of_parents))
        rough, merged = is_rough(slip), has_merged_layers(tol)

        def assessed(solution: bem.Solution) -> tuple[Stresses, Energies, Resistance]:
            stresses = Stresses.of(solution, parents)
            energies = Energies.of(solution, stresses)
            return (
                stresses,
                energies,
                Resistance.of(solution, stresses, energies, geometry, rough, merged),
            )

        stresses, energies, K0 = assessed(solution)
        of_K0, strain = K0.errors(), None
        tips = (meshing.at_sharp_tip * meshing.surface.edge_lengths().max(axis=1))[parents]
        of_K1 = slip_errors(solution, stresses, energies, geometry, slip, of_K0, tips, merged)
        if wanted.strain:
            *_, grand = assessed(with_strains(solution))
            of_strain = grand.errors(force_free_strains(grand.tensor))
            strain = StrainResponse(grand.tensor, of_strain, of_K0.total)
        # K∞ grows at most as the fourth power of size, and the body's volume is 4π/3.
        uncertain_volume = float(geometry.uncertainty @ solution.space.samples.weights.sum(axis=1))
        return cls(
            meshing,
            layered,
            solution,
            slip,
            K0.tensor,
            of_K0,
            of_K1,
            uncertain_volume / np.pi,
            rough,
            strain=strain,
            seeks_K1=seeks_K1,
        )


class Outcome(NamedTuple):
    """The best level, how many refinements were solved, and what ended them if `tol` did not."""

    level: Level
    refinements: int
    stopped_by: Stop | None
