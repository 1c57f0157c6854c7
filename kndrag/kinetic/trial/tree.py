"""A tree over the sources, so that a distant cluster can act as one (Barnes and Hut 1986).

Trial functions need not be exact, but they must be continuous: a jump would dissipate. So as a
point nears a cluster, the cluster fades out and its members fade in.
"""

import numpy as np
from scipy import sparse

from meshes.support import bvh
from meshes.support.arrays import Floats, dot
from meshes.support.lanes import LANES

# The rows of a node's table. After the centre and ε² come the squared distance within which a
# cluster's members start to count, one over the squared distances that the fade takes, and the
# members' Σ ε⁴ and Σ ε⁶.
X, Y, Z, WIDTH, OPENING, FADE, FOURTH, SIXTH = range(8)
# A cluster starts to open at this many times its root mean square radius, and is open at this
# fraction of that distance.
_OPENING, _OPEN = 2.6, 0.4
# The dissipation that leaving out the clusters' dipoles may cost, as a fraction of the whole: the
# first over the number of sources, since their own error falls so, or at least the second.
_DIPOLE_LOSS, _LEAST_LOSS = 0.08, 1e-4


class SourceTree:
    """Each node has eight slots. A slot holds a source, a cluster that is another node, or nothing.

    table: (nodes, 8, LANES) with the rows above. children: (nodes, LANES) a cluster's node.
    """

    def __init__(self, centres: Floats, widths: Floats, areas: Floats) -> None:
        tree = bvh.build(np.hstack([centres, -centres]), np.arange(len(centres)))
        self.children, self._sources = tree.children, centres
        self._members = members = _membership(tree)
        shares = members @ areas
        means = sparse.diags_array(1 / np.where(shares > 0, shares, 1)) @ (members * areas)
        self._shares, self._centres = shares / areas.sum(), means @ centres
        spreads = np.maximum(means @ dot(centres, centres) - dot(self._centres, self._centres), 0)
        # A cluster's width gives it the second moment of its members.
        squares = np.where(shares > 0, means @ widths**2 + 2 / 3 * spreads, 1)
        rows = [*self._centres.T, squares, *np.zeros((2, len(shares)))]
        rows += [members @ widths**4, members @ widths**6]
        self.table = np.ascontiguousarray(
            np.reshape(rows, (len(rows), -1, LANES)).transpose(1, 0, 2), np.float32
        )
        self._least_openings = _OPENING**2 * 1.5 * squares
        self._open_within(self._least_openings)

    def gathered(self, strengths: Floats) -> Floats:
        """The sum (slots, ...) of each slot's strengths (m, ...)."""
        sums = self._members @ strengths.reshape(len(strengths), -1)
        return sums.reshape(-1, *strengths.shape[1:])

    def respect_dipoles(self, forces: Floats, powers: Floats) -> None:
        """Open clusters sooner where these forces (m, 3, c), which do work (c,), nearly cancel.

        All of the flow round a spinning fibre is such. A dipole P dissipates P²/r³ beyond r.
        """
        moments = self.gathered(self._sources[:, :, None, None] * forces[:, None])
        dipoles = moments - self._centres[:, :, None, None] * self.gathered(forces)[:, None]
        losses = np.max(np.sum(dipoles**2, axis=(1, 2)) / powers, axis=1)
        allowed = max(_DIPOLE_LOSS / len(forces), _LEAST_LOSS)
        cubes = losses / (allowed * self._shares + 1e-300)
        self._open_within(np.maximum(self._least_openings, cubes ** (2 / 3)))

    def _open_within(self, squares: Floats) -> None:
        squares = squares.reshape(-1, LANES)
        self.table[:, OPENING] = np.where(self.children >= 0, squares, -1)
        self.table[:, FADE] = 1 / ((1 - _OPEN**2) * squares)


def _membership(tree: bvh.BVH) -> sparse.csr_array:
    """(slots, sources): 1 where a slot holds the source, itself or further down."""
    # An empty slot's box is inside out.
    children, filled = tree.children.ravel(), (tree.boxes[:, 0] <= -tree.boxes[:, 3]).ravel()
    holders = np.full(len(tree.children), -1)
    holders[children[children >= 0]] = np.flatnonzero(children >= 0)
    slots = np.flatnonzero(filled & (children < 0))
    sources, pairs = ~children[slots], []
    while len(slots):
        pairs.append((slots, sources))
        slots = holders[slots // LANES]
        slots, sources = slots[slots >= 0], sources[slots >= 0]
    rows, columns = np.concatenate(pairs, axis=1)
    ones = np.ones(len(rows), np.float32)
    return sparse.csr_array((ones, (rows, columns)), shape=(len(children), len(tree.order)))
