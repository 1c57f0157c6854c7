"""The result of an analysis: three tensors, perhaps a kinetic curve, and all that follows."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kndrag.gas import Gas, checked_gas
from kndrag.physics.conditions import FREE_MOLECULAR_KN, knudsen_numbers
from kndrag.physics.curve import total_errors
from kndrag.physics.liquid import Liquid
from kndrag.results import saved_format, scaling
from kndrag.results.curves import curve_of
from kndrag.results.data import ParticleData
from kndrag.results.display import particle_sheet
from kndrag.support.atomic import FilePath, write_text
from kndrag.transport import Transport
from kndrag.transport.experiment import Experiment
from kndrag.transport.table import Table, tabulate
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.units import canonical_unit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Particle(ParticleData):
    """A rigid particle's resistance, for viscosity 1, in the shape's own unit and axes.

    (force, torque) = −μ K (v, ω), ordered (vx, vy, vz, ωx, ωy, ωz), about `origin`.

    Attributes:
        K0: 6×6; K at Kn = 0, where Kn = λ/`length`.
        K1: 6×6; dK/dKn there.
        Kinf: 6×6; the limit of Kn K as Kn → ∞.
        error: the estimated largest |ΔK_ij|/√(K_ii K_jj) of each, under their names; under
            "kinetic", that of the kinetic curve at its worst Kn, for the gas and wall in
            `settings`.
        kinetic_misfit: the table that holds that curve, or None if it was not solved.
        thermal_table: heat transfer and thermophoresis against Kn, which `in_gas` reads; or None.
        warnings: sentences to read, each with a `code` for programs.
        settings: what the solver was asked.
        diagnostics: what it did.
        reading: how the file's numbers were understood, such as which column gave the radius.
        measures: `radius_of_gyration` and `mean_projected_area` by name, unless saved without
            them; and the `material_volume` that gives the mass, if a probe radius made `volume`
            larger.
        responses: what `capacitance=True` and `strain=True` gave, by name; each is a property too,
            and has its own entry in `error`.
        fields: the stresses on the surface, which are neither saved nor compared.
    """

    def resistance(self, kn: ArrayLike, model: str | None = None) -> Floats:
        """K at Kn = λ/`length`: 6×6, or (n, 6, 6) for n values.

        `model` is "kinetic", the default after `analyze(..., kinetic=True)`, or an interpolation:
        "lockerby" (the paper's, and the default otherwise), "calibrated" or "adjusted-sphere".
        """
        return curve_of(self, model).resistance(kn)

    def resistance_error(self, kn: ArrayLike, model: str | None = None) -> Floats:
        """The relative error of `resistance` in its worst motion: one number, or n for n values.

        For an interpolation it includes how far the formula may be from the Boltzmann equation.
        """
        curve, kn = curve_of(self, model), np.minimum(knudsen_numbers(kn), FREE_MOLECULAR_KN)
        errors = [total_errors(curve, each).worst for each in kn.ravel().tolist()]
        return np.reshape(errors, kn.shape)[()]

    def correction(self, kn: ArrayLike, model: str | None = None) -> Floats:
        """The paper's C in `principal_axes`, least drag first: 6×6, or (n, 6, 6) for n values.

        It is symmetric, has no unit, and is the identity at Kn = 0. For a body with three planes
        of symmetry it is diagonal, with C_ii = K0_ii/K_ii for motion along, then about, each axis.
        """
        return curve_of(self, model).correction(kn)

    def in_gas(self, gas: Gas, model: str | None = None) -> Transport:
        """Mobility diameter, diffusion, settling and the rest, in SI units."""
        return Transport(self, checked_gas(gas), model)

    def in_liquid(
        self, viscosity: float, temperature: float, density: float | None = None
    ) -> Transport:
        """The no-slip continuum answer, from Pa s and K. Only settling needs the kg/m³."""
        return Transport(self, Liquid(viscosity, temperature, density))

    def table(
        self,
        gas: Gas,
        *,
        kn: ArrayLike | None = None,
        diameters: ArrayLike | None = None,
        model: str | None = None,
        density: float | None = None,
        field: float | None = None,
        permittivity: float | None = None,
        vapour_diffusivity: float | None = None,
        vapour_molar_mass: float | None = None,
        sticking: float | None = None,
        conductivity: float | None = None,
    ) -> Table:
        """The quantities of `in_gas` for this shape at many sizes, without solving again.

        Give the sizes as Knudsen numbers, or as equal-volume diameters in metres. A `density` adds
        the quantities that need the mass, a `field` adds `mobility_diameter_in_field`, and a vapour
        adds `uptake_rate`. The solid's `conductivity` is for `thermophoretic_coefficient`.
        """
        experiment = Experiment(
            density,
            field,
            permittivity,
            vapour_diffusivity,
            vapour_molar_mass,
            sticking,
            conductivity,
        )
        return tabulate(self, gas, kn, diameters, model, experiment)

    def scaled(self, factor: float) -> "Particle":
        """The same shape with every length and coordinate multiplied by `factor`."""
        return scaling.scaled(self, checks.positive("factor", factor))

    def resized(self, diameter: float, unit: str) -> "Particle":
        """The same shape with this equal-volume diameter, for example `resized(200, "nm")`."""
        return scaling.resized(self, checks.positive("diameter", diameter), unit)

    def with_unit(self, unit: str) -> "Particle":
        """The same numbers, read as lengths in `unit`. Nothing is converted."""
        return dataclasses.replace(self, unit=canonical_unit(unit))

    def save(self, path: FilePath) -> None:
        """Write JSON that `kndrag.load` reads back exactly."""
        write_text(path, saved_format.to_json(self))

    def __repr__(self) -> str:
        return particle_sheet(self).text()

    def _repr_html_(self) -> str:
        return particle_sheet(self).html()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Particle):
            return False
        return saved_format.to_record(self) == saved_format.to_record(other)

    def __hash__(self) -> int:
        return hash((self.name, self.length, self.volume))
