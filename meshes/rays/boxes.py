"""Boxes around triangles. A long, thin, oblique one gets a row of small boxes.

A single box around it is nearly empty, and those of a CAD cylinder's slivers all overlap: every
ray would test hundreds of them. The remedy is early split clipping (Ernst and Greiner 2007).
"""

from functools import reduce

import numpy as np

from meshes.support.arrays import Floats, Ints, cross, dot, norm
from meshes.support.ragged import spread

# A box with this many times its triangle's area is worth halving; a fair triangle's has about 8.
_EMPTINESS = 24
# Boxes added at most: a tenth of a second to build.
_MOST_PIECES = 100_000
# Room for rounding.
_MARGIN = 1e-11


def around_triangles(nodes: Floats) -> tuple[Floats, Floats]:
    """The box (m, 6) around each triangle's Bézier control points, and its rough area (m,)."""
    a, b, c, ab, bc, ca = np.ascontiguousarray(nodes.transpose(1, 0, 2))
    controls = a, b, c, 2 * ab - (a + b) / 2, 2 * bc - (b + c) / 2, 2 * ca - (c + a) / 2
    boxes = np.hstack([reduce(np.minimum, controls), -reduce(np.maximum, controls)])
    # Three times the tangents at the centroid.
    return boxes, norm(cross(b - a + 4 * (bc - ca), c - a + 4 * (bc - ab))) / 18


def split_boxes(nodes: Floats, boxes: Floats, areas: Floats) -> tuple[Floats, Ints]:
    """Boxes, as in `bvh`, that cover the triangles more tightly, and each one's triangle."""
    x, y, z = (boxes[:, :3] + boxes[:, 3:]).T
    # Adding the mean area leaves whole the slivers that are too small to matter.
    wanted = 2 * (x * y + y * z + z * x) / (_EMPTINESS * (areas + areas.mean()) / 2)
    slivers = np.flatnonzero(wanted > 2)
    if len(slivers) == 0:
        return boxes, np.arange(len(boxes))
    start, length, thickness = _spines(nodes[slivers])
    wanted = np.minimum(wanted[slivers], norm(length) / norm(thickness[:, :3] + thickness[:, 3:]))
    counts = 1 + (wanted * min(1, _MOST_PIECES / wanted.sum())).astype(int)
    sliver, place = spread(0, counts)
    step = (length / counts[:, None])[sliver]
    first = start[sliver] + place[:, None] * step
    pieces = _box(first, first + step) + thickness[sliver]
    whole = np.delete(np.arange(len(boxes)), slivers)
    return (
        np.concatenate([boxes[whole], np.maximum(pieces, boxes[slivers[sliver]])]),
        np.concatenate([whole, slivers[sliver]]),
    )


def _spines(nodes: Floats) -> tuple[Floats, Floats, Floats]:
    """Each longest edge's start and vector, and a box that sweeps the triangle along that edge."""
    corners, rows = nodes[:, :3], np.arange(len(nodes))
    edges = np.roll(corners, -1, axis=1) - corners
    longest = norm(edges).argmax(axis=1)
    start, length = corners[rows, longest], edges[rows, longest]
    apex = corners[rows, longest - 1] - start
    height = apex - (dot(apex, length) / dot(length, length))[:, None] * length
    # The mid-edge nodes' weights sum to 4/3 at most.
    bulge = 4 / 3 * np.abs(nodes[:, 3:] - corners - edges / 2).max(axis=1) + _MARGIN
    return start, length, _box(np.zeros_like(height), height) - np.tile(bulge, 2)


def _box(a: Floats, b: Floats) -> Floats:
    return np.hstack([np.minimum(a, b), -np.maximum(a, b)])
