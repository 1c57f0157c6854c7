"""LU factorisation of the whole matrix: the fastest way for about a thousand unknowns."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from bem.assembly import Assembler, memory_to_store
from bem.motions import MOTIONS
from bem.operator import SingleLayer
from meshes.support.arrays import Floats
from meshes.support.memory import require_memory
from meshes.support.threads import threaded_blas


def memory_needed(nodes: int) -> float:
    """Bytes for the packed matrix, and for the full one, which is factorised in place."""
    return memory_to_store(nodes) + 4.0 * (3 * nodes) ** 2


def factorised(operator: SingleLayer) -> Callable[[Floats], Floats]:
    """What gives, for any load, the traction (nodes, 3, 6) with `operator.apply(traction) = load`.

    Single precision is ample: K⁰ is corrected with a residual afterwards.
    """
    matrix = assemble(operator)
    scale = matrix.diagonal() ** np.float32(-0.5)  # Element sizes span orders of magnitude.
    matrix *= scale[:, None]
    matrix *= scale
    with threaded_blas():
        # LAPACK's column order makes the transpose the one that it can factorise without a copy.
        factors = linalg.lu_factor(matrix.T, overwrite_a=True, check_finite=False)

    def solve(load: Floats) -> Floats:
        scaled_load = (load.reshape(-1, MOTIONS) * scale[:, None]).astype(np.float32)
        solution = linalg.lu_solve(factors, scaled_load, trans=1, check_finite=False)
        return np.ascontiguousarray(solution * scale[:, None], float).reshape(load.shape)

    return solve


def assemble(operator: SingleLayer) -> Floats:
    """The matrix of `operator.apply`, with unknown 3 × node + axis."""
    space = operator.space
    require_memory(memory_needed(space.size), f"A dense matrix of {3 * space.size:,} unknowns")
    return Assembler(operator).whole()
