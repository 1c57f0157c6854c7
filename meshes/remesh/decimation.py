"""The fewest flat triangles that keep within a given size, and a given distance of a surface."""

from typing import NamedTuple

import numpy as np

from meshes.edges.half_edges import find_twins, least_at_vertices
from meshes.elements.quadratic import least_heights
from meshes.remesh.collapses import Fan, collapse_sweep
from meshes.remesh.editing import NONE, SAMPLES_PER_FACE, EditableMesh, Trial
from meshes.remesh.flips import flip_sweep
from meshes.support.arrays import Bools, Floats, Ints
from meshes.surface import Surface, vertices_of

# The fraction of the size and of the deviation that each stage allows. Harmless edits come first,
# so a crease or corner goes only if nothing else can, and it is smaller than the deviation.
_STAGES = ((0.05, 1 / 100), (0.1, 1 / 30), (0.2, 1 / 10), (0.35, 1 / 4), (0.5, 1 / 2), (0.7, 1.0))
# A stage ends when a sweep removes less than this fraction of the vertices.
_STALLED = 0.03
# At most, after each sweep of collapses.
_FLIP_SWEEPS = 8
# Deviations rise in steps small enough not to undershoot the budget by much.
_RISES = 1.25, 2.5
# With this many vertices left, a stage is first tried on a few, and run if this fraction go.
_CROWDED, _PILOTS, _PROMISING = 30_000, 1000, 0.5
# Height over length below which even an untouched face is offered for flipping.
_SLIVER = 0.15
# A single element thinner than this is reason enough to remesh.
_THINNEST = 0.005
# Positions are rounded to this, so that the last bits of a scaled copy decide no ties.
_GRID = 2.0**-30


class DecimationLimits(NamedTuple):
    """For each element: the longest edge; the furthest that a flat triangle may stray; and the
    ceiling to which that may rise if too many triangles are left."""

    sizes: Floats
    deviations: Floats
    ceilings: Floats

    def at(self, elements: Ints) -> "DecimationLimits":
        return DecimationLimits(*(values[elements] for values in self))


class Decimated(NamedTuple):
    """Flat triangles between some of a surface's vertices.

    origins: the element whose place each has taken. untouched: whether it still has its corners.
    samples: the removed points that lie furthest from the triangles.
    deviations: those that were allowed in the end, for each element of the surface.
    """

    surface: Surface
    origins: Ints
    untouched: Bools
    samples: Floats
    deviations: Floats


def decimate(surface: Surface, limits: DecimationLimits, budget: float) -> Decimated:
    """Coarsen the triangles between a surface's corners.

    While over `budget` faces remain, the deviations rise towards their ceilings: just below the
    height of a scan's noise they would keep every triangle.
    """
    mesh = _editable(surface, limits)
    for fraction, slack in _STAGES:
        remaining = _run_stage(mesh, fraction, slack)

    deviations, ceilings = limits.deviations, least_at_vertices(surface.faces, limits.ceilings)
    # A closed mesh has about two faces for each vertex.
    while 2 * remaining > budget and np.any(deviations < limits.ceilings):
        rise = np.clip(np.sqrt(2 * remaining / budget), *_RISES)
        deviations = np.minimum(rise * deviations, limits.ceilings)
        mesh.deviations[:] = np.minimum(rise * mesh.deviations, ceilings)
        remaining = _run_stage(mesh, *_STAGES[-1])

    origins = np.flatnonzero(mesh.starts[::3] != NONE)
    faces, samples = mesh.starts.reshape(-1, 3)[origins], mesh.samples[origins]
    kept, renumbered = np.unique(faces, return_inverse=True)
    points = vertices_of(surface)
    return Decimated(
        Surface.flat(points[kept], renumbered.reshape(-1, 3), surface.shells[origins]),
        origins,
        (faces == surface.faces[origins]).all(axis=1),
        points[samples[samples != NONE]],
        deviations,
    )


def slenderness(surface: Surface) -> Floats:
    """Each element's least height over its longest edge."""
    return least_heights(surface.nodes[:, :3]) / np.maximum(
        surface.edge_lengths().max(axis=1), 1e-100
    )


def is_well_shaped(surface: Surface) -> bool:
    """Whether a surface is free enough of slivers to be solved on as it is."""
    shapes = slenderness(surface)
    return bool(shapes.min() > _THINNEST and np.median(shapes) > _SLIVER)


def _editable(surface: Surface, limits: DecimationLimits) -> EditableMesh:
    starts = surface.faces.astype(np.int64).ravel()
    points = np.round(vertices_of(surface) / _GRID) * _GRID
    count = len(points)
    outgoing = np.full(count, NONE, np.int64)
    outgoing[starts] = np.arange(len(starts))
    sizes = least_at_vertices(surface.faces, limits.sizes)
    deviations = least_at_vertices(surface.faces, limits.deviations)
    samples = np.full((len(surface), SAMPLES_PER_FACE), NONE, np.int64)
    twins, slivers = find_twins(surface.faces), slenderness(surface) < _SLIVER
    return EditableMesh(points, starts, twins, outgoing, sizes, deviations, samples, slivers)


def _run_stage(mesh: EditableMesh, fraction: float, slack: float) -> int:
    """Sweep until little more goes, and return how many vertices remain."""
    fan, trial, locked = Fan.empty(), Trial.empty(), np.zeros(len(mesh.points), bool)

    def sweep(vertices: Ints) -> int:
        locked[:] = False
        removed = collapse_sweep(mesh, vertices, locked, fraction, slack, fan, trial)
        for _ in range(_FLIP_SWEEPS):
            if not flip_sweep(mesh, np.flatnonzero(mesh.unsettled), slack, trial):
                break
        return removed

    waiting = np.flatnonzero(mesh.outgoing != NONE)
    if len(waiting) > _CROWDED and slack < 1:
        # On a noisy scan the strict stages would try every vertex in vain.
        pilots = waiting[:: len(waiting) // _PILOTS].copy()
        worthwhile = sweep(pilots) > _PROMISING * len(pilots)
        waiting = np.flatnonzero((mesh.outgoing != NONE) & worthwhile)
    while sweep(waiting) > _STALLED * np.count_nonzero(mesh.outgoing != NONE):
        waiting = np.flatnonzero(locked & (mesh.outgoing != NONE))
    return int(np.count_nonzero(mesh.outgoing != NONE))
