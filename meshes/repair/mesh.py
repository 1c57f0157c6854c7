"""The triangle mesh under repair, and how its faces meet.

Half-edge 3f + k runs from corner k of face f to the next corner.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meshes.edges.half_edges import edge_keys
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm
from meshes.support.groups import components, sum_by
from meshes.support.ragged import starts_of


@dataclass(frozen=True)
class Mesh:
    """Vertices about the origin, in a box whose longest side is 1, and any triangles on them."""

    vertices: Floats
    faces: Ints

    def with_faces(self, faces: Ints) -> "Mesh":
        return Mesh(self.vertices, faces)

    def without(self, unwanted: Bools) -> "Mesh":
        return self.with_faces(self.faces[~unwanted]) if unwanted.any() else self

    def flipped(self, chosen: Bools) -> "Mesh":
        if not chosen.any():
            return self
        return self.with_faces(np.where(chosen[:, None], self.faces[:, ::-1], self.faces))

    def compact(self) -> "Mesh":
        """Without unused vertices, the rest in order of first use, whatever the file's format."""
        used, faces = renumbered(self.tails, len(self.vertices))
        return Mesh(self.vertices[used], faces.reshape(-1, 3))

    def detached(self, groups: Ints) -> "Mesh":
        """With vertices of its own for each group of faces."""
        count = len(self.vertices)
        copies, faces = np.unique(
            groups[:, None].astype(np.int64) * count + self.faces, return_inverse=True
        )
        return Mesh(self.vertices[copies % count], faces.reshape(-1, 3))

    @cached_property
    def corners(self) -> Floats:
        return self.vertices.take(self.faces, axis=0)

    @cached_property
    def centres(self) -> Floats:
        return np.einsum("fci->fi", self.corners) / 3

    @cached_property
    def vector_areas(self) -> Floats:
        a, b, c = self.corners.transpose(1, 0, 2)
        return cross(b - a, c - a) / 2

    @cached_property
    def areas(self) -> Floats:
        return norm(self.vector_areas)

    @cached_property
    def cone_volumes(self) -> Floats:
        """The signed volume between the origin and each face."""
        return dot(self.corners[:, 0], self.vector_areas) / 3

    @cached_property
    def tails(self) -> Ints:
        return self.faces.ravel()

    @cached_property
    def heads(self) -> Ints:
        return self.faces[:, [1, 2, 0]].ravel()

    @cached_property
    def edges(self) -> Ints:
        """For each half-edge, a key that it shares with the others on its edge."""
        return edge_keys(self.faces).ravel()

    @cached_property
    def _by_edge(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.edges)
        return order, run_lengths(self.edges[order])

    @cached_property
    def valences(self) -> Ints:
        """For each half-edge, the number of faces on its edge."""
        order, counts = self._by_edge
        valences = np.empty_like(order)
        valences[order] = np.repeat(counts, counts)
        return valences

    @cached_property
    def pairs(self) -> tuple[Ints, Ints]:
        """The two half-edges of each edge that has exactly two."""
        order, counts = self._by_edge
        first = starts_of(counts)[counts == 2]
        return order[first], order[first + 1]

    @cached_property
    def patches(self) -> Ints:
        """Labels of the faces, equal where they connect across edges that have two faces."""
        first, second = self.pairs
        return components(len(self.faces), first // 3, second // 3)

    def midpoints(self, half_edges: Ints) -> Floats:
        return (self.vertices[self.tails[half_edges]] + self.vertices[self.heads[half_edges]]) / 2

    def one_per_edge(self, chosen: Bools) -> Ints:
        """One half-edge for each edge among the chosen half-edges."""
        half_edges = np.flatnonzero(chosen)
        return half_edges[np.unique(self.edges[half_edges], return_index=True)[1]]

    def patch_centres(self, labels: Ints) -> Floats:
        """The mean of the face centres under each label."""
        return sum_by(labels, self.centres) / np.maximum(np.bincount(labels), 1)[:, None]


def run_lengths(values: Ints) -> Ints:
    """The lengths of the runs of equal values."""
    return np.diff(
        np.flatnonzero(np.r_[True, values[1:] != values[:-1], True][: 2 * len(values) + 1])
    )


def renumbered(labels: Ints, count: int) -> tuple[Ints, Ints]:
    """The distinct `labels` in order of first use, and the position of each label among them."""
    first_use = np.full(count, len(labels))
    np.minimum.at(first_use, labels, np.arange(len(labels)))
    used = labels[np.sort(first_use[first_use < len(labels)])]
    numbers = np.empty(count, np.int64)
    numbers[used] = np.arange(len(used))
    return used, numbers[labels]


def scrambled(keys: np.ndarray) -> np.ndarray:
    """A 64-bit hash of each key: the finaliser of SplitMix64."""
    bits = keys.astype(np.uint64)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    return bits ^ (bits >> np.uint64(31))


def split_edges(mesh: Mesh, inserts: dict[int, list[int]]) -> Mesh:
    """Insert vertices, listed from tail to head, into half-edges."""
    faces = sorted({half_edge // 3 for half_edge in inserts})
    pending = [
        [[int(mesh.faces[face, k]), *inserts.get(3 * face + k, [])] for k in range(3)]
        for face in faces
    ]
    pieces = []
    while pending:  # A triangle is three sides; a side is its first corner, then its inserts.
        sides = pending.pop()
        k = max(range(3), key=lambda k: len(sides[k]))
        base, after, before = sides[k:] + sides[:k]
        if middle := len(base) // 2:
            pending += [[base[:middle], [base[middle]], before], [base[middle:], after, before[:1]]]
        else:
            pieces.append([base[0], after[0], before[0]])
    added = np.array(pieces, np.int64).reshape(-1, 3)
    return mesh.with_faces(np.vstack([np.delete(mesh.faces, faces, axis=0), added]))
