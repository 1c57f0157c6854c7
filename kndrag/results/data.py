"""The result of an analysis as plain data. What follows from it is built on top."""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from kndrag.options.analysis import IMPLIED_BY_THERMAL
from kndrag.physics import rigid
from kndrag.physics.correction import Correction
from kndrag.physics.models import COLLISIONS, KINETIC
from kndrag.physics.solved import MisfitTable
from kndrag.physics.thermal import ThermalTable
from kndrag.results.fields import SurfaceFields
from kndrag.results.responses import RESPONSES, checked_responses, checked_tensor
from kndrag.results.warnings import with_clipping
from kndrag.support.frozen import frozen_array, frozen_json
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError
from meshes.support.units import canonical_unit

TENSORS = ("K0", "K1", "Kinf")
# The measures that a result may lack, each with the power of length that it has.
MEASURES = {"radius_of_gyration": 1, "mean_projected_area": 2, "material_volume": 3}

# About an origin d radii away, rounding costs 1e-16 d² of the rotational resistance.
_FARTHEST_ORIGIN = 1e5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ParticleData:
    """The fields of `kndrag.Particle`, which documents them: checked, and read-only."""

    K0: Floats
    K1: Floats
    Kinf: Floats
    length: float
    origin: Floats
    centroid: Floats
    volume: float
    area: float
    unit: str | None = None
    name: str = "particle"
    error: Mapping[str, float]
    warnings: tuple[str, ...] = ()
    settings: Mapping[str, Any]
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    fields: SurfaceFields | None = None
    kinetic_misfit: MisfitTable | None = None
    reading: str = ""
    measures: Mapping[str, float] = field(default_factory=dict)
    responses: Mapping[str, Any] = field(default_factory=dict)
    thermal_table: ThermalTable | None = None

    def __post_init__(self) -> None:
        # The dataclass is frozen, so the checked, read-only copies are stored through `vars`.
        state = vars(self)
        for name in ("length", "volume", "area"):
            state[name] = checks.positive(name, state[name])
        for name in ("origin", "centroid"):
            state[name] = frozen_array(checks.vector(name, state[name]))
        check_origin(self.origin, self.centroid, self.volume_diameter / 2)
        for name in TENSORS:
            state[name] = checked_tensor(name, state[name], 6, -1 if name == "K1" else 1)
        state["measures"] = {key: checks.positive(key, each) for key, each in self.measures.items()}
        for name in ("error", "settings", "diagnostics", "measures"):
            state[name] = frozen_json(state[name])
        state["responses"] = checked_responses(self.responses, self.error)
        _check_kinetic(self)
        _check_thermal(self)
        if self.unit is not None:
            state["unit"] = canonical_unit(self.unit)
        if self.fields is not None:
            arrays = {name: frozen_array(array) for name, array in vars(self.fields).items()}
            state["fields"] = SurfaceFields(**arrays)
        correction = Correction.from_limits(self.K0, self.K1, self.Kinf)
        state["warnings"] = with_clipping(self.warnings, correction)

    @property
    def volume_diameter(self) -> float:
        """The diameter of the sphere of equal volume, in the shape's unit."""
        return math.cbrt(6 * self.volume / math.pi)

    @property
    def principal_axes(self) -> Floats:
        """3×3; the columns are the directions of least, middle and most drag at Kn = 0."""
        return rigid.principal_axes(self.K0)

    @property
    def radius_of_gyration(self) -> float:
        """The root mean square distance of the solid from its centroid, in the shape's unit."""
        return self._measure("radius_of_gyration")

    @property
    def mean_projected_area(self) -> float:
        """The area of the shadow, averaged over all orientations, in the shape's unit squared."""
        return self._measure("mean_projected_area")

    @property
    def collision_cross_section(self) -> float:
        """Ω = (3/8) L tr(Kinf)/3 over translations, in the shape's unit squared.

        This is the momentum-transfer cross-section of the Mason–Schamp equation: averaged over
        orientations, the free-molecular drag is (4/3) ρ c̄ Ω times the speed.
        """
        return self.length * float(np.trace(self.Kinf[:3, :3])) / 8

    @property
    def capacitance(self) -> float:
        """Of a conductor, as a length in the shape's unit: the radius, for a sphere."""
        return self._response("capacitance")

    @property
    def polarizability(self) -> Floats:
        """3×3, of an uncharged conductor, whose dipole is ε₀ α E: three volumes, for a sphere."""
        return self._response("polarizability")

    @property
    def strain_coupling(self) -> Floats:
        """6×3×3. Held still in the flow u = E (x − origin), the particle feels μ Σ S[:, i, j] E_ij.

        That is its force and torque at Kn = 0. Each 3×3 is symmetric and traceless.
        """
        return self._response("strain_coupling")

    @property
    def intrinsic_viscosity(self) -> float:
        """The relative rise in viscosity per volume fraction, at low shear: 2.5 for a sphere."""
        return self._response("intrinsic_viscosity")

    def _response(self, name: str) -> Any:
        if name not in self.responses:
            raise not_solved(self, name, RESPONSES[name].option)
        return self.responses[name]

    def _measure(self, name: str) -> float:
        if name not in self.measures:
            raise InputError(
                f"The result for {self.name} was saved without its {name}, which the tensors do "
                "not give. Analyze the shape again."
            )
        return self.measures[name]

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays come out of a pickle writable.
        vars(self).update({"reading": "", "measures": {}, "responses": {}} | state)
        self.__post_init__()


def principal_drags(particle: ParticleData, name: str) -> Floats:
    """(3,): one of `TENSORS` for translation along each principal axis."""
    axes = particle.principal_axes
    return np.diag(axes.T @ getattr(particle, name)[:3, :3] @ axes)


def is_solved_for(particle: ParticleData, option: str) -> bool:
    """Whether the particle has what one of `FURTHER_SOLVES` gives."""
    if option == KINETIC:
        return particle.kinetic_misfit is not None
    if option == "thermal":
        return particle.thermal_table is not None
    return any(RESPONSES[name].option == option for name in particle.responses)


def not_solved(particle: ParticleData, name: str, option: str) -> InputError:
    return InputError(
        f"The {name} of {particle.name} was not solved. Ask for it with analyze(shape, "
        f"{option}=True), or give the shape's own file and --{option} on the command line."
    )


def check_origin(origin: Floats, centroid: Floats, radius: float) -> None:
    """Refuse an origin so far away that rounding would swamp the resistance to rotation."""
    distance = math.dist(origin, centroid) / radius
    if distance > _FARTHEST_ORIGIN:
        raise InputError(
            f"origin is {distance:.3g} radii from the particle; past {_FARTHEST_ORIGIN:g}, "
            "rounding spoils the torques. Choose a nearer one, or leave it at the centroid."
        )


def _check_kinetic(particle: ParticleData) -> None:
    """A kinetic curve comes with its error and its gas, and they with it."""
    misfit, error, settings = particle.kinetic_misfit, particle.error, particle.settings
    if misfit is None:
        if KINETIC in error or settings.get("kinetic"):
            raise InputError("error or settings claim a kinetic curve: kinetic_misfit is missing.")
        return
    if not isinstance(misfit, MisfitTable):
        raise checks.refusal("kinetic_misfit", "that of a solved particle, or None", misfit)
    if error.get(KINETIC) != math.inf:
        checks.in_range(f"error[{KINETIC!r}], beside a kinetic_misfit,", error.get(KINETIC), 0)
    if (collisions := settings.get("collisions")) not in COLLISIONS:
        wanted = " or ".join(map(repr, COLLISIONS))
        raise checks.refusal("settings['collisions'], beside a kinetic_misfit,", wanted, collisions)


def _check_thermal(particle: ParticleData) -> None:
    """Forces need the kinetic curve, and a polyatomic gas's heat needs the capacitance."""
    table = particle.thermal_table
    if table is None:
        if particle.settings.get("thermal"):
            raise InputError("settings claim thermal curves: thermal_table is missing.")
    elif not isinstance(table, ThermalTable):
        raise checks.refusal("thermal_table", "that of a solved particle, or None", table)
    elif not all(is_solved_for(particle, option) for option in IMPLIED_BY_THERMAL):
        raise InputError("A thermal_table needs a kinetic_misfit and a capacitance beside it.")
