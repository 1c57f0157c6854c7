"""The free-molecular resistance of a body, with its error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from freemolecular import convex, sampling, scene
from meshes.arrays import Floats, relative_error
from meshes.body import Balls, Body

_CENTROID = np.zeros(3)
# What rounding may cost a sum over millions of elements.
_ROUNDING = 1e-13
# Balls that agree to this many decimals are one ball.
_SAME_BALL = 10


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
    if body.balls is not None:
        balls = _distinct(body.balls)
        integral, bias = convex.over_balls(balls, accommodation, origin), _ROUNDING
        if body.convex and len(balls.radii) == 1:
            return FreeMolecular(integral, bias, np.zeros((6, 6)), 0, ())
        elements = scene.of_balls(balls)
    else:
        surface = body.faithful(tol)
        flat = convex.flat_elements(surface)
        if flat.all():
            integral, bias = convex.over_surface(surface, accommodation, origin, 2), _ROUNDING
        else:
            rough, integral = (
                convex.over_surface(surface, accommodation, origin, degree) for degree in (4, 5)
            )
            bias = tol / 10 + relative_error(integral - rough, integral)
        if body.convex:
            return FreeMolecular(integral, bias, np.zeros((6, 6)), 0, ())
        elements = scene.of_triangles(surface.nodes, flat)
    for estimate in sampling.estimates(elements, integral, accommodation, origin, seed):
        error = estimate.error + bias
        if error <= tol:
            break
        if progress:
            progress(f"K∞: {estimate.molecules:,} molecules, error {error:.1e}")
    warnings = _warnings(estimate, error, tol)
    return FreeMolecular(
        estimate.tensor, error, estimate.standard_error, estimate.molecules, warnings
    )


def _distinct(balls: Balls) -> Balls:
    """Drop repeats: neither of two equal balls hides the other, so both would count."""
    _, kept = np.unique(np.column_stack(balls).round(_SAME_BALL), axis=0, return_index=True)
    return Balls(balls.centres[kept], balls.radii[kept])


def _warnings(estimate: sampling.Estimate, error: float, tol: float) -> tuple[str, ...]:
    if error <= tol:
        return ()
    message = (
        f"K∞ reached an error of {error:.1e}, not the {tol:.1e} sought, when the work allowed for "
        f"tracing ran out at {estimate.molecules:,} molecules."
    )
    if estimate.trapped:
        message += (
            f" The error counts {estimate.trapped:,} that were still in a cavity after "
            f"{sampling.MOST_BOUNCES:,} bounces."
        )
    return (message + " Average over several seeds to reduce it.",)
