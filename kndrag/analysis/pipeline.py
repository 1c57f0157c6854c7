"""`analyze`: read the shape, solve its three limits, and gather the result."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import freemolecular
from kndrag.analysis.measures import measures_of
from kndrag.analysis.placement import Placement
from kndrag.analysis.rehearsals import rehearsals_for
from kndrag.analysis.responses import conductor_of, placed_responses
from kndrag.analysis.shortfalls import shortfalls
from kndrag.continuum import Budget, Outcome, solve_continuum
from kndrag.continuum.control import error_to_settle_for, remaining_tolerance
from kndrag.options.analysis import Options
from kndrag.options.declaration import with_keywords_of
from kndrag.options.keywords import check_keywords, unused_options, warn_of_unreachable_tolerance
from kndrag.particle import Particle
from kndrag.physics.models import KINETIC
from kndrag.results.data import check_origin
from meshes.edges.thresholds import DEFAULT_EDGE_CUTOFF
from meshes.formats.options import ReadOptions
from meshes.input.bodies import LoadedBody, load_body
from meshes.input.loading import unit_warnings
from meshes.support import checks
from meshes.support.arrays import relative_error
from meshes.support.memory import available_memory, capped_memory
from meshes.support.precompiling import precompiling
from meshes.support.threads import using_threads
from meshes.voxels.advice import in_terms_of_voxels

# In equal-volume radii. Below the least, no affordable mesh resolves the band.
_CUTOFF_RANGE = 0.002, 0.5


@with_keywords_of(Options)
def analyze(shape: Any, **keywords: Any) -> Particle:
    """Solve for a rigid particle's resistance in continuum, slip and free-molecular flow.

    With `kinetic=True`, also solve the linearised Boltzmann equation at every Kn between them.
    `capacitance=True` and `strain=True` add the response to electric fields and to straining flows;
    `thermal=True` adds heat transfer and thermophoresis.

    The options' defaults are in brackets.

    Args:
        shape: a path, a `trimesh.Trimesh`, a `meshio.Mesh`, `(vertices, faces)`, a 3-D array
            of voxels, or one of `kndrag.shapes`.
        {options}

    Returns:
        The particle. If a tolerance could not be met, its `error` and `warnings` say so.

    Raises:
        InputError: the shape or an argument cannot give a result.
    """
    check_keywords("analyze", keywords)
    options = Options(**keywords)
    warn_of_unreachable_tolerance(options)
    report = options.progress or (lambda stage: None)
    with using_threads(options.threads), capped_memory(options.max_memory):
        report("reading")
        subject = load_body(shape, options.crease_angle, ReadOptions(**options.for_reading))
        with precompiling(rehearsals_for(subject.body, options)):
            return _solve(subject, options, report)


def _solve(subject: LoadedBody, options: Options, progress: Callable[[str], None]) -> Particle:
    body = subject.body
    centroid, radius = body.frame
    origin = centroid if options.origin is None else np.array(options.origin)
    check_origin(origin, centroid, radius)
    placement = Placement(body.frame, origin)
    length = options.length or radius
    cutoff = options.edge_cutoff or DEFAULT_EDGE_CUTOFF * radius
    checks.in_range("edge_cutoff", cutoff, *(radii * radius for radii in _CUTOFF_RANGE))

    outcome = solve_continuum(
        body,
        tol=options.continuum_tol,
        edge_cutoff=cutoff / radius,
        refine=options.refine,
        budget=Budget(options.max_elements, available_memory()),
        progress=progress,
        strain=options.strain,
        # A kinetic drag does without the shear, but the thermal drift at Kn = 0 rests on it.
        refine_sharp_K1=options.thermal or not options.kinetic,
    )
    level = outcome.level
    # A kinetic curve inherits all of K∞'s error, and molecules cost less than its own flights.
    beside = remaining_tolerance if options.kinetic else error_to_settle_for
    molecular = freemolecular.resistance(
        body,
        accommodation=options.accommodation,
        tol=beside(options.free_molecular_tol, level.area_uncertainty),
        seed=options.seed,
        progress=progress,
    )
    error = {
        "K0": level.errors_K0.total,
        "K1": level.errors_K1.total,
        "Kinf": molecular.error + level.area_uncertainty,
    }
    conductor = conductor_of(body, level, options, progress)
    diagnostics, warnings = _diagnostics(outcome, molecular), molecular.warnings
    misfit = thermal = None
    if options.kinetic:
        # Its libraries take a second to load, and most users never ask for it.
        from kndrag.analysis.boltzmann import solve_kinetic

        for_heat = conductor if options.thermal else None
        kinetic = solve_kinetic(body, level, molecular, error, options, progress, for_heat)
        error[KINETIC], misfit, thermal = kinetic.error, kinetic.misfit, kinetic.thermal
        warnings += kinetic.warnings
        diagnostics |= kinetic.diagnostics
    responses = placed_responses(level, conductor, placement)
    settings = options.settings | {"edge_cutoff": cutoff}
    slip_length = settings["slip_coefficient"] * length
    notices = (
        *subject.warnings,
        *unit_warnings(options.unit, subject.unit),
        *unused_options(options),
        *shortfalls(outcome, error, options.tol),
        *warnings,
        *responses.warnings,
    )
    return Particle(
        K0=placement.tensor(level.K0),
        K1=placement.tensor(level.K1) * (slip_length / radius),
        Kinf=placement.tensor(molecular.tensor) * (radius / length),
        length=length,
        origin=placement.origin,
        centroid=centroid,
        volume=4 / 3 * math.pi * radius**3,
        area=body.area * radius**2,
        unit=options.unit or subject.unit,
        name=subject.name,
        reading=subject.reading,
        measures=measures_of(subject, level.meshing, options.tol, options.seed),
        responses=responses.values,
        error=error | responses.error,
        warnings=in_terms_of_voxels(notices) if subject.from_voxels else notices,
        settings=settings,
        diagnostics=diagnostics | responses.diagnostics,
        kinetic_misfit=misfit,
        thermal_table=thermal,
        fields=placement.fields(level, slip_length),
    )


def _diagnostics(outcome: Outcome, molecular: freemolecular.FreeMolecular) -> dict[str, Any]:
    solution = outcome.level.solution
    return {
        "elements": len(solution.surface),
        "unknowns": outcome.level.unknowns,
        "solver": outcome.level.method,
        "iterations": solution.iterations,
        "converged": solution.converged,
        "refinements": outcome.refinements,
        "edge_share": outcome.level.slip.edge_share,
        "area_uncertainty": outcome.level.area_uncertainty,
        "molecules": molecular.molecules,
        "standard_error": relative_error(molecular.standard_error, molecular.tensor),
    }
