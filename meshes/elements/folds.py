"""Keeping curved elements from folding over themselves."""

import numpy as np

from meshes.elements.quadratic import NODE_COORDINATES, area_normals, least_heights
from meshes.support.arrays import Bools, Floats, Ints, cross, dot, norm, normalised

# No normal of a sound element leans further than 60° from that of its corners' plane.
_LEAST_COSINE = 0.5
# No shape function is steeper than 4 / height, so these moves change no slope by more than 0.6.
_HARMLESS = 0.15
# A backtracking search: the fractions of its move that a node keeps. Most folds are marginal.
_BACKTRACKING = np.array([1, 0.97, 0.9, 0.75, 0.55, 0.3, 0])


def is_folded(nodes: Floats) -> Bools:
    """Whether each element (m, 6, 3) may turn over anywhere; a flat one never does."""
    corners = nodes[:, :3]
    plane = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals = area_normals(nodes, NODE_COORDINATES)
    jacobians = dot(normals, normalised(plane)[:, None])
    upright = (jacobians > _LEAST_COSINE * norm(normals)).all(axis=1)
    # The Jacobian is quadratic. It is positive throughout if its Bézier coefficients pass this.
    start, end = jacobians[:, :3], jacobians[:, [1, 2, 0]]
    between = 2 * jacobians[:, 3:] - (start + end) / 2
    positive = (between > -0.5 * np.sqrt(np.abs(start * end))).all(axis=1)
    return np.asarray(~(upright & positive))


def _may_fold(flat: Floats, moves: Floats, elements: Ints) -> Bools:
    """A quick test that clears nearly all of a dense mesh: moves that are small against an
    element's height cannot fold it."""
    heights = least_heights(flat[elements[:, :3]])
    return norm(moves)[elements].sum(axis=1) > _HARMLESS * heights


def unfolded(flat: Floats, moves: Floats, elements: Ints) -> Floats:
    """Cut back the `moves` (n, 3) of nodes from their `flat` places until none of the
    `elements` (m, 6 node numbers) is folded."""
    steps = np.where(moves.any(axis=1), 0, len(_BACKTRACKING) - 1)
    kept = moves.copy()
    changed = steps == 0
    elements = elements[_may_fold(flat, moves, elements)]
    while changed.any():
        suspects = elements[changed[elements].any(axis=1)]
        changed = np.zeros(len(flat), bool)
        changed[suspects[is_folded(flat[suspects] + kept[suspects])]] = True
        changed &= steps < len(_BACKTRACKING) - 1
        steps[changed] += 1
        kept[changed] = _BACKTRACKING[steps[changed], None] * moves[changed]
    return kept
