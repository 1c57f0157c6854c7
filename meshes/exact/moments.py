"""The exact area, volume and moments that pieces of spheres contribute to a solid.

Each follows from the integrals of 1, n and n n over the piece's solid angle, and Stokes' theorem
turns those into integrals along its edge. So each arc of the edge has a share of its own.
"""

from typing import NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.exact.arcs import Arcs, Circles
from meshes.support.arrays import Floats, Ints, cross, dot, norm, normalised

# The columns of a row: area, volume, ∫ x dV and ∫ x·x dV.
AREA, VOLUME, FIRST, SECOND = 0, 1, slice(2, 5), 5


class Borders(NamedTuple):
    """Arcs as edges of the exposed part of one sphere, in the directions from its centre.

    axes: (k, 3) the axis of each circle, towards the exposed side.
    openings: the angle from that axis to the circle.
    middles: (k, 3) unit vectors in the circle's plane, towards the middle of the arc.
    widths: the angle that the arc spans.
    """

    spheres: Spheres
    axes: Floats
    openings: Floats
    middles: Floats
    widths: Floats

    @classmethod
    def of(cls, spheres: Spheres, circles: Circles, arcs: Arcs) -> "Borders":
        """Each arc on the first sphere of its circle, and then on the second."""
        circles = circles.select(np.repeat(arcs.circles, 2))
        sides = np.arange(len(circles.radii)) % 2
        owners = spheres.select(circles.pairs[np.arange(len(sides)), sides])
        axes = circles.frames[:, 2] * (2 * sides - 1)[:, None]
        openings = np.arctan2(circles.radii, dot(circles.centres - owners.centres, axes))
        angles = np.repeat((arcs.starts + arcs.ends) / 2, 2)[:, None]
        middles = np.cos(angles) * circles.frames[:, 0] + np.sin(angles) * circles.frames[:, 1]
        return cls(owners, axes, openings, middles, np.repeat(arcs.ends - arcs.starts, 2))

    def select(self, chosen: Ints) -> "Borders":
        return Borders(self.spheres.select(chosen), *(field[chosen] for field in self[1:]))

    def solid_angles(self, singular: Floats) -> Floats:
        """Summed round a loop: the solid angle on its exposed side, less 4π if that side holds
        the direction `singular` (k, 3). The vector potential is that of Dirac's monopole."""
        x, y = -dot(singular, self.middles), -dot(singular, cross(self.axes, self.middles))
        tilts = np.arctan2(np.hypot(x, y), -dot(singular, self.axes))
        ratios = np.cos((self.openings + tilts) / 2) / np.cos((self.openings - tilts) / 2)
        starts = (-self.widths / 2 - np.arctan2(y, x)) % (2 * np.pi) / 2 - np.pi
        first, last = (
            np.arctan2(ratios * np.sin(half), np.cos(half))
            for half in (starts, starts + self.widths / 2)
        )
        return 2 * (last - first) - np.cos(self.openings) * self.widths

    def midpoints(self) -> Floats:
        """The direction to the middle of each arc."""
        openings = self.openings[:, None]
        return np.sin(openings) * self.middles + np.cos(openings) * self.axes


def of_spheres(spheres: Spheres) -> Floats:
    """Rows for whole spheres."""
    nothing = np.zeros_like(spheres.centres)
    return _rows(spheres, np.full(len(nothing), 4 * np.pi), nothing, nothing)


def of_borders(borders: Borders, buried: Floats) -> Floats:
    """Rows whose sums over the edge of a patch are the patch's own.

    `buried` (k, 3) is a direction in which each arc's sphere is covered.
    """
    a, m, c = borders.axes, borders.middles, borders.spheres.centres
    sine, cosine = np.sin(borders.openings)[:, None], np.cos(borders.openings)[:, None]
    width = borders.widths[:, None]
    chord = 2 * np.sin(width / 2)
    # Along an arc n = sine e + cosine a, so that n × dn = (sine² a − sine cosine e) dφ.
    first = (sine**2 * width * a - sine * cosine * chord * m) / 2
    t = cross(a, m)
    ca, cm, ct = (dot(c, each)[:, None] for each in (a, m, t))
    in_plane = (width + np.sin(width)) / 2 * cm * m + (width - np.sin(width)) / 2 * ct * t
    mixed = (sine**2 - cosine**2) * sine * chord * (cm * a + ca * m) / 2
    # On the unit sphere, n and n n − I/3 are eigenfunctions of the Laplacian, for −2 and −6.
    second = (sine**2 * cosine * (width * ca * a - in_plane) + mixed) / 3
    return _rows(borders.spheres, borders.solid_angles(buried), first, second)


def winding_number(triangles: Floats, point: Floats) -> float:
    """How often a closed surface of triangles (k, 3, 3) winds round a point.

    The solid angles are those of Van Oosterom and Strackee (1983).
    """
    a, b, c = np.moveaxis(normalised(triangles - point), 1, 0)
    halves = np.arctan2(dot(a, cross(b - a, c - a)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
    return float(halves.sum() / (2 * np.pi))


def _rows(spheres: Spheres, angles: Floats, first: Floats, second: Floats) -> Floats:
    """From ∫ dΩ, ∫ n dΩ and ∫ (n n − I/3) c dΩ, where x = c + r n on a sphere.

    The volume is ∮ x·n dS / 3, and the moments are ∮ x (x·n) dS / 4 and ∮ x·x (x·n) dS / 5.
    """
    c, r, zeroth = spheres.centres, spheres.radii[:, None], angles[:, None]
    along = dot(c, first)[:, None]
    flux, second = along + r * zeroth, second + zeroth * c / 3
    moment = c * flux + r * second + r**2 * first
    square = (norm(c)[:, None] ** 2 + r**2) * flux + 2 * r * (dot(c, second)[:, None] + r * along)
    return r**2 * np.column_stack([zeroth, flux / 3, moment / 4, square / 5])
