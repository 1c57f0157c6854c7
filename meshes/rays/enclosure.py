"""Rays that come from afar, through a sphere round the body.

Most of a molecule's atoms lie buried, so most rays that start on them are wasted. From outside,
most rays strike.
"""

import math
from typing import NamedTuple

import numpy as np

from meshes.rays.sampling import on_circle, on_sphere
from meshes.rays.scene import Elements, Hit
from meshes.support.arrays import norm
from meshes.support.compiled import inlined
from meshes.support.vectors import Vector, integer, moved, tangents

# Rays from afar are the quicker way once the elements have this many times the sphere's area.
# On nine shapes, that is where the two ways took the same time.
_CROWDED = 1.0


class Enclosure(NamedTuple):
    """A sphere that holds a scene; or none, of radius 0, where rays should start on the wall."""

    centre: Vector = (0.0, 0.0, 0.0)
    radius: float = 0.0

    @classmethod
    def if_crowded(cls, elements: Elements) -> "Enclosure":
        lower, upper = elements.boxes[:, :3], -elements.boxes[:, 3:]
        x, y, z = centre = (lower.min(axis=0) + upper.max(axis=0)) / 2
        radius = float(norm(np.maximum(upper - centre, centre - lower)).max())
        sphere = cls((float(x), float(y), float(z)), radius)
        return sphere if elements.areas.sum() > _CROWDED * sphere.area else cls()

    @property
    def area(self) -> float:
        return 4 * math.pi * self.radius**2


@inlined
def from_afar(enclosure: Enclosure, draws: tuple[float, float, float, float]) -> tuple[Hit, Vector]:
    """The start and direction of a line, drawn evenly from all that cross the sphere."""
    (centre, radius), (height, turn, reach, angle) = enclosure, draws
    direction, (cosine, sine) = on_sphere(height, turn), on_circle(angle)
    (right, up), reach = tangents(direction), radius * math.sqrt(reach)
    start = moved(moved(centre, reach * cosine, right), reach * sine, up)
    launch = Hit(integer(-1), moved(start, -radius, direction), (0.0, 0.0, 0.0), 0.0, integer(0))
    return launch, direction
