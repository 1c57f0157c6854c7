"""An octree round the body, on whose cells a probability density is constant."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kndrag.kinetic.flights.obstacle import Obstacle
from meshes.rays.sampling import cumulative
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.compiled import kernel

# From a cell's centre to its children's, in half of their sides. Bit k of a child's number is set
# if it lies on the upper side along axis k.
_OCTANTS = 2.0 * (np.arange(8)[:, None] >> np.arange(3) & 1) - 1
# Each child shares a face with the next.
_GRAY_CODE = np.array([0, 1, 3, 2, 6, 7, 5, 4])
# From a cell's centre to its corners, in half sides, with room for a curved wall's rough distance.
_CLEARANCE = 1.1 * np.sqrt(3)


class GasCells(NamedTuple):
    """The leaves of an octree about the origin, in an order that keeps neighbours together.

    centres: (c, 3). halves: (c,) half of each side.
    in_gas, in_body: (c,) whether it lies wholly there.
    branches: (nodes, 8) each node's children, or ~leaf. reach: half of the root's side.
    """

    centres: Floats
    halves: Floats
    in_gas: Bools
    in_body: Bools
    branches: Ints
    reach: float

    @classmethod
    def around(
        cls, obstacle: Obstacle, reach: float, sides: Callable[[Floats], Floats]
    ) -> "GasCells":
        """Split each cell until its side is below `sides` of its centre."""
        centres, halves, slots = reach / 2 * _OCTANTS[_GRAY_CODE], np.full(8, reach / 2), _GRAY_CODE
        branches, split = np.zeros(8, np.int64), np.ones(8, bool)
        while split.any():
            nodes = len(branches) // 8 + np.arange(split.sum())
            branches = np.concatenate([branches, np.zeros(8 * len(nodes), np.int64)])
            branches[slots[split]] = nodes
            parents = np.repeat(np.arange(len(split)), 1 + 7 * split)
            centres, halves, slots, split = (a[parents] for a in (centres, halves, slots, split))
            octants = np.tile(_GRAY_CODE, len(nodes))
            halves[split] /= 2
            centres[split] += halves[split, None] * _OCTANTS[octants]
            slots[split] = 8 * np.repeat(nodes, 8) + octants
            split[split] = 2 * halves[split] > sides(centres[split])
        branches[slots] = ~np.arange(len(slots))

        clear = np.abs(obstacle.nearest(centres, _CLEARANCE * halves)[0]) >= _CLEARANCE * halves
        in_gas = clear.copy()
        in_gas[clear] = obstacle.in_gas(centres[clear])
        return cls(centres, halves, in_gas, clear & ~in_gas, branches.reshape(-1, 8), reach)

    @property
    def volumes(self) -> Floats:
        return 8 * self.halves**3

    def holding(self, points: Floats) -> Ints:
        """The cell (n,) of each point; for one beyond the root, the nearest."""
        found = np.empty(len(points), np.int64)
        _descend(self.branches, self.reach, points, found)
        return found


class CellDensity:
    """A probability density that gives each cell a mass (c,), but for a factor."""

    def __init__(self, cells: GasCells, masses: Floats) -> None:
        self.cells, self._bounds = cells, cumulative(masses)
        self._heights = np.diff(self._bounds) / cells.volumes

    def sample(self, choices: Floats, places: Floats) -> Floats:
        """Points (n, 3), from uniform numbers for the cell (n,) and the place in it (n, 3)."""
        chosen = np.searchsorted(self._bounds, choices, "right") - 1
        return self.cells.centres[chosen] + self.cells.halves[chosen, None] * (2 * places - 1)

    def at(self, points: Floats, holding: Ints) -> Floats:
        """Its values (n,) at points whose cells are known."""
        return self._heights[holding] * (np.abs(points).max(axis=1) <= self.cells.reach)


@kernel
def _descend(branches: Ints, reach: float, points: Floats, found: Ints) -> None:
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        node, half = np.int64(0), reach
        while node >= 0:
            half /= 2
            right, back, up = np.int64(x > 0), np.int64(y > 0), np.int64(z > 0)
            node = branches[node, right + 2 * back + 4 * up]
            x, y, z = x - (2 * right - 1) * half, y - (2 * back - 1) * half, z - (2 * up - 1) * half
        found[index] = ~node
