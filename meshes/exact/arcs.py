"""Where the spheres of a union cut each other, and which arcs of those circles are exposed."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

from meshes.body import Spheres
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm, normalised
from meshes.support.ragged import spread, starts_of

# A sphere that stands out of another by less than this, per radius, repeats it or lies within it.
_LEAST_PROTRUSION = 1e-6
# Lengths that differ by less than this, per radius, are equal but for rounding.
_ROUNDING = 1e-10
# With more overlaps per sphere than this, it pays to find first the few that can matter.
_CROWDED = 22
# Enough spheres to give their mean number of overlaps.
_SAMPLE = 2000
# So many pairs of a circle and a third sphere are compared at a time, to stay within the cache.
_CHUNK = 50_000


class Circles(NamedTuple):
    """Circles in which pairs of spheres (k, 2) meet.

    frames: (k, 3, 3) two unit vectors in the plane, then the axis from the first sphere to the
        second. Angles run from the first vector to the second.
    """

    pairs: Ints
    centres: Floats
    radii: Floats
    frames: Floats

    def select(self, chosen: Bools | Ints) -> "Circles":
        return Circles._make(field[chosen] for field in self)

    def at(self, angles: Floats) -> Floats:
        """One point (k, 3) on each circle."""
        x, y = self.radii * np.cos(angles), self.radii * np.sin(angles)
        return self.centres + x[:, None] * self.frames[:, 0] + y[:, None] * self.frames[:, 1]

    def nearest(self, points: Floats) -> Floats:
        """The point of each circle that is nearest to the given one (k, 3)."""
        x, y, _ = np.einsum("kij,kj->ik", self.frames, points - self.centres)
        return self.at(np.arctan2(y, x))


class Arcs(NamedTuple):
    """Parts of circles: the number of the circle, and the angles at which each starts and ends."""

    circles: Ints
    starts: Floats
    ends: Floats

    def select(self, chosen: Bools | Ints) -> "Arcs":
        return Arcs._make(field[chosen] for field in self)


def find_circles(spheres: Spheres) -> tuple[Circles, Bools]:
    """The circles that may be exposed, and the spheres that are plainly hidden or repeated."""
    centres, radii = spheres
    pairs, hidden = _cutting_pairs(spheres)
    large, small = radii[pairs.T]
    spans = centres[pairs[:, 1]] - centres[pairs[:, 0]]
    distances, axes = norm(spans), normalised(spans)
    # Measured from the smaller sphere, which rounding harms less.
    depths = (distances**2 - (large - small) * (large + small)) / (2 * distances)
    sizes = np.sqrt(np.maximum(small**2 - depths**2, (_ROUNDING * small) ** 2))
    first = normalised(cross(axes, np.eye(3)[np.abs(axes).argmin(axis=1)]))
    frames = np.stack([first, cross(axes, first), axes], axis=1)
    return Circles(pairs, centres[pairs[:, 1]] - depths[:, None] * axes, sizes, frames), hidden


def exposed_arcs(spheres: Spheres, circles: Circles) -> Arcs:
    """The parts of the circles that lie in no third sphere."""
    ends = circles.pairs.ravel()
    neighbours = ends[np.argsort(ends, kind="stable") ^ 1]
    counts = np.bincount(ends, minlength=len(spheres.radii))
    # A sphere that covers part of a circle overlaps both of its spheres: search the less crowded.
    every = np.arange(len(circles.radii))
    searched = circles.pairs[every, counts[circles.pairs].argmin(axis=1)]
    firsts, sizes = starts_of(counts)[searched], counts[searched]
    parts = []
    for chunk in np.split(every, np.flatnonzero(np.diff(np.cumsum(sizes) // _CHUNK)) + 1):
        circle, places = spread(firsts[chunk], sizes[chunk])
        arcs = _uncovered(spheres, circles.select(chunk), circle, neighbours[places])
        parts.append(arcs._replace(circles=chunk[arcs.circles]))
    return Arcs(*map(np.concatenate, zip(*parts, strict=True)))


def _uncovered(spheres: Spheres, circles: Circles, circle: Ints, third: Ints) -> Arcs:
    """What is left of the circles, if each `third` sphere may cover part of its `circle`."""
    others = (third != circles.pairs[circle, 0]) & (third != circles.pairs[circle, 1])
    circle = circle[others]
    middles, half_widths = _covered_intervals(spheres, circles, circle, third[others])
    count = len(circles.radii)
    buried = np.bincount(circle[half_widths >= np.pi], minlength=count) > 0
    cutting = (half_widths > 0) & ~buried[circle]
    circle, middles, half_widths = circle[cutting], middles[cutting], half_widths[cutting]
    whole = np.flatnonzero(~buried & (np.bincount(circle, minlength=count) == 0))

    # Walk round each circle from angle 0, counting the spheres that cover it.
    entries, exits = (middles - half_widths) % (2 * np.pi), (middles + half_widths) % (2 * np.pi)
    depth_at_zero = np.bincount(circle[exits < entries], minlength=count)
    circle, angles = np.tile(circle, 2), np.concatenate([entries, exits])
    order = np.argsort(angles)
    order = order[np.argsort(circle[order].astype(np.min_scalar_type(count)), kind="stable")]
    circle, angles = circle[order], angles[order]
    depths = depth_at_zero[circle] + np.cumsum(np.where(order < len(entries), 1, -1))
    is_last = np.diff(circle, append=-1) != 0
    ends = np.where(
        is_last, angles[np.searchsorted(circle, circle)] + 2 * np.pi, np.roll(angles, -1)
    )
    free = (depths == 0) & (ends > angles)
    return Arcs(
        np.concatenate([circle[free], whole]),
        np.concatenate([angles[free], np.zeros(len(whole))]),
        np.concatenate([ends[free], np.full(len(whole), 2 * np.pi)]),
    )


def _cutting_pairs(spheres: Spheres) -> tuple[Ints, Bools]:
    """Pairs (k, 2) of spheres that cut each other, the larger first, and the hidden spheres."""
    centres, radii = spheres
    by_size = np.argsort(-radii, kind="stable")
    # Hiding a sphere changes who neighbours whom, so go on until none is left to hide.
    while True:
        near, showing = _neighbours(Spheres(centres[by_size], radii[by_size]))
        pairs = by_size[near[near[:, 0] < near[:, 1]]]
        large, small = radii[pairs.T]
        distances = norm(centres[pairs[:, 1]] - centres[pairs[:, 0]])
        within = pairs[distances + small <= large + _LEAST_PROTRUSION * small, 1]
        by_size = by_size[showing & ~np.isin(by_size, within)]
        if not len(within):
            return pairs[distances < large + small], ~np.isin(np.arange(len(radii)), by_size)


def _neighbours(spheres: Spheres) -> tuple[Ints, Bools]:
    """Pairs (k, 2) of spheres that may bound each other, and the spheres that may show."""
    centres, radii = spheres
    tree, count = cKDTree(centres), len(radii)
    some = slice(None, None, 1 + count // _SAMPLE)
    if tree.query_ball_point(centres[some], 2 * radii[some], return_length=True).mean() > _CROWDED:
        return _power_neighbours(spheres)
    found = tree.query_ball_point(centres, 2 * radii)
    owners = np.repeat(np.arange(count), list(map(len, found)))
    return np.column_stack([owners, np.concatenate(found)]), np.ones(count, bool)


def _power_neighbours(spheres: Spheres) -> tuple[Ints, Bools]:
    """The pairs whose cells meet in the power diagram, and the spheres that have a cell.

    The diagram is the dual of the hull of the centres, lifted to 4D (Aurenhammer 1987).
    """
    centres, radii = spheres
    count = len(radii)
    # Far points keep the hull solid when the centres are coplanar, and leave the spheres alone.
    far = 4 * (norm(centres) + radii).max() * np.vstack([np.eye(3), -np.eye(3)])
    points = np.vstack([centres, far, np.zeros(3)])
    heights = dot(points, points) - np.pad(radii**2, (0, 7))
    heights[-1] = 2 * heights.max()
    cells = ConvexHull(np.column_stack([points, heights]), qhull_options="Qt Q5 Q12").simplices
    first, second = (np.sort(cells)[:, ends].astype(np.int64) for ends in np.triu_indices(4, 1))
    edges = np.sort(first * len(points) + second, axis=None)
    pairs = np.column_stack(np.divmod(edges[np.diff(edges, prepend=-1) > 0], len(points)))
    return pairs[(pairs < count).all(axis=1)], np.isin(np.arange(count), cells)


def _covered_intervals(
    spheres: Spheres, circles: Circles, circle: Ints, third: Ints
) -> tuple[Floats, Floats]:
    """The middle and the half-width of the angles of each circle that a third sphere covers."""
    pairs = circles.pairs
    frames, radii, reach = circles.frames[circle], circles.radii[circle], spheres.radii[third]
    x, y, z = np.einsum("kij,kj->ik", frames, spheres.centres[third] - circles.centres[circle])
    # The point at angle θ is covered if swing × cos(θ − middle) > level.
    swing, level = 2 * radii * np.hypot(x, y), x * x + y * y + z * z + radii**2 - reach**2
    half_widths = np.arctan2(np.sqrt(np.maximum(swing**2 - level**2, 0)), level)
    # Of several spheres through one circle, the outer two own it.
    tied = np.flatnonzero(swing + np.abs(level) < _ROUNDING * radii * reach)
    spans = spheres.centres[pairs[circle[tied]]] - spheres.centres[third[tied], None]
    half_widths[tied] = np.where(dot(spans[:, 0], spans[:, 1]) > 0, np.pi, 0)
    return np.arctan2(y, x), half_widths
