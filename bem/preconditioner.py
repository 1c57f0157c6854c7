"""A multilevel sparse approximate inverse Cholesky factor L, with Lᵀ A L ≈ I.

Split the tractions into those that are constant on clusters of nodes, and the rest, the details.
Orthogonalising each cluster's details, in the energy of A, against all constants and all earlier
details would give an exact inverse Cholesky factor. But a cluster's neighbours screen it from the
rest of the surface, so it is enough to orthogonalise against theirs: one small factorisation per
cluster. The constants are then the unknowns of a coarser level, where smooth blobs stand for them.

The screening effect and the column-by-column factor are as in Schäfer, Katzfuss and Owhadi 2021,
SIAM J. Sci. Comput. 43, A2019.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from bem.assembly import Assembler
from bem.clusters import Blobs, cluster, membership, neighbours
from bem.motions import COMPONENTS, MOTIONS
from meshes.support.arrays import Floats, Ints
from meshes.support.ragged import spread
from meshes.support.threads import in_parallel

# Larger patches save a few iterations, which pays only if they can be read from a stored matrix.
_CLUSTER_SIZE, _CLUSTER_SIZE_IF_STORED = 14, 20
_NEIGHBOURS = 9
# A level of up to this many unknown vectors is factorised whole, in a few hundredths of a second.
_COARSEST = 200
# A blob's squared radius, as a fraction of its mean square radius: matches a disc's mobility.
_BLOB_FRACTION = 0.4
# Extra mobility of a blob under its own force, which keeps overlapping blobs independent.
_BLOB_EXTRA_MOBILITY = 0.05
# Errors of integration can leave the softest modes of a thin plate slightly negative. These
# fractions of the diagonal are added in turn, until the Cholesky factorisation succeeds.
_DIAGONAL_SHIFTS = (0, *np.logspace(-5, 3, 9))

# The matrix between sums of a level's unknowns: see `Assembler.patch`.
Restriction = Callable[[Ints, Ints], Floats]


class _Columns(NamedTuple):
    """One cluster's columns of L: their nonzero rows, among the unknowns and then the clusters."""

    rows: Ints
    values: Floats


class _FactorLevel(NamedTuple):
    """Every cluster's columns, padded with zeros to one size, so that one product serves all.

    gather: picks each cluster's rows from the unknowns, or sums them from a cluster's members.
    values: (clusters, 3 × rows, columns).
    """

    members: sparse.csr_array
    gather: sparse.csr_array
    values: Floats

    @classmethod
    def of(cls, members: sparse.csr_array, columns: list[_Columns]) -> "_FactorLevel":
        height, width = np.max([part.values.shape for part in columns], axis=0)
        values = np.zeros((len(columns), height, width), np.float32)
        for padded, part in zip(values, columns, strict=True):
            padded[: len(part.values), : part.values.shape[1]] = part.values
        rows = np.concatenate([part.rows for part in columns])
        sizes = np.array([len(part.rows) for part in columns])
        _, slots = spread(height // 3 * np.arange(len(columns)), sizes)
        both = sparse.vstack([sparse.eye_array(members.shape[1]), members], "csr")
        shape = len(columns) * height // 3, both.shape[0]
        picks = sparse.csr_array((np.ones(len(rows)), (slots, rows)), shape)
        return cls(members, (picks @ both).astype(np.float32), values)


class Preconditioner:
    """L maps coefficients (about 3 × nodes, 6) to a traction (nodes, 3, 6)."""

    def __init__(
        self, blobs: Blobs, restriction: Restriction, cluster_size: int = _CLUSTER_SIZE
    ) -> None:
        self._levels: list[_FactorLevel] = []
        while len(blobs.areas) > _COARSEST:
            self._levels.append(_build_level(blobs, restriction, cluster_size))
            blobs = blobs.merged(self._levels[-1].members)
            restriction, cluster_size = partial(_blob_matrix, blobs), _CLUSTER_SIZE
        everything = np.arange(len(blobs.areas))
        self._coarsest = _last_columns(restriction(everything, everything), 3 * len(everything))

    @classmethod
    def of(cls, assembler: Assembler) -> "Preconditioner":
        """For the hat functions of a surface."""
        space = assembler.operator.space
        areas = space.samples.weights.ravel()
        points = Blobs(space.points, areas, np.zeros_like(areas))
        size = _CLUSTER_SIZE_IF_STORED if assembler.is_stored else _CLUSTER_SIZE
        return cls(points.merged(space.values.T), assembler.patch, size)

    @classmethod
    def of_blobs(cls, blobs: Blobs) -> "Preconditioner":
        """For an even traction on each of these blobs."""
        return cls(blobs, partial(_blob_matrix, blobs))

    def transposed(self, load: Floats) -> Floats:
        """Lᵀ times a load (nodes, 3, 6). Its norm is about that of the traction's energy."""
        parts, load = [], load.reshape(-1, COMPONENTS)
        for members, gather, values in self._levels:
            rows = (gather @ load.astype(np.float32)).reshape(len(values), -1, MOTIONS)
            parts.append((values.mT @ rows).reshape(-1, MOTIONS))
            load = members @ load
        return np.concatenate([*parts, self._coarsest.T @ load.reshape(-1, MOTIONS)])

    def traction(self, coefficients: Floats) -> Floats:
        """L times these coefficients."""
        end = len(coefficients) - len(self._coarsest)
        traction = (self._coarsest @ coefficients[end:]).reshape(-1, COMPONENTS)
        for members, gather, values in reversed(self._levels):
            start = end - len(values) * values.shape[2]
            own = np.ascontiguousarray(coefficients[start:end], np.float32)
            rows = values @ own.reshape(len(values), -1, MOTIONS)
            traction, end = members.T @ traction + gather.T @ rows.reshape(-1, COMPONENTS), start
        return traction.reshape(-1, 3, MOTIONS)


def _build_level(blobs: Blobs, restriction: Restriction, size: int) -> _FactorLevel:
    # The constant replaces each cluster's first unknown, so put the one of largest area first.
    clusters = [part[np.argsort(-blobs.areas[part])] for part in cluster(blobs.centres, size)]
    members = membership(clusters)
    around = neighbours(blobs.centres, members, _NEIGHBOURS)

    def factorise(start: int, stop: int) -> list[_Columns]:
        return [
            _cluster_columns(own, around[own], clusters, len(blobs.areas), restriction)
            for own in range(start, stop)
        ]

    return _FactorLevel.of(
        members, [part for parts in in_parallel(factorise, len(clusters)) for part in parts]
    )


def _cluster_columns(
    own: int, around: Ints, clusters: list[Ints], unknowns: int, restriction: Restriction
) -> _Columns:
    """Cluster `own`'s details, orthogonal to earlier neighbours and to later ones' constants."""
    later = around[around > own]
    singles = np.concatenate([clusters[other] for other in (*around[around < own], own)])
    rows = np.concatenate([unknowns + later, singles])
    sizes = [len(clusters[other]) for other in later] + [1] * len(singles)
    nodes = np.concatenate([*(clusters[other] for other in later), singles])
    matrix = restriction(nodes, np.repeat(np.arange(len(rows)), sizes))

    first = len(rows) - len(clusters[own])
    rows[first] = unknowns + own
    blocks = matrix.reshape(len(rows), 3, len(rows), 3)
    blocks[first] = blocks[first:].sum(axis=0)
    blocks[:, :, first] = blocks[:, :, first:].sum(axis=2)
    return _Columns(rows, _last_columns(matrix, 3 * len(clusters[own]) - 3))


def _last_columns(matrix: Floats, count: int) -> Floats:
    """The last columns of R⁻¹, where the matrix is Rᵀ R."""
    cholesky, solve_triangle = linalg.get_lapack_funcs(("potrf", "trtrs"), (matrix,))
    for shift in _DIAGONAL_SHIFTS:
        shifted = matrix.copy()
        shifted.flat[:: len(matrix) + 1] += shift * np.abs(matrix.diagonal())
        upper, failure = cholesky(shifted.T, overwrite_a=True, clean=False)
        if not failure:
            break
    else:
        upper = np.diag(np.sqrt(np.abs(matrix.diagonal())))
    last = np.eye(len(matrix), count, count - len(matrix), matrix.dtype, "F")
    return solve_triangle(upper, last, overwrite_b=True)[0]


def _blob_matrix(blobs: Blobs, parts: Ints, functions: Ints) -> Floats:
    """Regularised Stokeslets ((r² + 2ε²) I + r r)/(8π (r² + ε²)^(3/2)), with ε² = a_i² + a_j².

    Being a mixture of Gaussians, this is positive definite whatever the radii a. The kernel is
    that of Cortez, Fauci and Medovikov 2005, Phys. Fluids 17, 031504.
    """
    centres, areas, spreads = (field[parts] for field in blobs)
    r = [axis[:, None] - axis for axis in np.ascontiguousarray(centres.T)]
    smoothing = _BLOB_FRACTION * (spreads[:, None] + spreads)
    squared = r[0] ** 2 + r[1] ** 2 + r[2] ** 2 + smoothing
    scale = np.outer(areas, areas / (8 * np.pi)) / (squared * np.sqrt(squared))
    scale.flat[:: len(parts) + 1] *= 1 + _BLOB_EXTRA_MOBILITY
    firsts = np.flatnonzero(np.diff(functions, prepend=-1))
    matrix = np.empty((len(firsts), 3, len(firsts), 3))
    for a, b in combinations_with_replacement(range(3), 2):
        tensor = scale * (r[a] * r[b] + squared + smoothing if a == b else r[a] * r[b])
        summed = np.add.reduceat(np.add.reduceat(tensor, firsts), firsts, axis=1)
        matrix[:, a, :, b] = matrix[:, b, :, a] = summed
    return matrix.reshape(3 * len(firsts), -1)
