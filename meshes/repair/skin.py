"""The outward, manifold skin of a closed mesh, whatever its winding and its inner walls.

Each patch has two sides. Sides that face each other round an edge bound the same region of
space, and a set of connected sides is an outer skin if it encloses a positive volume.
"""

from typing import NamedTuple

import numpy as np

from meshes.edges.half_edges import following
from meshes.repair import diagnosis
from meshes.repair.findings import Findings
from meshes.repair.holes import LARGEST_SCRAPS
from meshes.repair.mesh import Mesh, run_lengths, split_edges
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, normalised
from meshes.support.groups import components
from meshes.support.ragged import starts_of

# Faces closer than this round an edge, in radians, coincide: their order is down to rounding.
_COINCIDENT = 1e-4


class Wedges(NamedTuple):
    """The spaces between neighbouring faces round each edge that has more than two.

    A wedge opens from the half-edge `first` to `second`. `first_front` and `second_front` say
    whether it is their faces' fronts that look into it.
    """

    first: Ints
    second: Ints
    first_front: Bools
    second_front: Bools
    angles: Floats


def outer_skin(mesh: Mesh, least_thickness: float, findings: Findings) -> tuple[Mesh, bool]:
    """The skin, and whether coincident or crossing faces make it ambiguous."""
    if (branching := mesh.valences > 2).any():
        message = "Resolved {count} non-manifold edge{s}, with over two faces, {where}."
        findings.add("non-manifold edge", message, mesh.midpoints(mesh.one_per_edge(branching)))
        mesh = mesh.detached((mesh.patches + 1) * diagnosis.closed_patches(mesh)[mesh.patches])
    miswound, one_sided = diagnosis.miswound_faces(mesh)
    if one_sided.any():
        message = "the surface has no inside and outside {where}. Rebuild it as a solid."
        raise findings.refusal("one-sided", message, mesh.centres[one_sided].mean(axis=0)[None])
    wound = mesh.flipped(miswound)
    front, back, sheet, ambiguous = _outer_sides(wound, mesh.patches, least_thickness)
    kept = front ^ back

    if mesh.areas[sheet].sum() > LARGEST_SCRAPS * mesh.areas.sum():
        message = "part of the surface has no thickness, {where}. Remove it, or thicken it."
        raise findings.refusal("flat", message, mesh.centres[sheet])
    findings.add("flap", "Dropped {count} face{s} around no volume, {where}.", mesh.centres[sheet])
    message = "Dropped {count} face{s} of inner walls, {where}."
    findings.add("inner wall", message, mesh.centres[~kept & ~sheet])
    turned = miswound ^ back
    message = "Turned {count} inward-wound face{s} outward, {where}."
    findings.add("winding", message, mesh.centres[turned & kept])
    return mesh.flipped(turned).without(~kept), ambiguous


def _outer_sides(
    mesh: Mesh, patches: Ints, least_thickness: float
) -> tuple[Bools, Bools, Bools, bool]:
    """The faces whose front is outermost, whose back is, and which belong to no solid."""
    wedges = _wedges(mesh)
    first, second = patches[wedges.first // 3], patches[wedges.second // 3]
    volumes, areas = np.bincount(patches, mesh.cone_volumes), np.bincount(patches, mesh.areas)
    # Node 2p is the front of patch p, and 2p + 1 its back.
    regions = components(
        2 * len(areas), 2 * first + ~wedges.first_front, 2 * second + ~wedges.second_front
    )
    enclosed = np.bincount(regions, np.column_stack([volumes, -volumes]).ravel())
    margin = least_thickness / 2 * np.bincount(regions, np.repeat(areas, 2))
    front, back = (enclosed > margin)[regions].reshape(-1, 2).T
    within = (enclosed < -margin)[regions].reshape(-1, 2).any(axis=1)
    sheet = (front & back) | ~(front | back | within)
    tied = np.r_[first, second][np.tile(wedges.angles < _COINCIDENT, 2)]
    ambiguous = (front | back)[tied].any() or (front & back).any()
    return front[patches], back[patches], sheet[patches], bool(ambiguous)


def _wedges(mesh: Mesh) -> Wedges:
    half_edges = np.flatnonzero(mesh.valences > 2)
    tails, heads = mesh.tails[half_edges], mesh.heads[half_edges]
    low, high = mesh.vertices[np.minimum(tails, heads)], mesh.vertices[np.maximum(tails, heads)]
    axes = normalised(high - low)
    across = normalised(cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)]))
    wings = mesh.vertices[mesh.heads[following(half_edges)]] - low
    angles = np.arctan2(dot(wings, cross(axes, across)), dot(wings, across))
    order = np.lexsort((angles, mesh.edges[half_edges]))
    counts = run_lengths(mesh.edges[half_edges[order]])
    successor = np.arange(1, len(order) + 1)
    successor[np.cumsum(counts) - 1] = starts_of(counts)
    after = order[successor]
    rising = tails < heads  # The front of such a face looks towards greater angles.
    opening = (angles[after] - angles[order]) % (2 * np.pi)
    return Wedges(half_edges[order], half_edges[after], rising[order], ~rising[after], opening)


def unpinched(mesh: Mesh, findings: Findings) -> Mesh:
    """Give each solid that meets another at an edge or a point its own copy of it."""
    wedges = _wedges(mesh)
    solid = ~wedges.first_front & ~wedges.second_front
    first = np.r_[mesh.pairs[0], wedges.first[solid]]
    second = np.r_[mesh.pairs[1], wedges.second[solid]]
    fans = diagnosis.fans(mesh, first, second)
    sources = np.empty(fans.max() + 1, np.int64)
    sources[fans] = mesh.tails
    pinched = np.bincount(sources, minlength=len(mesh.vertices)) > 1
    if not pinched.any() and not solid.any():
        return mesh
    pinched[np.r_[mesh.tails[wedges.first], mesh.heads[wedges.first]]] = False
    message = "Separated surfaces that meet at {count} non-manifold point{s}, {where}."
    findings.add("non-manifold vertex", message, mesh.vertices[pinched])
    mesh = Mesh(mesh.vertices[sources], fans.reshape(-1, 3))

    # Two solids that are joined round both ends of an edge still share it: halve it in each.
    shared = mesh.valences[first] > 2
    middles = len(mesh.vertices) + np.arange(shared.sum())
    inserts = {
        int(half_edge): [int(middle)]
        for half_edges in (first[shared], second[shared])
        for half_edge, middle in zip(half_edges, middles, strict=True)
    }
    vertices = np.vstack([mesh.vertices, mesh.midpoints(first[shared])])
    return split_edges(Mesh(vertices, mesh.faces), inserts)
