"""The surface of quadratic triangles on which every tensor is computed."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meshes.elements.quadratic import area_normals, interpolated, quadratic_shapes, with_middles
from meshes.elements.triangle_rules import triangle_rule
from meshes.support.arrays import Floats, Ints, dot, norm


class Samples(NamedTuple):
    """Quadrature points (m, q, 3), unit normals into the gas (m, q, 3) and areas (m, q)."""

    points: Floats
    normals: Floats
    weights: Floats


class Measures(NamedTuple):
    """A solid's volume, wetted area and volume centroid."""

    volume: float
    area: float
    centroid: Floats


@dataclass(frozen=True, eq=False)
class Surface:
    """Quadratic triangles, anticlockwise as seen from the gas.

    nodes: (m, 6, 3) positions, ordered as `NODE_COORDINATES`.
    faces: (m, 3) vertex numbers of the corners. Elements that share two are neighbours. Patches
        may also meet along a groove without sharing vertices, as overlapping spheres do.
    shells: (m,) the closed shell that each element belongs to, numbered from 0.
    """

    nodes: Floats
    faces: Ints
    shells: Ints

    @classmethod
    def flat(cls, vertices: Floats, faces: Ints, shells: Ints) -> "Surface":
        """The polyhedron itself."""
        return cls(with_middles(vertices[faces]), faces, shells)

    def __len__(self) -> int:
        return len(self.faces)

    def points(self, at: Floats) -> Floats:
        """Positions (m, q, 3) at reference points: (q, 2) for all elements, or (m, q, 2)."""
        return interpolated(quadratic_shapes(at), self.nodes)

    def area_normals(self, at: Floats) -> Floats:
        """∂x/∂ξ × ∂x/∂η, shape (m, q, 3): the normal, with the Jacobian as its length."""
        return area_normals(self.nodes, at)

    def samples(self, degree: int) -> Samples:
        """Quadrature over every element, exact to this degree in (ξ, η)."""
        rule = triangle_rule(degree)
        normals = self.area_normals(rule.points)
        jacobians = norm(normals)
        normals /= np.maximum(jacobians, np.finfo(float).tiny)[..., None]
        return Samples(self.points(rule.points), normals, jacobians * rule.weights)

    def edge_lengths(self) -> Floats:
        """Chord lengths (m, 3); edge k runs from corner k to corner k + 1."""
        return norm(self.nodes[:, [1, 2, 0]] - self.nodes[:, :3])

    def thicknesses(self) -> Floats:
        """3 × volume / area (m,) of each element's shell: the radius, if that is a sphere."""
        points, normals, weights = self.samples(2)
        # From a point of the shell itself, the quadrature error does not grow with its distance.
        anchors = np.empty((self.shells.max() + 1, 3))
        anchors[self.shells] = self.nodes[:, 0]
        cones = dot(points - anchors[self.shells, None], normals) * weights
        volumes, areas = (np.bincount(self.shells, part.sum(axis=1)) for part in (cones, weights))
        return np.abs(volumes[self.shells]) / areas[self.shells]

    def measures(self) -> Measures:
        """Volume, area and centroid, by the divergence theorem."""
        points, normals, weights = self.samples(4)
        cones = dot(points, normals) * weights / 3
        volume = float(cones.sum())
        centroid = 0.75 * np.einsum("mq,mqi->i", cones, points) / volume
        return Measures(volume, float(weights.sum()), centroid)


class Subdivision(NamedTuple):
    """A finer surface, and the element that each of its elements was cut from."""

    surface: Surface
    parents: Ints


def vertices_of(surface: Surface) -> Floats:
    """The positions of a surface's vertices, by number."""
    vertices = np.zeros((surface.faces.max() + 1, 3))
    vertices[surface.faces] = surface.nodes[:, :3]
    return vertices
