"""The single-layer operator between harmonics on many spheres.

Close pairs get their exact blocks. For the rest, each sphere's forces act at the points of a grid.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import cKDTree

from bem.fmm import StokesletSum
from bem.fmm.direct import Groups
from bem.motions import COMPONENTS, MOTIONS
from bem.spheres import coupling
from bem.spheres.harmonics import degrees_up_to, grid, harmonics
from meshes.body import Spheres
from meshes.support.arrays import Floats, Ints, norm, rigid_velocities
from meshes.support.compiled import kernel
from meshes.support.lanes import in_lanes, load, store
from meshes.support.memory import require_memory
from meshes.support.threads import in_parallel

# Two spheres are close if their gap, over the larger radius, is under this many grid spacings.
_CLOSE_SPACINGS = 1.1
# The entries of the blocks that are made at a time, which then stay in the cache.
_BATCH_ENTRIES = 1_000_000
# The close pairs are summed in this many parts, so that rounding does not depend on the threads.
_SHARES = 4


def close_pairs(spheres: Spheres, gap: float) -> Ints:
    """The pairs (k, 2), larger first, whose gap is under this fraction of the larger radius."""
    centres, radii = spheres
    found = cKDTree(centres).query_ball_point(centres, (2 + gap) * radii)
    large, small = np.repeat(np.arange(len(radii)), list(map(len, found))), np.concatenate(found)
    rank = np.argsort(np.argsort(radii))
    gaps = norm(centres[large] - centres[small]) - radii[large] - radii[small]
    close = (rank[large] > rank[small]) & (gaps < gap * radii[large])
    return np.column_stack([large, small])[close]


class SphereOperator:
    """It acts on coefficients (spheres, unknowns, 6), with unknown 3 × harmonic + axis.

    far_error: the relative error allowed in the sum over the grids' points.
    """

    def __init__(self, spheres: Spheres, degree: int, far_error: float) -> None:
        self.spheres, self.degree = spheres, degree
        self.own = coupling.own_sphere(degree)
        directions, weights = grid(2 * degree + 1)
        spacing = np.sqrt(4 * np.pi / len(weights))
        self._pairs = pairs = close_pairs(spheres, _CLOSE_SPACINGS * spacing)
        self._to_points = weights[:, None] * harmonics(directions, degree)
        centres, radii = spheres
        self.points = (centres[:, None] + radii[:, None, None] * directions).reshape(-1, 3)
        self._sum = StokesletSum(self.points, far_error)
        self._groups = _close_groups(pairs, len(radii), len(weights))

        size = len(self.own.mobility)
        require_memory(4.0 * len(pairs) * size**2, f"Coupling {len(radii):,} spheres")
        self._blocks = np.empty((len(pairs), size, size), np.float32)
        in_parallel(self._fill_blocks, len(pairs))

    def load(self, velocities: Callable[[Floats], Floats] = rigid_velocities) -> Floats:
        """The harmonics of six motions of the wall."""
        return self._project(velocities(self.points))

    def _forces(self, coefficients: Floats) -> Floats:
        """The point forces (points, 3, 6) that stand for these coefficients."""
        by_harmonic = coefficients.reshape(len(coefficients), -1, COMPONENTS)
        return (self._to_points @ by_harmonic).reshape(-1, 3, MOTIONS)

    def far(self, coefficients: Floats) -> Floats:
        """The flow on each sphere that is driven by the spheres that are not close to it."""
        forces = self._forces(coefficients)
        close = np.zeros((len(forces), COMPONENTS), np.float32)
        self._groups.add_mutual(self.points, forces.astype(np.float32).reshape(close.shape), close)
        return self._project(self._sum.apply(forces) - close.reshape(forces.shape) / (8 * np.pi))

    def own_flow(self, coefficients: Floats) -> Floats:
        """The flow that each sphere drives on itself."""
        return self.own.mobility @ coefficients / self.spheres.radii[:, None, None]

    def close(self, coefficients: Floats) -> Floats:
        """The flow that the spheres close to it drive."""
        forces = in_lanes(coefficients)
        flows = np.zeros((_SHARES, *forces.shape), np.float32)
        pairs, blocks = np.array_split(self._pairs, _SHARES), np.array_split(self._blocks, _SHARES)

        def multiply(start: int, stop: int) -> None:
            for share in range(start, stop):
                _add_both_ways(pairs[share], blocks[share], forces, flows[share])

        in_parallel(multiply, _SHARES)
        return flows.sum(axis=0)[..., :MOTIONS]

    def growth(self, coefficients: Floats, far: Floats) -> Floats:
        """How fast cᵀ (2 load − A c) rises as every radius grows, (6, 6); `far` is that of c."""
        radii = self.spheres.radii[:, None, None]
        turning = self.load() * (degrees_up_to(self.degree) == 1).repeat(3)[:, None]
        rates = 2 * (turning - self.own.gradient @ far) + self.own_flow(coefficients)
        rate = coefficients.reshape(-1, MOTIONS).T @ (rates / radii).reshape(-1, MOTIONS)

        def between_close(start: int, stop: int) -> Floats:
            total = np.zeros((MOTIONS, MOTIONS))
            for batch in self._batches(start, stop):
                first, second = coefficients[self._pairs[batch].T]
                flow = self._blocks_of(batch, growth=True) @ second.astype(np.float32)
                total += first.reshape(-1, MOTIONS).T @ flow.reshape(-1, MOTIONS)
            return total

        rate = rate - 2 * sum(in_parallel(between_close, len(self._pairs)))
        return (rate + rate.T) / 2

    def _project(self, velocity: Floats) -> Floats:
        by_point = velocity.reshape(len(self.spheres.radii), -1, COMPONENTS)
        return (self._to_points.T @ by_point).reshape(len(by_point), -1, MOTIONS)

    def _fill_blocks(self, start: int, stop: int) -> None:
        for batch in self._batches(start, stop):
            self._blocks[batch] = self._blocks_of(batch)

    def _blocks_of(self, batch: slice, growth: bool = False) -> Floats:
        centres, radii = (part[self._pairs[batch]] for part in self.spheres)
        return coupling.blocks(centres[:, 0] - centres[:, 1], radii, self.degree, growth)

    def _batches(self, start: int, stop: int) -> Iterator[slice]:
        size = _BATCH_ENTRIES // self.own.mobility.size + 1
        return (slice(first, min(first + size, stop)) for first in range(start, stop, size))


def _close_groups(pairs: Ints, count: int, per_sphere: int) -> Groups:
    """Each sphere's points feel its own, and those of the spheres close to it."""
    own = np.arange(count)
    targets, sources = np.concatenate([pairs.T, pairs.T[::-1], [own, own]], axis=1)
    order = np.argsort(targets, kind="stable")
    ranges = per_sphere * (own[:, None] + np.arange(2))
    return Groups(
        ranges, np.searchsorted(targets[order], np.arange(count + 1)), ranges[sources[order]]
    )


@kernel
def _add_both_ways(pairs: Ints, blocks: Floats, forces: Floats, flow: Floats) -> None:
    """Add each block's product to its first sphere's flow, and its transpose's to the second's."""
    size = blocks.shape[1]
    for k in range(len(pairs)):
        first, second = pairs[k, 0], pairs[k, 1]
        for harmonic in range(size // 3):
            x, y, z = 3 * harmonic, 3 * harmonic + 1, 3 * harmonic + 2
            f, g, h = load(forces, (first, x)), load(forces, (first, y)), load(forces, (first, z))
            u, v, w = load(flow, (first, x)), load(flow, (first, y)), load(flow, (first, z))
            for j in range(size):
                a, b, c = blocks[k, x, j], blocks[k, y, j], blocks[k, z, j]
                force = load(forces, (second, j))
                u, v, w = u + a * force, v + b * force, w + c * force
                store(flow, (second, j), load(flow, (second, j)) + a * f + b * g + c * h)
            store(flow, (first, x), u)
            store(flow, (first, y), v)
            store(flow, (first, z), w)
