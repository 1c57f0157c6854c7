"""The operator as a dense matrix: stored whole, or on a patch for the preconditioner."""

import math
import threading
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from bem.blocks import BYTES_PER_BLOCK, BlockRows
from bem.operator import SingleLayer
from bem.stokeslet import PACKED, PACKED_SIZE, in_two_parts, plus_scaled, separation, stokeslet
from meshes.support.arrays import Floats, Ints
from meshes.support.compiled import helper, kernel
from meshes.support.lanes import LANES, everywhere, load, store
from meshes.support.memory import require_memory
from meshes.support.threads import in_parallel

# Runs a job on ranges (start, stop) that together cover a count.
_Schedule = Callable[[Callable[[int, int], None], int], object]
# Stands for a node outside the patch: beyond any of its own.
_OUTSIDE = 2**40


class _Hats(NamedTuple):
    """Which points each hat function covers, and which hat functions cover each point.

    starts, points, weights: compressed rows, one per node, with φ dS at each point.
    parts: (points, 6) positions, `in_two_parts`.
    nodes, shares: (points, 3) the nodes, and their φ dS/(8π).
    """

    starts: Ints
    points: Ints
    weights: Floats
    parts: Floats
    nodes: Ints
    shares: Floats


class _Places(threading.local):
    """Each thread's table of where the nodes stand in its patch."""

    def __init__(self, nodes: int) -> None:
        self.of_node = np.full(nodes, _OUTSIDE)


def memory_to_store(nodes: int) -> float:
    """Bytes for the whole matrix."""
    return BYTES_PER_BLOCK * float(nodes) ** 2


class Assembler:
    """Galerkin matrices of one operator. Several threads may ask for patches at once.

    If `stored`, every entry is computed once and kept, which makes products and patches cheap.
    """

    def __init__(self, operator: SingleLayer, stored: bool = False) -> None:
        self.operator, self.is_stored = operator, stored
        space = operator.space
        by_point, by_node = space.weighted, space.weighted.tocsc()
        self._hats = _Hats(
            by_node.indptr.astype(np.int64),
            by_node.indices.astype(np.int64),
            by_node.data.astype(np.float32),
            in_two_parts(space.points),
            by_point.indices.astype(np.int64).reshape(-1, 3),
            (by_point.data / (8 * math.pi)).astype(np.float32).reshape(-1, 3),
        )
        self._most_points = int(np.diff(by_node.indptr).max())
        gauge = operator.gauge.tocsc()  # Each unknown belongs to one shell.
        self._shells, self._normals = gauge.indices[::3], gauge.data.reshape(-1, 3)
        self._places = _Places(space.size)
        self._stored = None
        if stored:
            require_memory(memory_to_store(space.size), f"A matrix of {3 * space.size:,} unknowns")
            self._stored = self._blocks(np.arange(space.size), in_parallel)

    def apply(self, traction: Floats) -> Floats:
        """`operator.apply`, by the stored matrix if there is one."""
        if self._stored is None:
            return self.operator.apply(traction)
        return BlockRows.full(self._stored).apply(traction) + self.operator.stabiliser(traction)

    def whole(self) -> Floats:
        """The matrix of `operator.apply` in single precision, with unknown 3 × node + axis."""
        nodes = np.arange(self.operator.space.size)
        return self._matrix(nodes, nodes, in_parallel)

    def patch(self, nodes: Ints, functions: Ints) -> Floats:
        """The symmetrised matrix between functions. Hat `nodes[k]` is part of `functions[k]`.

        The entries are the operator's own. Rougher ones would swamp the modes of a thin plate or
        a narrow gap, which move almost no gas.
        """
        matrix = self._matrix(nodes, functions, _in_one_go)
        return (matrix + matrix.T) / 2

    def _matrix(self, nodes: Ints, functions: Ints, run: _Schedule) -> Floats:
        rows: Ints
        if self._stored is None:
            blocks, rows = self._blocks(nodes, run), np.arange(len(nodes))
        else:
            blocks, rows = self._stored, nodes
        count = int(functions.max()) + 1
        matrix = np.zeros((3 * count, 3 * count), np.float32)
        _unpack(blocks, rows, functions, matrix.reshape(count, 3, count, 3))
        gauge = self._gauge(nodes, functions, count)
        # BLAS adds gaugeᵀ gauge in place, where NumPy would need a second matrix.
        linalg.blas.sgemm(1.0, gauge, gauge, 1.0, matrix.T, trans_a=True, overwrite_c=True)
        damping = np.bincount(functions, self.operator.damping[nodes])
        matrix.flat[:: 3 * count + 1] += damping.repeat(3)
        return matrix

    def _blocks(self, nodes: Ints, run: _Schedule) -> Floats:
        """The packed tensors (n, n, LANES) between these hat functions."""
        count, hats, places = len(nodes), self._hats, self._places.of_node
        blocks, groups = np.zeros((count, count, LANES), np.float32), -(-count // LANES)

        def sum_point_forces(start: int, stop: int) -> None:
            sources = np.zeros((self._most_points, 7, LANES), np.float32)
            sums = np.empty((count, PACKED_SIZE, LANES), np.float32)
            # The last rows are the longest, and threads finish together if those go first.
            first, end = groups - stop, groups - start
            _sum_point_forces(first, end, hats, nodes, places, sources, sums, blocks)

        def add_near_field(start: int, stop: int) -> None:
            _add_near_field(start, stop, hats, nodes, places, self.operator.near, blocks)

        places[nodes] = np.arange(count)
        run(sum_point_forces, groups)
        run(add_near_field, count)
        places[nodes] = _OUTSIDE
        return blocks

    def _gauge(self, nodes: Ints, functions: Ints, count: int) -> Floats:
        shells, shell_of = np.unique(self._shells[nodes], return_inverse=True)
        rows = np.zeros((len(shells), count, 3))
        np.add.at(rows, (shell_of, functions), self._normals[nodes])
        return rows.reshape(len(shells), -1).astype(np.float32)


def _in_one_go(job: Callable[[int, int], None], count: int) -> None:
    job(0, count)


@kernel
def _sum_point_forces(
    start: int,
    stop: int,
    hats: _Hats,
    nodes: Ints,
    places: Ints,
    sources: Floats,
    sums: Floats,
    blocks: Floats,
) -> None:
    """Σ Σ φ_i dS G φ_j dS, with a lane for each of a group of i. By symmetry j ≤ i is enough."""
    for group in range(start, stop):
        first, end = LANES * group, min(LANES * (group + 1), len(nodes))
        depth = _lay_out(hats, nodes, first, end, sources)
        for j in range(end):
            for k in range(PACKED_SIZE):
                store(sums, (j, k), 0)
        for j in range(end):
            for entry in range(hats.starts[nodes[j]], hats.starts[nodes[j] + 1]):
                point = hats.points[entry]
                covering = hats.nodes[point, 0], hats.nodes[point, 1], hats.nodes[point, 2]
                if j > min(places[covering[0]], places[covering[1]], places[covering[2]]):
                    continue  # An earlier hat covers this point too, and has dealt with it.
                zero = everywhere(0)
                flow = zero, zero, zero, zero, zero, zero
                for source in range(depth):
                    r = separation(sources, source, hats.parts, point)
                    flow = plus_scaled(
                        flow, everywhere(1), stokeslet(r, load(sources, (source, 6)))
                    )
                for corner in range(3):
                    at = places[hats.nodes[point, corner]]
                    if at < end:
                        for k in range(PACKED_SIZE):
                            added = load(sums, (at, k)) + hats.shares[point, corner] * flow[k]
                            store(sums, (at, k), added)
            for lane in range(end - first):
                for k in range(PACKED_SIZE):
                    blocks[j, np.uint64(first + lane), k] = sums[j, k, lane]
        for i in range(first, end):
            for j in range(first):
                store(blocks, (i, j), load(blocks, (j, i)))


@helper
def _lay_out(hats: _Hats, nodes: Ints, first: int, end: int, sources: Floats) -> int:
    """Put the parts and weights of each hat's points in its lane; return the most that any has."""
    for source in range(len(sources)):
        store(sources, (source, 6), 0)
    depth = 0
    for i in range(first, end):
        start, stop = hats.starts[nodes[i]], hats.starts[nodes[i] + 1]
        depth = max(depth, stop - start)
        for entry in range(start, stop):
            for k in range(6):
                sources[entry - start, k, i - first] = hats.parts[hats.points[entry], k]
            sources[entry - start, 6, i - first] = hats.weights[entry]
    return depth


@kernel
def _add_near_field(
    start: int, stop: int, hats: _Hats, nodes: Ints, places: Ints, near: BlockRows, blocks: Floats
) -> None:
    for i in range(start, stop):
        for covered in range(hats.starts[nodes[i]], hats.starts[nodes[i] + 1]):
            point, weight = hats.points[covered], hats.weights[covered]
            # An unsigned index needs no check for wrap-around.
            for entry in range(np.uint64(near.starts[point]), np.uint64(near.starts[point + 1])):
                j = places[np.uint64(near.nodes[entry])]
                if j != _OUTSIDE:
                    store(blocks, (i, j), load(blocks, (i, j)) + weight * load(near.blocks, entry))


@kernel
def _unpack(blocks: Floats, rows: Ints, functions: Ints, matrix: Floats) -> None:
    """Add the blocks between these rows to the entries of their functions."""
    for i in range(len(rows)):
        row, function = np.uint64(rows[i]), np.uint64(functions[i])
        for j in range(len(rows)):
            column, other = np.uint64(rows[j]), np.uint64(functions[j])
            for a in range(3):
                for b in range(3):
                    matrix[function, a, other, b] += blocks[row, column, PACKED[a][b]]
