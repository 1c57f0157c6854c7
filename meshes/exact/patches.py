"""Mesh the exposed part of each sphere in a union.

The plane of a circle has all of a sphere's exposed points on one side. So the chords of the exposed
arcs are edges of those points' convex hull, and they enclose the facets that we want.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from meshes.body import Spheres
from meshes.elements.quadratic import NODE_COORDINATES, with_middles
from meshes.exact.arcs import Arcs, Circles
from meshes.exact.grids import geodesic_sphere
from meshes.exact.hulls import enclosed_faces, spherical_delaunay
from meshes.exact.mesh import NO_CURVE, PatchMesh, weld
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm, normalised
from meshes.support.errors import ShapeError
from meshes.support.ragged import matches, spread

# No element edge spans more of its circle than this many spacings.
_WIDEST_ARC = 1.6
# Per radius. A quadratic element follows a sphere poorly over a longer edge.
_LONGEST_EDGE = 1.25
# A point keeps this fraction of the local spacing away from arcs and from other points.
_CLEARANCE = 0.45
# An element is folded if its Jacobian falls below this fraction of its mean at any probe. Probes
# stop short of the corners, for the Jacobian rightly vanishes in a cusp between two circles.
_LEAST_JACOBIAN = 0.05
_PROBES = 0.94 * NODE_COORDINATES + 0.02
# An arc of fewer radians than this folds too little area to be worth splitting.
_NARROWEST_ARC = 0.04
_MOST_PASSES = 10
_ROUNDING = 1e-7


class Patchwork(NamedTuple):
    """A mesh whose patches are spheres and whose curves are circles, and the arc (m, 3) that each
    edge on a curve is part of."""

    mesh: PatchMesh
    arcs: Ints


class _Chords(NamedTuple):
    """Pieces of arcs: the arc (k,), and the angles (k, 2) and vertices (k, 2) of the two ends."""

    arcs: Ints
    angles: Floats
    vertices: Ints


def mesh_patches(
    spheres: Spheres,
    circles: Circles,
    arcs: Arcs,
    spacing: float,
    detail: float = _ROUNDING,
    unfolded: bool = True,
) -> Patchwork:
    """Mesh what the arcs enclose. Two patches have the same nodes along the arc between them.

    Ends of arcs that lie within `detail` of each other, per radius, become one vertex.
    Unless it must be `unfolded`, the first mesh that closes will do.
    """
    mesher = _Mesher(spheres, circles, arcs, spacing, detail)
    best = None
    for _ in range(_MOST_PASSES):
        patchwork, chords, lost = mesher.triangulate()
        if np.count_nonzero(chords != NO_CURVE) == 2 * len(mesher.chords.arcs):
            best = patchwork
            if not unfolded:
                break
        if not mesher.improve(patchwork.mesh, chords, lost):
            break
    if best is None:
        raise ShapeError(
            "Some spheres so nearly coincide that rounding hides where they cross. "
            "Round the centres and radii to five significant digits."
        )
    return best


def folded(mesh: PatchMesh, spheres: Spheres) -> Bools:
    """Which elements turn over on themselves, or nearly do."""
    outward = normalised(mesh.points(_PROBES) - spheres.centres[mesh.patches, None])
    jacobians = dot(mesh.area_normals(_PROBES), outward)
    return jacobians.min(axis=1) <= _LEAST_JACOBIAN * np.abs(jacobians).mean(axis=1)


class _Mesher:
    """The points chosen so far: vertices along the arcs, and inner points on each sphere."""

    def __init__(
        self, spheres: Spheres, circles: Circles, arcs: Arcs, spacing: float, detail: float
    ) -> None:
        self.spheres, self.circles, self.arcs, self.spacing = spheres, circles, arcs, spacing
        self.vertices, self.chords = self._divide_arcs(detail)
        self.inner_indices, self.inner_points = self._scatter()
        self._hulls: dict[int, tuple[int, Ints]] = {}

    def triangulate(self) -> tuple[Patchwork, Ints, Ints]:
        """The mesh, the chord (m, 3) along each edge, and the chords that a hull lacks."""
        indices, points, boundaries = self._points()
        faces = self._hull_faces(indices, normalised(points - self.spheres.centres[indices]))
        faces, along, missing = enclosed_faces(faces, boundaries, len(points))
        lost = np.unique(missing // 2)
        chords = np.where(along < 0, NO_CURVE, along // 2)
        on_curve, patches = chords != NO_CURVE, indices[faces[:, 0]]
        centres, radii = (
            self.spheres.centres[patches, None],
            self.spheres.radii[patches, None, None],
        )
        nodes = with_middles(points[faces])
        nodes = centres + radii * normalised(nodes - centres)
        nodes[:, 3:][on_curve] = self._middles(chords[on_curve])
        arcs = np.full(faces.shape, NO_CURVE)
        arcs[on_curve] = self.chords.arcs[chords[on_curve]]
        curves = np.where(on_curve, self.arcs.circles[arcs], NO_CURVE)
        return Patchwork(PatchMesh(nodes, faces, 0 * patches, patches, curves), arcs), chords, lost

    def improve(self, mesh: PatchMesh, chords: Ints, lost: Ints) -> bool:
        """Give each folded element a better apex, or else split its arc. False if none needs it."""
        elements, edges = np.nonzero(folded(mesh, self.spheres)[:, None] & (chords != NO_CURVE))
        chosen, indices = chords[elements, edges], mesh.patches[elements]
        along = mesh.nodes[elements, (edges + 1) % 3] - mesh.nodes[elements, edges]
        widths = np.diff(self.chords.angles[chosen])[:, 0]
        bulges = norm(along) * widths
        # Where an element has several arcs, the one that bulges most is to blame.
        worst = np.zeros(len(mesh))
        np.maximum.at(worst, elements, bulges)
        blamed = (bulges == worst[elements]) & (widths > _NARROWEST_ARC)
        chosen, indices, along = chosen[blamed], indices[blamed], along[blamed]
        middles = normalised(self._middles(chosen) - self.spheres.centres[indices])
        steps = cross(middles, along) / self.spheres.radii[indices, None]
        placed = self._place(indices, normalised(middles + steps), norm(steps))
        self._split(np.union1d(chosen[~placed], lost))
        return self._fill_gaps(mesh) or len(chosen) + len(lost) > 0

    def _fill_gaps(self, mesh: PatchMesh) -> bool:
        """Put a point on each overlong edge, left where caps hide points of the lattice."""
        lengths = mesh.edge_lengths() / self.spheres.radii[mesh.patches, None]
        elements, edges = np.nonzero(lengths > min(2 * self.spacing, _LONGEST_EDGE))
        indices = mesh.patches[elements]
        middles = normalised(mesh.nodes[elements, 3 + edges] - self.spheres.centres[indices])
        return bool(self._place(indices, middles, np.full(len(indices), self.spacing / 2)).any())

    def _divide_arcs(self, detail: float) -> tuple[Floats, _Chords]:
        arcs, circles = self.arcs, self.circles.select(self.arcs.circles)
        smaller = self.spheres.radii[circles.pairs[:, 1]]
        tips = np.concatenate([circles.at(arcs.starts), circles.at(arcs.ends)])
        firsts, numbers = weld(tips, detail * smaller.min())
        start, end = numbers.reshape(2, -1)
        widths = arcs.ends - arcs.starts
        steps = self.spacing * np.minimum(smaller / circles.radii, _WIDEST_ARC)
        counts = np.ceil(widths / steps).astype(np.int64)
        # Two arcs between the same two points must not share a chord.
        spans = np.minimum(start, end) * len(tips) + np.maximum(start, end)
        _, span, uses = np.unique(spans, return_inverse=True, return_counts=True)
        counts = np.maximum(counts, 1 + (uses[span] > 1)) * ((start != end) | (widths > np.pi))
        arc, rank = spread(0, counts)
        fractions = (rank[:, None] + [0, 1]) / counts[arc, None]
        angles = arcs.starts[arc, None] + widths[arc, None] * fractions
        own = len(firsts) + np.arange(len(arc))
        ends = [
            np.where(rank, own, start[arc]),
            np.where(rank + 1 < counts[arc], own + 1, end[arc]),
        ]
        vertices = np.concatenate([tips[firsts], circles.select(arc).at(angles[:, 0])])
        return vertices, _Chords(arc, angles, np.column_stack(ends))

    def _scatter(self) -> tuple[Ints, Floats]:
        """Inner points, as spheres and directions: those of a lattice that are well exposed."""
        lattice = geodesic_sphere(self.spacing)
        directions = lattice.nodes[:, :3].reshape(-1, 3)[np.unique(lattice.faces, True)[1]]
        circles = self.circles.select(self.arcs.circles[self.chords.arcs])
        cut = np.unique(circles.pairs)
        indices, points = np.repeat(cut, len(directions)), np.tile(directions, (len(cut), 1))
        clear = self._clearances(indices, points) > _CLEARANCE * self.spacing
        indices, points = indices[clear], points[clear]
        # A bare dome gets its summit, since points on one circle alone have no hull.
        bare, first = np.unique(circles.pairs[:, 1], return_index=True)
        summits = circles.frames[first, 2]
        is_dome = np.bincount(np.unique(circles.pairs, axis=0).ravel())[bare] == 1
        needed = is_dome & ~np.isin(bare, indices)
        return np.append(indices, bare[needed]), np.concatenate([points, summits[needed]])

    def _clearances(self, indices: Ints, directions: Floats) -> Floats:
        """The angle from each point to the nearest buried cap of its sphere; negative inside."""
        point, side = matches(indices, self.circles.pairs.ravel())
        circle, index = side // 2, indices[point]
        axes = self.circles.frames[circle, 2] * (1 - 2 * (side % 2))[:, None]
        heights = dot(self.circles.centres[circle] - self.spheres.centres[index], axes)
        openings = np.arctan2(self.circles.radii[circle], heights)
        angles = np.arccos(np.clip(dot(directions[point], axes), -1, 1))
        clearances = np.full(len(indices), np.pi)
        np.minimum.at(clearances, point, angles - openings)
        return clearances

    def _place(self, indices: Ints, directions: Floats, sizes: Floats) -> Bools:
        """Add the inner points that have room, thinning any that crowd. Return which had room."""
        room = self._clearances(indices, directions) > _CLEARANCE * sizes
        # A fourth coordinate keeps the spheres apart.
        tagged = np.column_stack([directions, 4 * indices])
        present = cKDTree(np.column_stack([self.inner_points, 4 * self.inner_indices]))
        room &= present.query(tagged)[0] > _CLEARANCE * sizes
        candidates = np.flatnonzero(room)
        rivals = cKDTree(tagged[room]).query_ball_point(tagged[room], _CLEARANCE * sizes[room])
        added = candidates[[min(near) == own for own, near in enumerate(rivals)]]
        self.inner_indices = np.append(self.inner_indices, indices[added])
        self.inner_points = np.concatenate([self.inner_points, directions[added]])
        return room

    def _split(self, chosen: Ints) -> None:
        arcs, angles, vertices = (np.r_[part, part[chosen]] for part in self.chords)
        added = len(self.chords.arcs) + np.arange(len(chosen))
        angles[chosen, 1] = angles[added, 0] = angles[chosen].mean(axis=1)
        vertices[chosen, 1] = vertices[added, 0] = len(self.vertices) + np.arange(len(chosen))
        self.vertices = np.concatenate([self.vertices, self._middles(chosen)])
        self.chords = _Chords(arcs, angles, vertices)

    def _middles(self, chords: Ints) -> Floats:
        circles = self.circles.select(self.arcs.circles[self.chords.arcs[chords]])
        return circles.at(self.chords.angles[chords].mean(axis=1))

    def _points(self) -> tuple[Ints, Floats, Ints]:
        """Every sphere's own points: their spheres and positions. Also the boundaries (2 k, 2):
        each chord on each of its spheres, directed so that the exposed side is on the left."""
        pairs = self.circles.pairs[self.arcs.circles[self.chords.arcs]]
        ends = np.stack([self.chords.vertices[:, ::-1], self.chords.vertices], axis=1)
        keys, boundaries = np.unique(
            pairs[..., None] * len(self.vertices) + ends, return_inverse=True
        )
        indices, vertices = np.divmod(keys, len(self.vertices))
        centres, radii = (part[self.inner_indices] for part in self.spheres)
        points = np.vstack([self.vertices[vertices], centres + radii[:, None] * self.inner_points])
        return np.append(indices, self.inner_indices), points, boundaries.reshape(-1, 2)

    def _hull_faces(self, indices: Ints, directions: Floats) -> Ints:
        order = np.argsort(indices, kind="stable")
        faces = []
        for own in np.split(order, np.flatnonzero(np.diff(indices[order])) + 1):
            index = int(indices[own[0]])
            # Points are only ever added, so their number tells whether a hull is still good.
            if self._hulls.get(index, (0,))[0] != len(own):
                self._hulls[index] = len(own), spherical_delaunay(directions[own])
            faces.append(own[self._hulls[index][1]])
        return np.concatenate(faces)
