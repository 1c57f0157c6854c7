"""Block GMRES: every right-hand side draws on the search directions of all the others.

See Saad 2003, Iterative Methods for Sparse Linear Systems, on block Krylov methods. The basis is
built by classical Gram–Schmidt with reorthogonalisation.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import linalg

from meshes.support.arrays import Floats


def block_gmres(
    multiply: Callable[[Floats], Floats], load: Floats, steps: int
) -> Iterator[tuple[Callable[[], Floats], Floats]]:
    """After each product, yield what forms the best solution (n, k), and its residuals' norms."""
    width = load.shape[1]
    # Rows, so that memory is touched only as the basis grows.
    basis = np.empty(((steps + 1) * width, len(load)))
    hessenberg = np.zeros((len(basis), steps * width))
    target = np.zeros((len(basis), width))
    basis[:width], target[:width] = _orthonormal_rows(load.T)
    for known in range(width, len(basis), width):
        newest, grown = slice(known - width, known), known + width
        rows = multiply(basis[newest].T).T
        for _ in range(2):  # One pass of Gram–Schmidt leaves too much when little is new.
            overlap = basis[:known] @ rows.T
            rows = rows - overlap.T @ basis[:known]
            hessenberg[:known, newest] += overlap
        basis[known:grown], hessenberg[known:grown, newest] = _orthonormal_rows(rows)

        reduced = hessenberg[:grown, :known]
        weights = linalg.lstsq(reduced, target[:grown], lapack_driver="gelsy")[0]
        yield (
            partial(np.matmul, basis[:known].T, weights),
            np.linalg.norm(target[:grown] - reduced @ weights, axis=0),
        )


def _orthonormal_rows(rows: Floats) -> tuple[Floats, Floats]:
    columns, triangle = linalg.qr(rows.T, mode="economic", check_finite=False)
    return columns.T, triangle
