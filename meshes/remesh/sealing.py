"""Seal hairline gaps, such as those between a pin and its hole when their facets differ.

No gas moves in them, but they can give a surface hundreds of handles, which coarsening must keep.
"""

import numpy as np
from scipy.spatial.transform import Rotation

from meshes.remesh.nearest import SurfaceBVH
from meshes.support.arrays import Floats, cross, dot, norm
from meshes.support.groups import components
from meshes.surface import Surface, vertices_of

# In equal-volume radii. The flow through a slit changes K⁰ by about the square of its width.
_HAIRLINE = 1e-3
# The copies move by this many times the gap, which closes it whichever way it lies.
_SHIFT_PER_GAP, _LEAST_SHIFT = 2.0, 1e-5
# The copies leave steps along every edge. Features of up to this many shifts are removed.
_DEBRIS = 3.0
# Hairlines are sought from this many points, and sealed if they hold this fraction of them.
_PROBES, _NOTABLE = 1000, 0.02
# Walls face each other if their normals are within 25° of opposite.
_OPPOSITE_COSINE = -0.9
# Askew to the axes, so that no copy slides along a face of a typical part.
_SHIFT_AXES = Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()


def sealed(shape: SurfaceBVH) -> Surface | None:
    """Flat triangles round the shape, without its hairline gaps; None if it has hardly any.

    This dilates the solid, as a union of shifted copies. So it is only a draft, to be fitted.
    """
    gaps = _hairlines(shape)
    if len(gaps) < _NOTABLE * _PROBES:
        return None
    from manifold3d import Manifold, Mesh64, OpType

    surface, shift = shape.surface, max(_SHIFT_PER_GAP * gaps.max(), _LEAST_SHIFT)
    solid = Manifold(Mesh64(vertices_of(surface), surface.faces.astype(np.uint64)))
    for step in shift / 2 * _SHIFT_AXES:
        solid = solid.translate(step) + solid.translate(-step)
    solid = solid.as_original().simplify(_DEBRIS * shift)
    parts = [part for part in solid.decompose() if part.volume() > 0]
    if not parts:
        return None
    mesh = Manifold.batch_boolean(parts, OpType.Add).to_mesh64()
    vertices, faces = np.array(mesh.vert_properties[:, :3]), np.array(mesh.tri_verts, np.int64)
    shells = components(len(vertices), faces[:, :2].ravel(), faces[:, 1:].ravel())[faces[:, 0]]
    return Surface.flat(vertices, faces, shells)


def _hairlines(shape: SurfaceBVH) -> Floats:
    """The width of the gap at each probe that lies in one."""
    corners = shape.surface.nodes[:, :3]
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = norm(normals)
    normals /= np.maximum(areas, 1e-300)[:, None]
    random = np.random.default_rng(0)
    # Half by area and half by count: a wide gap slows the solve, and many small ones the mesh.
    bounds = np.cumsum(areas + areas.mean())
    chosen = np.searchsorted(bounds, bounds[-1] * (np.arange(_PROBES) + 0.5) / _PROBES)
    points = np.einsum("nc,nci->ni", random.dirichlet(np.ones(3), _PROBES), corners[chosen])
    across, _ = shape.search(points, -normals[chosen], np.full(_PROBES, _HAIRLINE))
    # Across a thin wall the faces are opposite too, but lie behind each other.
    gaps = dot(points - corners[across, 0], normals[across])
    facing = dot(normals[chosen], normals[across]) < _OPPOSITE_COSINE
    return gaps[facing & (gaps > 0)]
