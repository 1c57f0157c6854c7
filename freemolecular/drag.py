"""The free-molecular resistance of a body, with its error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from freemolecular import convex, sampling, scene
from meshes.arrays import Bools, Floats, relative_error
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
    origin = np.asarray(origin, float)
    if body.balls is not None:
        balls = _distinct(body.balls)
        integral, bias = convex.over_balls(balls, accommodation, origin), _ROUNDING
        elements = None if body.convex and len(balls.radii) == 1 else scene.of_balls(balls)
    else:
        nodes = body.faithful(tol).nodes
        flat = convex.are_flat(nodes)
        integral, bias = _integrate(nodes, flat, accommodation, origin, tol)
        elements = None if body.convex else scene.of_triangles(nodes, flat)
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


def _integrate(
    nodes: Floats, flat: Bools, accommodation: float, origin: Floats, tol: float
) -> tuple[Floats, float]:
    """The convex integral over a faithful surface, and its relative error."""
    if flat.all():
        return convex.over_triangles(nodes, accommodation, origin, 2), _ROUNDING
    rough, fine = (convex.over_triangles(nodes, accommodation, origin, degree) for degree in (4, 5))
    # The tenth is how far a faithful surface may be from the shape.
    return fine, tol / 10 + relative_error(fine - rough, fine)


def _distinct(balls: Balls) -> Balls:
    """Drop repeats: neither of two equal balls hides the other, so both would count."""
    _, kept = np.unique(np.column_stack(balls).round(_SAME_BALL), axis=0, return_index=True)
    return Balls(balls.centres[kept], balls.radii[kept])


def _shortfall(estimate: sampling.Estimate, bias: float, tol: float) -> str:
    """Why the tolerance was missed."""
    message = f"K∞ has an error of {estimate.error + bias:.1e}, not the {tol:.1e} sought: "
    if bias > estimate.error:
        return message + "the surface integral is no more precise than that."
    message += f"the work allowed for tracing ran out at {estimate.molecules:,} molecules."
    if estimate.trapped:
        message += (
            f" The error counts {estimate.trapped:,} that were still in a cavity after "
            f"{sampling.MOST_BOUNCES:,} bounces."
        )
    return message + " Averaging over n seeds divides the sampling error by √n."
