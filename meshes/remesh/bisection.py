"""Cutting elements into smaller ones. Pieces of a quadratic element keep its shape exactly."""

from typing import NamedTuple

import numpy as np

from meshes.arrays import Bools, Floats, Ints, norm
from meshes.remesh.sides import find_twins, number_edges
from meshes.surface import NODE_COORDINATES, Surface, linear_shapes, quadratic_shapes

# Pieces as triples of node numbers. Side 0 is the longest that is halved; the key tells whether
# sides 1 and 2 are halved too.
_PATTERNS = {
    (False, False): [(0, 3, 2), (3, 1, 2)],
    (True, False): [(0, 3, 2), (3, 1, 4), (3, 4, 2)],
    (False, True): [(0, 3, 5), (5, 3, 2), (3, 1, 2)],
    (True, True): [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)],
}
# Favours the earlier of equal sides, so that rounding does not decide between them.
_TIE_BREAK = 1 - 1e-5 * np.arange(3)


class Pieces(NamedTuple):
    """A finer surface, and the element that each of its elements was cut from."""

    surface: Surface
    parents: Ints


def cut_to_size(surface: Surface, sizes: Floats) -> Pieces:
    """Halve edges until none is longer than the size (m,) of an element that it borders."""
    parents = np.arange(len(surface))
    while (long := surface.edge_lengths() > sizes[parents, None]).any():
        twins = find_twins(surface.faces)
        surface, origins = _halve(surface, twins, long | long.ravel()[twins].reshape(-1, 3))
        parents = parents[origins]
    return Pieces(surface, parents)


def subdivide(surface: Surface, shrink: Floats) -> Pieces:
    """Cut each element into about shrink² pieces, and its neighbours as far as needed to fit."""
    parents, wanted = np.arange(len(surface)), shrink**2
    # The first cut is made for the slightest request; later ones only if they come nearer to it.
    least = 1.05
    while (wanted > least).any():
        twins = find_twins(surface.faces)
        longest = np.eye(3, dtype=bool)[(_spans(surface) * _TIE_BREAK).argmax(axis=1)]
        marked = (longest & (wanted > least)[:, None]) | (wanted > 3)[:, None]
        marked |= marked.ravel()[twins].reshape(-1, 3)
        surface, origins = _halve(surface, twins, marked)
        parents, wanted = parents[origins], (wanted / (1 + marked.sum(axis=1)))[origins]
        least = 1.7
    return Pieces(surface, parents)


def _spans(surface: Surface) -> Floats:
    """Edge lengths (m, 3), with an edge that bends counted as longer."""
    corners = surface.nodes[:, :3]
    bulges = norm(surface.nodes[:, 3:] - (corners + np.roll(corners, -1, axis=1)) / 2)
    return np.sqrt(surface.edge_lengths() ** 2 + 8 * bulges)


def _halve(surface: Surface, twins: Ints, marked: Bools) -> Pieces:
    """Halve the marked sides (m, 3), which must agree with their twins."""
    sides, edges = number_edges(twins)
    middles = surface.faces.max() + np.cumsum(marked.ravel()[sides])
    vertices = np.column_stack([surface.faces, middles[edges].reshape(-1, 3)])
    first = (surface.edge_lengths() * _TIE_BREAK * marked).argmax(axis=1)
    cut = marked.any(axis=1)

    whole = np.flatnonzero(~cut)
    parts = [(surface.nodes[whole], surface.faces[whole], whole)]
    for turn in range(3):
        turned = np.flatnonzero(cut & (first == turn))
        others = marked[turned][:, [(turn + 1) % 3, (turn + 2) % 3]]
        for key, triangles in _PATTERNS.items():
            parents = turned[(others == key).all(axis=1)]
            for triangle in np.array(triangles) if len(parents) else ():
                corners = triangle // 3 * 3 + (triangle + turn) % 3
                places = linear_shapes(NODE_COORDINATES) @ NODE_COORDINATES[corners]
                nodes = quadratic_shapes(places) @ surface.nodes[parents]
                parts.append((nodes, vertices[parents][:, corners], parents))
    nodes, faces, parents = map(np.concatenate, zip(*parts, strict=True))
    order = np.argsort(parents, kind="stable")
    parents = parents[order]
    return Pieces(Surface(nodes[order], faces[order], surface.shells[parents]), parents)
