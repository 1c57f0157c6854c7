"""Make whole the particles that a periodic box has cut."""

from itertools import product

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from meshes.body import Spheres
from meshes.formats.content import PeriodicBox, damaged
from meshes.separation.contacts import near_pairs
from meshes.support.arrays import Floats, Ints, norm
from meshes.support.groups import components
from meshes.support.limits import LENGTH_RANGE
from meshes.support.notices import Notice

# Spheres hang together if their gap is under this share of their radii: a soft potential or a
# bond holds them a little apart.
_BONDED = 0.5
# They touch if it is under this share. Of gaps that differ by less, that within the box is taken.
_TOUCHING = 0.02
# LAMMPS pads a box that it shrinks round its atoms by a small share of the box that it began with.
# That is less than these shares of the edge, or of a radius.
_EDGE_PADDING, _RADIUS_PADDING = 0.001, 0.2


def unwrapped(spheres: Spheres, box: PeriodicBox) -> tuple[Spheres, tuple[Notice, ...]]:
    """Move spheres by whole edges of the box, so that each lies next to its neighbours.

    The moves follow the minimum spanning tree of the gaps between nearest images.
    """
    if not box.periodic.any() or not box.edges.any():
        return spheres, ()
    centres, radii = spheres
    edges = _full_rank(box)
    first, second, images = _image_pairs(spheres, edges, box)
    if not images.any():
        return spheres, ()
    distances = norm(centres[second] + images @ edges - centres[first])
    gaps = distances / (radii[first] + radii[second]) - 1
    weights = 1 + np.maximum(gaps, 0) + _TOUCHING * images.any(axis=1)
    moves = _moves(len(radii), first, second, images, weights)
    within = ~images.any(axis=1)
    if _is_shrink_wrapped(spheres, edges, first[within], second[within]):
        moves[:] = 0
        # In a box that truly repeats, spheres overlap across it no more than within it.
        if gaps[~within].min() < gaps[within].min(initial=0) - _TOUCHING:
            return spheres, ()
    warnings: tuple[Notice, ...] = ()
    if moved := int(moves.any(axis=1).sum()):
        message = (
            f"Unwrapped the periodic box: moved {moved:,} of {len(radii):,} spheres across it."
        )
        warnings += (Notice("unwrapped", message),)
    if ((moves[second] - moves[first] != images).any(axis=1) & (gaps < _TOUCHING)).any():
        message = (
            "A body touches its own periodic image, so it may be an endless network or a slab. "
            "One period of it was taken as the particle."
        )
        warnings += (Notice("spans-box", message),)
    return Spheres(centres + moves @ edges, radii), warnings


def _is_shrink_wrapped(spheres: Spheres, edges: Floats, first: Ints, second: Ints) -> bool:
    """Whether the box was only drawn round the centres of one body, which these pairs join."""
    centres, radii = spheres
    padding = 1 - np.ptp(centres @ np.linalg.inv(edges), axis=0)
    tight = padding < np.maximum(_EDGE_PADDING, _RADIUS_PADDING * radii.min() / norm(edges))
    return bool(tight.any()) and not components(len(centres), first, second).any()


def _full_rank(box: PeriodicBox) -> Floats:
    """The edges, with any that are missing where the box is not periodic filled in."""
    edges, missing = box.edges.copy(), ~box.edges.any(axis=1) & ~box.periodic
    if (np.abs(edges) < LENGTH_RANGE[1]).all():
        edges[missing] = np.linalg.svd(edges)[2][3 - missing.sum() :] * np.abs(edges).max()
        if np.linalg.cond(edges) < 1e12:
            return edges
    raise damaged("its periodic box has no volume, or is out of range")


def _image_pairs(spheres: Spheres, edges: Floats, box: PeriodicBox) -> tuple[Ints, Ints, Ints]:
    """Near pairs, and by how many edges (k, 3) the second must move to lie beside the first."""
    centres, radii = spheres
    inverse, reaches = np.linalg.inv(edges), (1 + _BONDED) * radii
    fractions = centres @ inverse
    if not (np.abs(fractions) < 2**31).all():
        raise damaged("its periodic box is far too small for its coordinates")
    homes = -np.floor(fractions).astype(np.int64) * box.periodic
    margins = np.where(box.periodic, 2 * reaches.max() * norm(inverse.T), np.inf)
    owners, shifts = [], []
    for step in product(*([0, -1, 1] if periodic else [0] for periodic in box.periodic)):
        near = np.flatnonzero((np.abs(fractions + homes + step - 0.5) <= 0.5 + margins).all(axis=1))
        owners.append(near)
        shifts.append(homes[near] + step)
    owner, shift = np.concatenate(owners), np.concatenate(shifts)
    first, second = near_pairs(centres[owner] + shift @ edges, reaches[owner])
    first, second = first[first < len(radii)], second[first < len(radii)]
    return owner[first], owner[second], shift[second] - shift[first]


def _moves(count: int, first: Ints, second: Ints, images: Ints, weights: Floats) -> Ints:
    """Each sphere's move (n, 3) in edges of the box. The first of each group stays."""
    tails, heads = np.r_[first, second], np.r_[second, first]
    images, weights = np.vstack([images, -images]), np.tile(weights, 2)
    # Of several images of one pair, keep the nearest.
    order = np.argsort(weights, kind="stable")
    keys, best = np.unique((tails * count + heads)[order], return_index=True)
    kept = order[best]
    # One more node, joined to each group, lets a single search reach them all.
    roots = np.unique(components(count, first, second), return_index=True)[1]
    ends = (np.r_[tails[kept], np.full(len(roots), count)], np.r_[heads[kept], roots])
    # The spanning tree of SciPy before 1.17.1 takes only 32-bit indices.
    narrow = tuple(each.astype(np.int32) for each in ends)
    graph = coo_array((np.r_[weights[kept], np.ones(len(roots))], narrow), shape=(count + 1,) * 2)
    visits, parents = breadth_first_order(minimum_spanning_tree(graph), count, directed=False)
    moves, children = np.zeros((count, 3), np.int64), visits[1:][parents[visits[1:]] != count]
    steps = images[kept[np.searchsorted(keys, parents[children] * np.int64(count) + children)]]
    for child, step in zip(children, steps, strict=True):
        moves[child] = moves[parents[child]] + step
    return moves
