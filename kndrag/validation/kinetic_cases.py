"""The kinetic solver against published flows, measurements, DSMC and a separate program."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import trimesh

from kndrag import analytic, shapes
from kndrag.analysis import analyze
from kndrag.kinetic.estimate import estimate
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.principle import collisions
from kndrag.kinetic.problem import KineticProblem
from kndrag.kinetic.sampler import Sampler
from kndrag.particle import Particle
from kndrag.validation import kinetic_references, plates, thermal_cases
from kndrag.validation.comparison import MOTIONS, Comparison, worst
from kndrag.validation.kinetic_references import DSMC, PROTOTYPE, Setting
from kndrag.validation.references import KIM_2005
from meshes.support.arrays import Floats
from meshes.support.threads import using_threads

# What the references' own errors and ours allow together.
_COUETTE_LIMIT, _TRANSPORT_LIMIT, _DSMC_LIMIT, _KIM_LIMIT = 0.01, 0.003, 0.02, 0.025
_PROTOTYPE_LIMIT, _DISC_LIMIT = 0.015, 0.025
# The σ that suits polystyrene in air.
_KIM = Setting("sphere", accommodation=0.9)
# The mean free paths of the solves that test the two limits. A translating sphere's C is straight
# to well past the first; its slope, taken from a 7% change in K, is known far less well than K.
_SHORT, _LONG, _SLOPE_LIMIT, _FREE_MOLECULAR_LIMIT = 0.06, 300.0, 0.05, 0.01
DISC_THICKNESS = 0.002

Check = Callable[[int | None], Iterator[Comparison]]


def cases() -> dict[str, Check]:
    """By name; each takes the number of threads. The benchmarks run every `Setting`."""
    chosen = [Setting("sphere"), _KIM, Setting("pair"), Setting("spheroid", "bgk")]
    return {
        "kinetic modes": lambda threads: _modes(),
        **{f"kinetic couette, {name}": partial(_couette, name) for name in collisions.MODELS},
        "kinetic limits": _limits,
        **{name_of(setting): partial(_solved, setting) for setting in chosen},
        **{name_of(Setting(name)): partial(_against_dsmc, name) for name in ("disc", "tube")},
        **thermal_cases.CASES,
    }


def exact_shape(name: str) -> Any:
    """Of radius 1, or side 2. Any special axis is x. Only the tube is a mesh."""
    return {
        "sphere": lambda: shapes.sphere(1),
        "spheroid": lambda: shapes.ellipsoid(0.25, 1, 1),
        "pair": lambda: shapes.spheres([[-1, 0, 0], [1, 0, 0]], 1),
        "disc": lambda: shapes.cylinder(1, DISC_THICKNESS),
        "cube": lambda: shapes.box(2, 2, 2),
        "tube": lambda: trimesh.creation.annulus(
            0.7, 1, segment=[(-1, 0, 0), (1, 0, 0)], sections=64
        ),
    }[name]()


def name_of(setting: Setting) -> str:
    return f"kinetic {setting.shape}, {setting.collisions}, σ = {setting.accommodation:g}"


def solve(setting: Setting, shape: Any = None, **options: Any) -> Particle:
    """With L = 1, so that Kn is λ."""
    options |= {"collisions": setting.collisions, "accommodation": setting.accommodation}
    shape = exact_shape(setting.shape) if shape is None else shape
    return analyze(shape, kinetic=True, length=1.0, **options)


def compare(setting: Setting, particle: Particle) -> Iterator[Comparison]:
    """For each λ, the motion that agrees worst with the prototype; then DSMC or measurements."""
    case, disc = name_of(setting), setting.shape == "disc"

    def diagonal(mean_free_path: float) -> Floats:
        return np.diag(particle.resistance(mean_free_path))

    limit = _DISC_LIMIT if disc else _PROTOTYPE_LIMIT
    for kn, known in PROTOTYPE.get(setting, {}).items():
        rows = zip(MOTIONS, known, diagonal(kn), strict=True)
        yield worst(
            Comparison.of(case, f"K {motion}, λ = {kn:g}", theirs, "our prototype", ours, limit)
            for motion, theirs, ours in rows
        )
    if setting == Setting(setting.shape) and setting.shape in DSMC:
        kn, theirs = DSMC[setting.shape]
        quantity, ours = f"K along x, λ = {kn:g}", diagonal(kn)[0]
        yield Comparison.of(case, quantity, theirs, "our DSMC", ours, _DSMC_LIMIT)
    if setting == _KIM:
        corrections = np.einsum("nii->ni", particle.correction(KIM_2005.kn))[:, :3].mean(axis=1)
        yield worst(
            Comparison.of(case, f"C, worst of 47: Kn = {kn:.3g}", C, "Kim", ours, _KIM_LIMIT)
            for kn, C, ours in zip(KIM_2005.kn, KIM_2005.C, corrections, strict=True)
        )


def _solved(setting: Setting, threads: int | None) -> Iterator[Comparison]:
    return compare(setting, solve(setting, threads=threads))


def _against_dsmc(name: str, threads: int | None) -> Iterator[Comparison]:
    """Not against the prototype: its smooth trial functions leave a disc's tumbling 3% low."""
    return (row for row in _solved(Setting(name), threads) if row.source == "our DSMC")


def _modes() -> Iterator[Comparison]:
    gas, known = collisions.hard_spheres(), kinetic_references
    for quantity, theirs, ours in (
        ("viscosity", known.VISCOSITY, gas.viscosity),
        ("Prandtl number", known.PRANDTL_NUMBER, gas.prandtl_number),
    ):
        yield Comparison.of("kinetic modes", quantity, theirs, "Sone", ours, _TRANSPORT_LIMIT)


def _couette(name: str, threads: int | None) -> Iterator[Comparison]:
    gas, table = collisions.MODELS[name](), kinetic_references.COUETTE[name]
    with using_threads(threads):
        stresses = [plates.shear_stress(gas, kn) for kn in table.kn]
    case, label = f"kinetic couette, {name}", f"stress, worst of {len(stresses)}"
    yield worst(
        Comparison.of(case, f"{label}: Kn = {kn:.2g}", theirs, table.source, ours, _COUETTE_LIMIT)
        for kn, theirs, ours in zip(table.kn, table.stress, stresses, strict=True)
    )


def _limits(threads: int | None) -> Iterator[Comparison]:
    """Single solves on a sphere, with no curve through them and no control variate."""
    exact, gas = analytic.spheroid(1, 1), collisions.hard_spheres()
    obstacle = Obstacle.of(shapes.sphere(1).body(), 1e-3)
    problem = KineticProblem(obstacle, gas, MaxwellLaw(1.0), exact.K0, exact.Kinf, 0)

    def over_K0(mean_free_path: float, level: int, tetrahedra: int, bounces: int) -> Floats:
        with using_threads(threads):
            sampler = Sampler(problem, mean_free_path, level)
            sampler.add((256, 256))
            sampler.add((tetrahedra, bounces))
            return np.diag(estimate(sampler, control=False).tensor)

    slope = (1 / over_K0(_SHORT, 3, 8192, 1024)[:3].mean() - 1) / _SHORT
    case, theirs = "kinetic limits", gas.diffuse_slip
    yield Comparison.of(case, "slope of C at Kn = 0", theirs, "Sone", slope, _SLOPE_LIMIT)
    drag = _LONG * over_K0(_LONG, 2, 0, 4096)[:3].mean() * exact.K0[0, 0]
    quantity, limit = f"Kn K at Kn = {_LONG:g}", _FREE_MOLECULAR_LIMIT
    yield Comparison.of(case, quantity, exact.Kinf[0, 0], "closed form", drag, limit)
