"""The drag curves that a particle has. This is the one place where a model's name is looked up."""

from collections.abc import Callable

from kndrag.physics.conditions import DIFFUSE_WALL, Wall, checked_model, default_slip_coefficient
from kndrag.physics.curve import DragCurve
from kndrag.physics.interpolation import FORMULAS, InterpolatedCurve
from kndrag.physics.models import BGK, DEFAULT_MODEL, KINETIC
from kndrag.physics.solved import SolvedCurve
from kndrag.results.data import TENSORS, ParticleData
from kndrag.results.warnings import OF_KINETIC, OF_SLOPE, OF_TOLERANCE, coded
from meshes.support.arrays import Floats
from meshes.support.errors import InputError
from meshes.support.notices import Notice

# What the thermal curves assume besides, which is said wherever their errors are shown.
THERMAL_ASSUMPTIONS = (
    "small temperature differences, one σ for momentum and energy, and a uniform gradient inside "
    "the solid"
)


def curve_of(particle: ParticleData, model: str | None) -> DragCurve:
    """The curve under this model; None means the particle's default."""
    model = checked_model(model) or (KINETIC if particle.kinetic_misfit else DEFAULT_MODEL)
    return _solved(particle) if model == KINETIC else _interpolated(particle, model)


def interpolations(particle: ParticleData) -> list[InterpolatedCurve]:
    """The curves of the formulas."""
    return [_interpolated(particle, model) for model in FORMULAS]


def model_spread(
    quantity: Callable[[DragCurve], float], particle: ParticleData, model: str | None
) -> float:
    """The range of the interpolations' answers, relative to this model's."""
    answers = [quantity(curve) for curve in interpolations(particle)]
    spread = max(answers) - min(answers)
    return spread and spread / abs(quantity(curve_of(particle, model)))


def warnings_under(particle: ParticleData, model: str | None) -> tuple[Notice, ...]:
    """Those of the particle's warnings that bear on its results under this model."""
    if curve_of(particle, model).model == KINETIC:
        return _warnings_but(particle, _of_slope(particle))
    # Thermal curves come from the kinetic solver under every model.
    return _warnings_but(particle, set() if particle.thermal_table else OF_KINETIC)


def continuum_warnings(particle: ParticleData) -> tuple[Notice, ...]:
    """Those that bear on its drag where nothing slips."""
    return _warnings_but(particle, _of_slope(particle) | OF_KINETIC)


def kinetic_assumptions(particle: ParticleData) -> str:
    """What the kinetic solver's error does not cover, so it is said wherever that is shown."""
    gas = "a BGK gas" if particle.settings["collisions"] == BGK else "a gas of hard spheres"
    return f"{gas} and Maxwell's wall with σ = {_wall(particle).accommodation:g}"


def _of_slope(particle: ParticleData) -> set[str]:
    tol = particle.settings.get("tol")
    others_met = isinstance(tol, float) and max(particle.error["K0"], particle.error["Kinf"]) <= tol
    return OF_SLOPE | OF_TOLERANCE if others_met else OF_SLOPE


def _warnings_but(particle: ParticleData, codes: set[str]) -> tuple[Notice, ...]:
    return tuple(each for each in map(coded, particle.warnings) if each.code not in codes)


def _interpolated(particle: ParticleData, model: str) -> InterpolatedCurve:
    return InterpolatedCurve(model, _limits(particle), particle.error, _wall(particle))


def _solved(particle: ParticleData) -> SolvedCurve:
    if particle.kinetic_misfit is None:
        raise InputError(
            f"{particle.name} has no kinetic solution. Solve its shape with analyze(shape, "
            "kinetic=True), or give the shape's own file and --model kinetic on the command line."
        )
    radii, sigma = particle.length / (particle.volume_diameter / 2), _wall(particle).accommodation
    return SolvedCurve(_limits(particle), particle.kinetic_misfit, radii, sigma, particle.error)


def _limits(particle: ParticleData) -> dict[str, Floats]:
    return {name: getattr(particle, name) for name in TENSORS}


def _wall(particle: ParticleData) -> Wall:
    sigma = particle.settings.get("accommodation", DIFFUSE_WALL.accommodation)
    beta = particle.settings.get("slip_coefficient") or default_slip_coefficient(sigma)
    return Wall(sigma, beta)
