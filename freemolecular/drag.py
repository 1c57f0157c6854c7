"""The free-molecular resistance of a body, with its error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from freemolecular import convex, sampling
from meshes.body import Body
from meshes.elements.quadratic import are_flat
from meshes.rays import scene
from meshes.support.arrays import Floats, relative_error
from meshes.support.notices import Notice

_CENTROID = np.zeros(3)
# What rounding may cost a sum over millions of elements.
_ROUNDING = 1e-13
# Rules for curved elements, tried in turn until two agree.
_DEGREES = (4, 5, 9, 15, 25)
# Below this σ, the false torque of `surface_tolerance` is the main error.
_NEAR_SPECULAR = 0.03
# However small σ is, it asks for no more precision than this: some 20,000 elements for a sphere.
_FINEST_SURFACE = 1e-6


class FreeMolecular(NamedTuple):
    """The free-molecular resistance, and how far to trust it.

    tensor: (6, 6) L K∞ in the body's internal coordinates; symmetric and positive definite.
    error: its relative error, from the surface, the quadrature and the sampling.
    standard_error: (6, 6) of each entry, from the sampling alone.
    molecules: how many were drawn; 0 for a convex body.
    """

    tensor: Floats
    error: float
    standard_error: Floats
    molecules: int
    warnings: tuple[str, ...]


def resistance(
    body: Body,
    *,
    accommodation: float,
    tol: float,
    seed: int,
    origin: Floats = _CENTROID,
    progress: Callable[[str], None] | None = None,
) -> FreeMolecular:
    """The resistance about `origin`, in internal coordinates, to a relative error of `tol`.

    A convex body takes a surface integral. On any other, molecules are traced to correct that
    integral for shadowing and repeated bounces. The result does not depend on the thread count.
    """
    origin = np.asarray(origin, float)
    if body.spheres is not None:
        spheres = body.spheres
        integral, bias = convex.over_spheres(spheres, accommodation, origin), _ROUNDING
        elements = None if body.convex and len(spheres.radii) == 1 else scene.of_spheres(spheres)
    else:
        precision = surface_tolerance(tol, accommodation, _NEAR_SPECULAR)
        surface = body.reference_surface(precision)
        integral, bias = _integrate(surface.nodes, accommodation, origin, precision)
        elements = None if body.convex else scene.of_surface(surface)
    estimate = sampling.Estimate(integral, np.zeros((6, 6)), 0.0, 0, 0)
    if elements is not None:
        goal = max(tol - bias, tol / 2)
        for estimate in sampling.sample(
            elements, integral, accommodation=accommodation, origin=origin, seed=seed, tol=goal
        ):
            if progress:
                progress(f"K∞: {estimate.molecules:,} molecules, error {estimate.error:.1e}")
    error = estimate.error + bias
    warnings = () if error <= tol else (_shortfall(estimate, bias, tol),)
    return FreeMolecular(
        estimate.tensor, error, estimate.standard_error, estimate.molecules, warnings
    )


def surface_tolerance(tol: float, accommodation: float, near_specular: float) -> float:
    """What to ask of a reference surface, for a resistance that is good to `tol`.

    A body of revolution resists spin in proportion to σ, but its mesh's tilted normals resist at
    any σ. So below σ = `near_specular`, the surface must be finer in proportion.
    """
    return max(tol * min(1, accommodation / near_specular), min(tol, _FINEST_SURFACE))


def _integrate(
    nodes: Floats, accommodation: float, origin: Floats, precision: float
) -> tuple[Floats, float]:
    """The convex integral over the reference surface, and its relative error."""
    if are_flat(nodes).all():
        return convex.over_triangles(nodes, accommodation, origin, 2), _ROUNDING
    fine = convex.over_triangles(nodes, accommodation, origin, _DEGREES[0])
    for degree in _DEGREES[1:]:
        rough, fine = fine, convex.over_triangles(nodes, accommodation, origin, degree)
        change = relative_error(fine - rough, fine)
        if change < precision / 10:
            break
    # The reference surface may itself be a tenth of `precision` from the shape.
    bias = precision / 10
    if accommodation < _NEAR_SPECULAR:
        diffuse = convex.over_triangles(nodes, 1.0, origin, _DEGREES[0])
        bias *= max(1, _NEAR_SPECULAR * float(np.max(np.diag(diffuse) / np.diag(fine))))
    return fine, change + bias


def _shortfall(estimate: sampling.Estimate, bias: float, tol: float) -> Notice:
    """Why the tolerance was missed."""
    message = f"K∞ has an error of {estimate.error + bias:.1e}, not the {tol:.1e} sought: "
    if bias > estimate.error:
        return Notice(
            "kinf-surface-limited", message + "the surface integral is no more precise than that."
        )
    message += f"the work allowed for tracing ran out at {estimate.molecules:,} molecules."
    if estimate.trapped:
        message += f" The error counts {estimate.trapped:,} given up while still bouncing."
    message += " Averaging over n seeds divides the sampling error by √n."
    return Notice("kinf-work-exhausted", message)
