"""The public `Transport`: a particle in a fluid, which can show itself."""

from dataclasses import dataclass

from kndrag.gas import Gas
from kndrag.physics.models import KINETIC
from kndrag.results.display import kinetic_rows, thermal_rows
from kndrag.support.formatting import in_si_unit
from kndrag.support.sheet import Row, Sheet
from kndrag.transport.in_fluid import ParticleInFluid
from kndrag.transport.quantities import error_text, liquid_quantities, quantities


@dataclass(frozen=True, eq=False, repr=False)
class Transport(ParticleInFluid):
    """What `Particle.in_gas` and `Particle.in_liquid` return. Everything is in SI units.

    Tensors are in the shape's axes, about its `origin`. Scalars are averages over orientation,
    of the mobility at the centre of diffusion. A `density` is that of the solid, in kg/m³.
    """

    def __repr__(self) -> str:
        return self._sheet().text()

    def _repr_html_(self) -> str:
        return self._sheet().html()

    def _sheet(self) -> Sheet:
        title, shown = f"{self.particle.name} in {self.fluid}", liquid_quantities()
        if isinstance(self.fluid, Gas):
            title, shown = f"{title}, {self.model} model", quantities()
        shown = [each for each in shown if each.is_known(self)]
        error = self.error
        rows: list[Row] = [
            (
                each.label,
                in_si_unit(each.value(self), each.unit),
                f"± {error_text(each, self, error[each.name])}" if each.error_key else "",
            )
            for each in shown
        ]
        tables = [rows]
        if isinstance(self.fluid, Gas) and (self.model == KINETIC or self.particle.thermal_table):
            tables.append([*kinetic_rows(self.particle), *thermal_rows(self.particle)])
        return Sheet(title, tables, self.warnings)
