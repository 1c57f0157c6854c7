"""Choose where to refine: the fewest elements that are predicted to meet a target.

Each element has a few options, each with a cost in elements and a predicted error. Lagrangian
relaxation lets each element choose alone, by the least cost + multiplier × error; bisection finds
the multiplier that meets the target (Everett 1963, Oper. Res. 11, 399).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from kndrag.continuum.level import Level
from meshes.edges.layers import singularity_strength
from meshes.edges.thresholds import RIDGE_ANGLE
from meshes.support.arrays import Floats, Ints
from meshes.surface import Surface

# The options: factors by which to shrink an element, and to thin the last layer on its ridge.
_SHRINKS = np.array([1.0, 1.4, 2.0, 2.8])
_THINNINGS = np.array([1.0, 2.5, 6.0, 15.0, 40.0])
# The power of size with which the smooth error falls: between h⁴, and h² beside a corner.
_ORDER = 3.0
# The power of size or layer width with which the error at a crease falls: in K⁰, K¹ and the
# stresslets.
_CREASE_ORDERS = 1.0, 0.5, 1.0
# The elements that a layer adds to each one on a ridge, per factor of e in its thinness.
_LAYER_COST = 2.5
# Layers are thin enough once they leave this fraction of the target.
_LAYER_ERROR_FRACTION = 0.4
# The multiplier, in elements per unit of error, is sought in this range and to this factor.
_MULTIPLIER_RANGE, _MULTIPLIER_STEP = (1e-3, 1e12), 1.02
# In equal-volume radii. The traction on a thinner layer is mostly rounding error.
_THINNEST_LAYER = 8e-6


class Plan(NamedTuple):
    """A refinement, with the `elements` and the weighted `error` that are predicted to result.

    shrink, thinning: per element of the meshing, the factors for its size and for its last layer.
    """

    shrink: Floats
    thinning: Floats
    elements: float
    error: float


def plan_refinement(level: Level, weights: tuple[float, ...], target: float, most: int) -> Plan:
    """Bring the errors of the tensors, so weighted, down to `target`, within `most` elements."""
    parents = level.layered.parents
    size_errors = layer_errors = np.zeros((1, 1))
    for errors, weight, crease_order in zip(
        level.estimate.tensors, weights, _CREASE_ORDERS, strict=True
    ):
        if errors is None:
            continue
        smooth, weak, ridges = (
            np.bincount(parents, weight * part)[:, None]
            for part in (errors.smooth, errors.weak_creases, errors.ridges)
        )
        size_errors = size_errors + smooth / _SHRINKS**_ORDER + weak / _SHRINKS**crease_order
        layer_errors = layer_errors + ridges / _THINNINGS**crease_order
    pieces = np.bincount(parents)[:, None]
    size_costs = _SHRINKS**2 + (pieces - 1) * _SHRINKS
    # A small shrink is one bisection, which seldom cuts the side on the ridge and so gains nothing.
    size_costs[(pieces > 2) & (_SHRINKS > 1) & (_SHRINKS < 2)] = np.inf
    layer_costs = _LAYER_COST * np.log(_THINNINGS)
    rows = np.arange(len(size_costs))

    def layers_at(multiplier: float) -> Ints:
        return np.argmin(layer_costs + multiplier * layer_errors, axis=1)

    # If one step cannot reach the target, the multiplier grows without bound and would choose the
    # thinnest layers everywhere. So layers use at most the multiplier that makes them thin enough.
    for_layers = _least_multiplier(
        lambda multiplier: (
            layer_errors[rows, layers_at(multiplier)].sum() <= _LAYER_ERROR_FRACTION * target
        )
    )

    def cheapest(multiplier: float) -> Plan:
        """The plan that minimises elements + multiplier × error."""
        size = np.argmin(size_costs + multiplier * size_errors, axis=1)
        layer = layers_at(min(multiplier, for_layers))
        elements = size_costs[rows, size].sum() + layer_costs[layer] @ _SHRINKS[size]
        error = size_errors[rows, size].sum() + layer_errors[rows, layer].sum()
        return Plan(_SHRINKS[size], _THINNINGS[layer], elements, error)

    on_target = _least_multiplier(lambda multiplier: cheapest(multiplier).error <= target)
    over_budget = _least_multiplier(lambda multiplier: cheapest(multiplier).elements > most)
    return cheapest(min(on_target, over_budget / _MULTIPLIER_STEP))


def _least_multiplier(suffices: Callable[[float], bool]) -> float:
    """Bisect for the smallest multiplier that `suffices`."""
    low, high = _MULTIPLIER_RANGE
    while high > _MULTIPLIER_STEP * low:
        middle = float(np.sqrt(low * high))
        low, high = (low, middle) if suffices(middle) else (middle, high)
    return high


def layer_widths(level: Level, widths: Floats, plan: Plan, finer: Surface) -> Floats:
    """The planned layer widths, carried over to the elements of the `finer` surface."""
    space, parents = level.solution.space, level.layered.parents
    sharp = space.edges.dihedrals > RIDGE_ANGLE
    if not sharp.any():
        return np.full(len(finer), widths.min())
    elements = space.edges.half_edges[sharp] // 3
    # Thin from the width that a layer has, which may not be what was asked for.
    actual = space.widths[elements] * singularity_strength(space.edges.dihedrals[sharp])[:, None]
    asked, thinning = widths[parents[elements]], plan.thinning[parents[elements]]
    planned = np.where(thinning > 1, np.minimum(asked, actual / thinning), asked).min(axis=1)
    planned = np.maximum(planned, _THINNEST_LAYER)
    places = space.surface.nodes[:, 3:].reshape(-1, 3)[space.edges.half_edges[sharp, 0]]
    distances, nearest = cKDTree(places).query(finer.nodes[:, 3:])
    return planned[nearest[np.arange(len(finer)), distances.argmin(axis=1)]]
