"""Sample the shear finely beside the ridges, and pool the samples into small cells."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from bem import Solution
from bem.motions import MOTIONS
from meshes.elements.evaluation import from_monomials
from meshes.elements.quadratic import monomials
from meshes.support.arrays import Floats, Ints, norm, normalised
from meshes.support.compiled import inlined, kernel
from meshes.support.lanes import LANES, in_lanes, load, store
from meshes.support.vectors import Vector, cross, integer, length, row, scaled
from reciprocal.ridge_distance import Ridges, distance_to_listed, list_within

# Samples, and the cells that pool them, are at least this many to a cut-off. On six creased shapes,
# six of each changed K¹ by under 0.5%.
_SAMPLES_PER_CUTOFF = 1.5
_CELLS_PER_CUTOFF = 2.5
# In cut-offs from a ridge: further out, χ times the weight in any mean is below 0.5%.
_REACH = 1.6
# Bounds time and memory when the elements are far larger than the cut-off.
_MOST_SAMPLES = 6_000_000
# Normals are scaled by this and rounded, which parts the faces of a ridge into different cells.
_NORMAL_RESOLUTION = 1.5
# Two-point Gauss on [0, 1].
_GAUSS = 0.5 - 0.5 / math.sqrt(3), 0.5 + 0.5 / math.sqrt(3)
# An odd multiplier for hashing: 2⁶⁴ over the golden ratio, as a signed number.
_GOLDEN = -0x61C8864680B583EB


class Cells(NamedTuple):
    """Pieces of surface that share a small cube of space and face about the same way.

    shear: (k, 3, LANES) the mean on each. blended_areas: ∫ χ dS.
    """

    points: Floats
    normals: Floats
    shear: Floats
    areas: Floats
    blended_areas: Floats


class _BandElements(NamedTuple):
    """Elements with the shortest edge first.

    panels: (m, 2) how many pairs of samples lie along each, and across that edge.
    centres, reaches: any ridge that matters to an element is within this reach of its centre.
    """

    coefficients: Floats
    nodes: Ints
    panels: Ints
    centres: Floats
    reaches: Floats


class _CellPool(NamedTuple):
    """A hash table of cells, with open addressing.

    slots: one more than the number of the cell in each slot, or 0.
    geometry: (cells, 8) the sums of area, area × χ, area × position and area × normal.
    forces: (cells, 3, LANES) the sums of area × shear.
    """

    slots: Ints
    keys: Ints
    geometry: Floats
    forces: Floats


def sample_band(solution: Solution, ridges: Ridges, cutoff: float) -> tuple[Cells, Floats, Floats]:
    """The cells, ∫ χ τᵀτ dS, and ∫ τᵀτ dS within the cut-off."""
    elements = _elements_near(solution, ridges, cutoff)
    most = 4 * int(elements.panels.prod(axis=1).sum()) + 1
    pool = _CellPool(
        np.zeros(2 << most.bit_length(), np.int32),
        np.empty(most, np.int64),
        np.zeros((most, 8)),
        np.zeros((most, 3, LANES), np.float32),
    )
    squares = np.zeros((len(elements.nodes), 2, MOTIONS, LANES), np.float32)
    shear = np.empty((3, LANES), np.float32)
    count = _sample(elements, in_lanes(solution.traction), ridges, cutoff, shear, pool, squares)
    blended, inside = squares.sum(axis=0, dtype=float)[..., :MOTIONS]

    geometry, areas = pool.geometry[:count], pool.geometry[:count, 0].copy()
    cells = Cells(
        geometry[:, 2:5] / areas[:, None],
        normalised(geometry[:, 5:]),
        pool.forces[:count] / areas.astype(np.float32)[:, None, None],
        areas,
        geometry[:, 1],
    )
    return cells, (blended + blended.T) / 2, (inside + inside.T) / 2


def _elements_near(solution: Solution, ridges: Ridges, cutoff: float) -> _BandElements:
    nodes = solution.surface.nodes
    centres = nodes.mean(axis=1)
    reaches = norm(nodes - centres[:, None]).max(axis=1) + _REACH * cutoff
    near = np.flatnonzero(np.isfinite(ridges.distance(centres, reaches)))
    lengths = solution.surface.edge_lengths()[near]
    order = (lengths.argmin(axis=1)[:, None] + np.arange(3)) % 3
    spans = np.column_stack([lengths.max(axis=1), lengths.min(axis=1)])
    spacing = max(cutoff / _SAMPLES_PER_CUTOFF, np.sqrt(spans.prod(axis=1).sum() / _MOST_SAMPLES))
    return _BandElements(
        monomials(nodes[near[:, None], np.column_stack([order, order + 3])]),
        solution.space.nodes[near[:, None], order],
        (spans / (2 * spacing)).astype(np.int64) + 1,
        centres[near],
        reaches[near],
    )


@register_jitable
def blend(cutoffs: Any) -> Any:
    """χ, from ½ to 1 cut-off from a ridge. It serves both arrays and compiled loops."""
    t = 2 - 2 * cutoffs
    return t * t * (3 - 2 * t)


@kernel
def _sample(
    elements: _BandElements,
    traction: Floats,
    ridges: Ridges,
    cutoff: float,
    shear: Floats,
    pool: _CellPool,
    squares: Floats,
) -> int:
    """Composite Gauss rules on a square, collapsed onto each element's last corner."""
    cells = integer(0)
    for e in range(len(elements.nodes)):
        listed = list_within(ridges, row(elements.centres, e), elements.reaches[e])
        along = elements.panels[e, 0]
        for i in range(2 * along):
            breadth = (i // 2 + _GAUSS[i % 2]) / along
            across = int(breadth * elements.panels[e, 1]) + 1
            for j in range(2 * across):
                xi, eta = breadth * (j // 2 + _GAUSS[j % 2]) / across, 1 - breadth
                x, a, b = from_monomials(elements.coefficients, e, xi, eta)
                cutoffs, normal = distance_to_listed(ridges, x, listed) / cutoff, cross(a, b)
                jacobian = length(normal)
                if cutoffs > _REACH or jacobian == 0:
                    continue
                normal, area = (
                    scaled(1 / jacobian, normal),
                    jacobian * breadth / (4 * along * across),
                )
                _put_shear(traction, elements.nodes, e, (1 - xi - eta, xi, eta), normal, shear)
                blended = area * blend(min(max(cutoffs, 0.5), 1.0))
                if cutoffs < 1:
                    _add_square(shear, (blended, area), squares, e)
                cell = _cell_of(pool, scaled(_CELLS_PER_CUTOFF / cutoff, x), normal, cells)
                cells = max(cells, cell + 1)
                pool.geometry[cell, 0] += area
                pool.geometry[cell, 1] += blended
                for axis in range(3):
                    pool.geometry[cell, 2 + axis] += area * x[axis]
                    pool.geometry[cell, 5 + axis] += area * normal[axis]
                    force = load(pool.forces, (cell, axis)) + area * load(shear, axis)
                    store(pool.forces, (cell, axis), force)
    return cells


@inlined
def _put_shear(
    traction: Floats, nodes: Ints, e: int, shapes: Vector, normal: Vector, shear: Floats
) -> None:
    for axis in range(3):
        store(shear, axis, 0)
        for corner in range(3):
            part = shapes[corner] * load(traction, (nodes[e, corner], axis))
            store(shear, axis, load(shear, axis) + part)
    pressure = normal[0] * load(shear, 0) + normal[1] * load(shear, 1) + normal[2] * load(shear, 2)
    for axis in range(3):
        store(shear, axis, load(shear, axis) - normal[axis] * pressure)


@inlined
def _add_square(shear: Floats, weights: tuple[float, float], squares: Floats, e: int) -> None:
    for k in range(MOTIONS):
        square = shear[0, k] * load(shear, 0) + shear[1, k] * load(shear, 1)
        square = square + shear[2, k] * load(shear, 2)
        for kind in range(2):
            store(squares, (e, kind, k), load(squares, (e, kind, k)) + weights[kind] * square)


@inlined
def _cell_of(pool: _CellPool, place: Vector, normal: Vector, unused: int) -> int:
    """The cell for this place, in cell widths, and this normal. A new one is number `unused`."""
    key = 0
    for axis in range(3):
        direction = math.floor(_NORMAL_RESOLUTION * normal[axis] + 0.5)
        key = (key << 21) + 8 * math.floor(place[axis]) + direction
    mask = len(pool.slots) - 1
    slot = (key * _GOLDEN >> 32) & mask
    while pool.slots[slot]:
        if pool.keys[pool.slots[slot] - 1] == key:
            return pool.slots[slot] - 1
        slot = (slot + 1) & mask
    pool.slots[slot], pool.keys[unused] = unused + 1, key
    return unused
