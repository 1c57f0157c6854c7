"""Which part of a union of spheres the gas wets, and its exact measures, from the arcs alone.

Arcs that meet end to end on a sphere form a loop. Loops enclose patches, and patches that share
arcs form a closed shell. A shell of negative volume is the wall of a cavity.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from meshes.body import Spheres
from meshes.exact import moments
from meshes.exact.arcs import Arcs, Circles, exposed_arcs, find_circles
from meshes.exact.mesh import weld
from meshes.exact.moments import Borders
from meshes.support.arrays import Bools, Floats, Ints, norm
from meshes.support.groups import components, largest_by
from meshes.support.ragged import matches, spread, starts_of
from meshes.surface import Measures

# Ends of arcs that are closer than this, per radius, meet.
_ROUNDING = 1e-7
# So many arcs are measured at a time, which bounds the memory.
_CHUNK = 20_000


class WettedSurface(NamedTuple):
    """The outside of a union of spheres, whose cavities count as solid.

    arcs: the exposed arcs that the gas reaches.
    indices: the spheres that it lies on.
    """

    spheres: Spheres
    circles: Circles
    arcs: Arcs
    indices: Ints
    measures: Measures
    radius_of_gyration: float
    cavities: int


def wetted_surface(spheres: Spheres) -> WettedSurface:
    circles, hidden = find_circles(spheres)
    arcs = exposed_arcs(spheres, circles)
    owners = circles.pairs[arcs.circles].ravel()
    rows = _border_rows(spheres, circles, arcs)
    borders = _shells(spheres, circles, arcs, rows[:, moments.AREA])
    # A sphere that no other cuts is a shell of its own.
    alone = np.setdiff1d(np.flatnonzero(~hidden), circles.pairs)
    shells = np.r_[borders, borders.max(initial=-1) + 1 + np.arange(len(alone))]
    owners = np.r_[owners, alone]
    rows = np.vstack([rows, moments.of_spheres(spheres.select(alone))])

    totals = np.column_stack([np.bincount(shells, column) for column in rows.T])
    largest = largest_by(shells, spheres.radii[owners], len(totals))
    # An outer shell holds all of each of its spheres, so rounding cannot decide this.
    outer = totals[:, moments.VOLUME] > largest**3
    cavities = ~outer & (totals[:, moments.AREA] > (_ROUNDING * largest) ** 2)
    if cavities.any() and outer.sum() > 1:
        inmates = spheres.centres[owners[np.unique(shells, return_index=True)[1][outer]]]
        sealed = cavities[borders[::2]]
        walls = _walls(spheres, circles, arcs.select(sealed))
        outer[outer] = ~_enclosed(inmates, walls, borders[np.repeat(sealed, 2)])

    total = totals[outer].sum(axis=0)
    volume, centroid = float(total[moments.VOLUME]), total[moments.FIRST] / total[moments.VOLUME]
    return WettedSurface(
        spheres,
        circles,
        arcs.select(outer[borders[::2]]),
        np.unique(owners[outer[shells]]),
        Measures(volume, float(total[moments.AREA]), centroid),
        float(np.sqrt(total[moments.SECOND] / volume - centroid @ centroid)),
        int(cavities.sum()),
    )


def _chunks(count: int) -> Iterator[Ints]:
    return iter(np.array_split(np.arange(count), 1 + count // _CHUNK))


def _border_rows(spheres: Spheres, circles: Circles, arcs: Arcs) -> Floats:
    """The moments of each arc on its first sphere, and then on its second."""
    # The middle of a sphere's widest cap lies furthest from any of its arcs.
    axes = np.stack([circles.frames[:, 2], -circles.frames[:, 2]], axis=1).reshape(-1, 3)
    owners = circles.pairs.ravel()
    heights = ((np.repeat(circles.centres, 2, axis=0) - spheres.centres[owners]) * axes).sum(axis=1)
    order = np.argsort(np.arctan2(np.repeat(circles.radii, 2), heights))
    widest = np.zeros(len(spheres.radii), np.int64)
    np.maximum.at(widest, owners[order], np.arange(len(order)))
    parts = (arcs.select(chunk) for chunk in _chunks(len(arcs.circles)))
    return np.vstack(
        [
            moments.of_borders(
                Borders.of(spheres, circles, part),
                axes[order[widest[circles.pairs[part.circles].ravel()]]],
            )
            for part in parts
        ]
    )


def _tips(circles: Circles, arcs: Arcs) -> Floats:
    """The two ends (k, 2, 3) of each arc."""
    own = circles.select(arcs.circles)
    return np.stack([own.at(arcs.starts), own.at(arcs.ends)], axis=1)


def _shells(spheres: Spheres, circles: Circles, arcs: Arcs, areas: Floats) -> Ints:
    """The shell of each arc, once for each of its two spheres."""
    if not len(areas):
        return np.empty(0, np.int64)
    owners = circles.pairs[arcs.circles].ravel()
    vertices = weld(_tips(circles, arcs).reshape(-1, 3), _ROUNDING * spheres.radii.min())[1]
    keys = np.repeat(vertices.reshape(-1, 2), 2, axis=0) * len(spheres.radii) + owners[:, None]
    ends = np.unique(keys, return_inverse=True)[1].reshape(-1, 2)
    loops = components(ends.max() + 1, *ends.T)[ends[:, 0]]
    holes, rims = _holes(spheres, circles, arcs, loops, np.bincount(loops, areas).astype(float))
    return components(loops.max() + 1, np.r_[loops[::2], holes], np.r_[loops[1::2], rims])[loops]


def _holes(
    spheres: Spheres, circles: Circles, arcs: Arcs, loops: Ints, areas: Floats
) -> tuple[Ints, Ints]:
    """The loops that are holes in a patch, and the loop that is the rim of that patch.

    Seen from the sphere's buried point, a hole has a negative area, and lies within its rim and
    within no smaller one.
    """

    def borders(chosen: Ints) -> Borders:
        both = Borders.of(spheres, circles, arcs.select(chosen // 2))
        return both.select(2 * np.arange(len(chosen)) + chosen % 2)

    members, sizes = np.argsort(loops, kind="stable"), np.bincount(loops)
    firsts = members[starts_of(sizes)]
    owners = circles.pairs[arcs.circles].ravel()[firsts]
    holes, rims = np.flatnonzero(areas < 0), np.flatnonzero(areas > 0)
    rims = rims[np.argsort(areas[rims])]
    hole, rim = matches(owners[holes], owners[rims])
    hole, rim = holes[hole], rims[rim]
    within = np.ones(len(hole), bool)
    doubtful = np.flatnonzero(np.bincount(hole)[hole] > 1)
    for pairs in (doubtful[chunk] for chunk in _chunks(len(doubtful))):
        pair, edges = spread(starts_of(sizes)[rim[pairs]], sizes[rim[pairs]])
        points = borders(firsts[hole[pairs]]).midpoints()
        within[pairs] = np.bincount(pair, borders(members[edges]).solid_angles(points[pair])) < 0
    hole, smallest = np.unique(hole[within], return_index=True)
    return hole, rim[within][smallest]


def _walls(spheres: Spheres, circles: Circles, arcs: Arcs) -> Floats:
    """Triangles (2 k, 3, 3) from the centres of each arc's spheres to its ends.

    They lie within the spheres, so those of a shell enclose all of its cavity.
    """
    tips, centres = _tips(circles, arcs), spheres.centres[circles.pairs[arcs.circles]]
    edges = np.stack([tips, tips[:, ::-1]], axis=1)
    return np.concatenate([centres[:, :, None], edges], axis=2).reshape(-1, 3, 3)


def _enclosed(points: Floats, walls: Floats, shells: Ints) -> Bools:
    """Which points lie within a shell of these triangles."""
    order, sizes = np.argsort(shells, kind="stable"), np.unique(shells, return_counts=True)[1]
    walls, starts = walls[order], starts_of(sizes)
    low = np.minimum.reduceat(walls.min(axis=1), starts)
    high = np.maximum.reduceat(walls.max(axis=1), starts)
    near = cKDTree(points).query_ball_point((low + high) / 2, norm(high - low) / 2)
    inside = np.zeros(len(points), bool)
    for start, size, candidates in zip(starts, sizes, near, strict=True):
        for k in candidates:
            inside[k] |= abs(moments.winding_number(walls[start : start + size], points[k])) > 0.5
    return inside
