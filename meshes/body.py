"""What the solvers need to know of a particle, wherever its shape came from.

A `Body` lives in internal coordinates: its volume centroid is the origin, and its volume is that
of the unit sphere. `Frame` leads back to the user's coordinates.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from meshes.edges import tips
from meshes.support.aliases import Synonym, pair_methods
from meshes.support.arrays import Bools, Floats, Ints
from meshes.surface import Surface

INTERNAL_VOLUME = 4 * np.pi / 3


class Frame(NamedTuple):
    """User's coordinates = centre + scale × internal coordinates."""

    centre: Floats
    scale: float


class Spheres(NamedTuple):
    """Centres (n, 3) and radii (n,) of spheres."""

    centres: Floats
    radii: Floats

    def select(self, chosen: Bools | Ints) -> "Spheres":
        return Spheres(self.centres[chosen], self.radii[chosen])


class GeometricError(NamedTuple):
    """How the true shape departs from each element of a surface; every array is (m,).

    offset: mean distance along the normal from the element to the shape; positive where the
        shape lies further out in the gas.
    roughness: root mean square of that distance about its mean.
    tilt: root mean square of the angle between the two normals, in radians.
    uncertainty: how far the smooth shape that a mesh samples might lie from our reading of it.
        Refinement cannot reduce it. Zero for exact shapes and for flat faces.
    """

    offset: Floats
    roughness: Floats
    tilt: Floats
    uncertainty: Floats

    @property
    def doubt(self) -> Floats:
        """A released alias of `uncertainty`."""
        return self.uncertainty


class Discretisation(ABC):
    """One surface that approximates a body, and the way to a finer one."""

    surface: Surface

    @abstractmethod
    def geometric_error(self) -> GeometricError:
        """Measure the surface against the true shape."""

    @abstractmethod
    def refined(self, shrink: Floats) -> "Discretisation":
        """A discretisation whose edges are about `shrink` (m,) times shorter, element by element.

        `shrink` lies between 1, which keeps an element's size, and 4.
        """

    @cached_property
    def at_sharp_tip(self) -> Bools:
        """Which elements (m,) touch a tip that is sharp on their own scale."""
        return tips.at_sharp_tip(self.surface)

    # A released alias, which this project does not use.
    misfit = geometric_error

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        pair_methods(cls, "geometric_error", "misfit")


class Body(ABC):
    """A rigid particle of one or several solids.

    area: the wetted area of the true shape.
    convex: True only if no molecule can strike the shape twice.
    spheres: if the shape is exactly their union; else None.
    warnings: what the user should know about how the shape was read.
    """

    frame: Frame
    area: float
    convex: bool = False
    spheres: Spheres | None = cast(Any, Synonym("balls"))
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def coarse(self, tol: float) -> Discretisation:
        """The discretisation from which refinement towards a relative error of `tol` starts."""

    def as_given(self, tol: float) -> Discretisation:
        """The user's own triangles, curved between creases, where there are any."""
        return self.coarse(tol)

    def sketch(self) -> Discretisation:
        """A quick mesh on which to show a field. It need not be fit to solve on."""
        return self.coarse(0.1)

    @abstractmethod
    def reference_surface(self, tol: float) -> Surface:
        """The shape itself, however many elements it takes: integrals on it err by < tol/10."""

    def ridges(self) -> Floats:
        """The ridges, which are the true shape's convex creases, as segments (k, 2, 3)."""
        return np.empty((0, 2, 3))

    # Released aliases, which this project does not use.
    faithful = reference_surface
    balls = Synonym("spheres")

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        pair_methods(cls, "reference_surface", "faithful")


# Released aliases, which this project does not use.
Balls, Meshing, Misfit = Spheres, Discretisation, GeometricError
