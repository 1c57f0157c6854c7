"""Where the sources of the trial functions lie: ever finer sets of patches of the wall."""

import math

import numpy as np
from scipy.spatial import KDTree

from kndrag.kinetic.flights.obstacle import Obstacle, WallPoints
from kndrag.kinetic.trial.strengths import Sources
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import Floats, Ints, dot, rigid_velocities
from meshes.support.groups import sum_by

# Each level has this many times the sources of the one before.
GROWTH = 4
# Points of the wall from which patches are made, for each patch and at least.
_POINTS_PER_PATCH, _FEWEST_POINTS = 32, 4096
_LLOYD_STEPS = 6
# Up to so many, trying every centre is quicker than a tree.
_FEW_CENTRES = 128
# The fraction of the sources that is spread by area. The rest follows the traction.
_EVEN_FRACTION = 0.3
# The slip length, in patch radii, that smooths the traction which they follow.
_SMOOTHING = 0.15


class Levels:
    """Sets of sources, from one upwards, each placed by the tractions of the set before."""

    def __init__(self, obstacle: Obstacle, motions: Floats) -> None:
        self._obstacle, self._motions = obstacle, motions
        self._built: list[Sources] = []
        # Of the last level: the root mean square traction on each patch, over its mean.
        self._tractions = np.ones(1)
        # Counts pass through the number of spheres, since whole spheres make the best patches.
        self._spheres = len(obstacle.scene.spheres)
        self._level_of_spheres = math.ceil(math.log(max(self._spheres, 1), GROWTH) - 0.25)

    def count(self, level: int) -> int:
        """About how many sources a level has."""
        count = max(self._spheres, 1) * float(GROWTH) ** (level - self._level_of_spheres)
        return max(round(count), 1) if level else 1

    def __getitem__(self, level: int) -> Sources:
        while len(self._built) <= level:
            self._build(self.count(len(self._built)))
        return self._built[level]

    def _build(self, count: int) -> None:
        bits = math.ceil(math.log2(max(_POINTS_PER_PATCH * count, _FEWEST_POINTS)))
        cloud = self._obstacle.sample(shifted_sobol(0, 2**bits, 2, 0))
        cloud = cloud.select(cloud.areas > 0)
        whole = count == self._spheres
        labels = cloud.elements if whole else _clusters(cloud, self._density(cloud.points), count)
        sources = _patches(cloud, _renumbered(labels))
        self._built.append(sources)

        velocities = rigid_velocities(sources.centres) @ self._motions
        smoothing = _SMOOTHING * sources.radii
        forces = sources.forces(velocities, smoothing, smoothing)
        sources.tree.respect_dipoles(forces, np.abs(np.sum(forces * velocities, axis=(0, 1))))
        squares = np.sum(forces**2, axis=1) / sources.areas[:, None] ** 2
        totals = sources.areas @ squares
        tractions = np.sqrt(squares @ (1 / (totals + 1e-12 * totals.max())))
        self._tractions = tractions / np.average(tractions, weights=sources.areas)

    def _density(self, points: Floats) -> Floats:
        """Sources per area, but for a factor: the errors of patches are then about equal."""
        if len(self._built) < 2:
            return np.ones(len(points))
        nearest = _nearest(self._built[-1].centres, points)
        return _EVEN_FRACTION + (1 - _EVEN_FRACTION) * self._tractions[nearest]


def _clusters(cloud: WallPoints, density: Floats, count: int) -> Ints:
    """A centroidal Voronoi tessellation by Lloyd's method, started by recursive bisection."""
    labels = np.empty(len(density), int)
    pending, done = [(np.arange(len(density)), min(count, len(density)))], 0
    while pending:
        members, parts = pending.pop()
        if parts == 1:
            labels[members], done = done, done + 1
            continue
        offsets = cloud.points[members] - cloud.points[members].mean(axis=0)
        members = members[np.argsort(offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, -1])]
        masses, half = np.cumsum(cloud.areas[members] * density[members]), parts // 2
        cut = int(np.searchsorted(masses, masses[-1] * half / parts))
        cut = min(max(cut, half), len(members) - parts + half)
        pending += [(members[:cut], half), (members[cut:], parts - half)]
    # On a surface, Lloyd's method spreads centres as the square root of its weight.
    weights = cloud.areas * density**2
    for _ in range(_LLOYD_STEPS):
        centres = _means(labels, weights, cloud.points)
        labels = _renumbered(_nearest(centres, cloud.points))
    return labels


def _nearest(centres: Floats, points: Floats) -> Ints:
    if len(centres) > _FEW_CENTRES:
        return np.asarray(KDTree(centres).query(points)[1])
    return np.asarray(np.argmax(points @ centres.T - dot(centres, centres) / 2, axis=1))


def _renumbered(labels: Ints) -> Ints:
    """Without the gaps that empty patches leave."""
    return np.asarray(np.cumsum(np.bincount(labels) > 0)[labels] - 1)


def _patches(cloud: WallPoints, labels: Ints) -> Sources:
    areas = np.bincount(labels, cloud.areas).astype(float)
    centres = _means(labels, cloud.areas, cloud.points)
    offsets = cloud.points - centres[labels]
    spreads = np.bincount(labels, cloud.areas * dot(offsets, offsets)) / areas
    # A patch of a few points spreads no less than a whole sphere of its area.
    radii = np.sqrt(np.maximum(spreads, areas / (4 * np.pi)))
    moments = (cloud.normals[:, :, None] * cloud.normals[:, None]).reshape(-1, 9)
    normal_moments = _means(labels, cloud.areas, moments).reshape(-1, 3, 3)
    return Sources(
        centres, areas, radii, _means(labels, cloud.areas, cloud.normals), normal_moments
    )


def _means(labels: Ints, weights: Floats, rows: Floats) -> Floats:
    totals = np.bincount(labels, weights)
    return sum_by(labels, weights[:, None] * rows, len(totals)) / totals[:, None]
