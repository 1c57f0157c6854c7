"""The exact area, volume and first moment that pieces of spheres contribute to a solid.

Each follows from the integrals of 1, n and n n over the piece's solid angle, and Stokes' theorem
turns the last two into integrals along its edge.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from meshes.body import Spheres
from meshes.exact.arcs import Circles
from meshes.exact.mesh import NO_CURVE, PatchMesh
from meshes.support.arrays import Floats, Ints, cross, dot, norm, normalised
from meshes.surface import Measures


class _Integrals(NamedTuple):
    """∫ dΩ (k,), ∫ n dΩ (k, 3) and ∫ (n n − I/3) dΩ (k, 3, 3)."""

    zeroth: Floats
    first: Floats
    second: Floats


def of_spheres(spheres: Spheres) -> Floats:
    """Rows (area, volume, moment x, y, z) for whole spheres."""
    volumes = 4 * np.pi / 3 * spheres.radii**3
    return np.column_stack(
        [3 * volumes / spheres.radii, volumes, volumes[:, None] * spheres.centres]
    )


def of_lenses(spheres: Spheres, circles: Circles) -> Floats:
    """Rows for the lenses that the two spheres of each circle have in common."""
    rows = np.zeros((len(circles.radii), 5))
    for indices, sign in zip(circles.pairs.T, (1, -1), strict=True):
        axes = sign * circles.frames[:, 2]
        cosines = dot(circles.centres - spheres.centres[indices], axes) / spheres.radii[indices]
        first = np.pi * (1 - cosines**2)[:, None] * axes
        second = cosines[:, None, None] * _traceless(first[:, :, None] * axes[:, None])
        rows += _rows(spheres, indices, _Integrals(2 * np.pi * (1 - cosines), first, second))
    return rows


def of_elements(spheres: Spheres, circles: Circles, mesh: PatchMesh) -> Floats:
    """Rows for the elements of a mesh. Only their sums over whole patches have a meaning."""
    directions = normalised(mesh.nodes - spheres.centres[mesh.patches, None])
    count = len(mesh)
    zeroth = solid_angles(*np.moveaxis(directions[:, :3], 1, 0))
    integrals = _Integrals(zeroth, np.zeros((count, 3)), np.zeros((count, 3, 3)))
    elements, edges = np.nonzero(mesh.curves != NO_CURVE)
    curves = circles.select(mesh.curves[elements, edges])
    # About the axis that points into the exposed side, an edge runs anticlockwise.
    axes = curves.frames[:, 2] * np.where(
        curves.pairs[:, :1] == mesh.patches[elements, None], -1, 1
    )
    ends = directions[elements, edges], directions[elements, (edges + 1) % 3]
    for total, part in zip(integrals, _along_arcs(axes, *ends), strict=True):
        np.add.at(total, elements, part)
    return _rows(spheres, mesh.patches, integrals)


def measures(row: Floats) -> Measures:
    """The solid whose pieces' rows have this sum."""
    area, volume, moment = row[0], row[1], row[2:]
    return Measures(float(volume), float(area), moment / volume)


def solid_angles(a: Floats, b: Floats, c: Floats) -> Floats:
    """The signed areas of spherical triangles with these unit vectors as corners.

    The formula of Van Oosterom and Strackee (1983).
    """
    return 2 * np.arctan2(dot(a, cross(b - a, c - a)), 1 + dot(a, b) + dot(b, c) + dot(c, a))


def _along_arcs(axes: Floats, start: Floats, end: Floats) -> _Integrals:
    """What each arc adds; for the solid angle, what it adds to the great circle of its chord."""
    cosines = dot(start + end, axes) / 2
    spoke, last_spoke = (point - cosines[:, None] * axes for point in (start, end))
    widths = np.arctan2(norm(cross(spoke, last_spoke)), dot(spoke, last_spoke))
    signs = np.where(cosines < 0, -1.0, 1.0)
    segments = widths * (signs - cosines) - solid_angles(signs[:, None] * axes, start, end)

    roots, weights = roots_legendre(8)
    angles = (widths[:, None] * (roots + 1) / 2)[..., None]
    spokes = np.cos(angles) * spoke[:, None] + np.sin(angles) * cross(axes, spoke)[:, None]
    normals = spokes + (cosines[:, None] * axes)[:, None]
    inward = cross(normals, cross(axes[:, None], spokes))
    inward *= (widths[:, None] * weights / 2)[..., None]
    # On the unit sphere, n and n n − I/3 are eigenfunctions of the Laplacian, for −2 and −6.
    mixed = np.einsum("kqi,kqj->kij", inward, normals)
    return _Integrals(segments, inward.sum(axis=1) / 2, (mixed + mixed.transpose(0, 2, 1)) / 6)


def _traceless(tensors: Floats) -> Floats:
    return tensors - np.einsum("kii->k", tensors)[:, None, None] * np.eye(3) / 3


def _rows(spheres: Spheres, indices: Ints, integrals: _Integrals) -> Floats:
    """Volume = ∮ x·n dS / 3 and moment = ∮ x (x·n) dS / 4, with x = c + r n."""
    c, r = spheres.centres[indices], spheres.radii[indices, None]
    zeroth, first = integrals.zeroth[:, None], integrals.first
    flux = dot(c, first)[:, None] + r * zeroth
    second = np.einsum("kij,kj->ki", integrals.second, c) + zeroth * c / 3
    return r**2 * np.column_stack([zeroth, flux / 3, (c * flux + r * second + r**2 * first) / 4])
