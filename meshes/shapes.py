"""Shapes that know their exact surface."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from meshes.body import Body, Frame, Spheres
from meshes.exact import fractal
from meshes.exact.body import ExactBody
from meshes.exact.ellipsoid import Ellipsoid
from meshes.exact.export import flat_triangles
from meshes.exact.fractal import ScalingLaw
from meshes.exact.lengths import relative_lengths
from meshes.exact.prisms import Box, Cylinder
from meshes.exact.solid import Solid
from meshes.exact.sphere_union import SphereUnion
from meshes.exact.tubes import Helix, Torus
from meshes.support.arrays import Floats, Ints
from meshes.support.checks import finite_array, positive, vector, whole_number
from meshes.support.errors import InputError, LimitError, ShapeError
from meshes.support.limits import MAX_SPHERES

_MOST_TURNS = 1000
_MOST_GROWN = 100_000
# An aggregate of this many spheres or more must follow its scaling law.
_FEWEST_FRACTAL = 16


@dataclass(frozen=True, eq=False, repr=False)
class Shape:
    """An exact shape for `analyze`. Make one with a function of this module.

    name: that function's name, such as "torus".
    """

    name: str
    _arguments: str
    _solid: Solid
    _placement: Frame
    _rotation: Floats = field(default_factory=lambda: np.eye(3))
    _moves: str = ""

    def __repr__(self) -> str:
        return f"{self.name}({self._arguments}){self._moves}"

    def rotated(self, rotation: Rotation) -> "Shape":
        """The shape turned about the origin of coordinates."""
        if not isinstance(rotation, Rotation) or not rotation.single:
            raise InputError(
                "rotation must be one scipy.spatial.transform.Rotation, such as "
                "Rotation.from_euler('z', 30, degrees=True)."
            )
        matrix = finite_array("rotation", rotation.as_matrix())
        return replace(
            self,
            _placement=self._placement._replace(centre=matrix @ self._placement.centre),
            _rotation=matrix @ self._rotation,
            _moves=f"{self._moves}.rotated(Rotation.from_rotvec({_listed(rotation.as_rotvec())}))",
        )

    def translated(self, offset: ArrayLike) -> "Shape":
        """The shape moved by (x, y, z)."""
        shift = vector("offset", offset)
        return replace(
            self,
            _placement=self._placement._replace(centre=self._placement.centre + shift),
            _moves=f"{self._moves}.translated({_listed(shift)})",
        )

    def triangles(self, angle: float = 10.0) -> tuple[Floats, Ints]:
        """Vertices (n, 3) and outward faces (m, 3) that each span about `angle` degrees of arc."""
        if not 0.5 <= positive("angle", angle) <= 45:
            raise InputError(f"angle must be between 0.5 and 45 degrees, not {angle:g}.")
        vertices, faces = flat_triangles(self._solid.outer_mesh(2 * np.radians(angle)))
        centre, scale = self._placement
        return centre + scale * vertices @ self._rotation.T, faces

    def body(self) -> Body:
        """The shape as the solvers see it."""
        return ExactBody(self._solid, self._rotation, self._placement)


def sphere(r: float) -> Shape:
    """A sphere of radius r."""
    return _shape("sphere", lambda r: Ellipsoid(r, r, r), r=r)


def spheroid(a: float, b: float) -> Shape:
    """A spheroid with semi-axis a along x, its axis, and b across: prolate if a > b."""
    return _shape("spheroid", lambda a, b: Ellipsoid(a, b, b), a=a, b=b)


def ellipsoid(a: float, b: float, c: float) -> Shape:
    """An ellipsoid with semi-axes a, b and c along x, y and z."""
    return _shape("ellipsoid", Ellipsoid, a=a, b=b, c=c)


def box(x: float, y: float, z: float) -> Shape:
    """A box with sides of these full lengths."""
    return _shape("box", Box, x=x, y=y, z=z)


def cylinder(radius: float, length: float) -> Shape:
    """A circular cylinder with flat ends, along x."""
    return _shape("cylinder", Cylinder, radius=radius, length=length)


def torus(R: float, r: float) -> Shape:
    """A tube of radius r about a circle of radius R in the xy plane."""
    shape = _shape("torus", Torus, R=R, r=r)
    if r >= R:
        raise ShapeError(f"{shape} has no hole. The tube's radius r must be less than R.")
    return shape


def helix(
    radius: float, pitch: float, turns: float, wire_radius: float, handedness: str = "right"
) -> Shape:
    """A wire with rounded ends, wound about z. Its centre line has this radius, rises by `pitch`
    in each turn, and crosses the positive x axis halfway along."""
    if not isinstance(handedness, str) or handedness not in ("right", "left"):
        raise InputError(f"handedness must be 'right' or 'left', not {handedness!r}.")
    turns = positive("turns", turns)
    if not 1 / _MOST_TURNS <= turns <= _MOST_TURNS:
        raise LimitError(
            f"turns must be between {1 / _MOST_TURNS} and {_MOST_TURNS}, not {turns:g}."
        )
    (coil, rise, wire), size = relative_lengths(radius=radius, pitch=pitch, wire_radius=wire_radius)
    solid = Helix(coil, rise, turns, wire, 1 if handedness == "right" else -1)
    arguments = _named(radius=radius, pitch=pitch, turns=turns, wire_radius=wire_radius)
    shape = Shape("helix", f"{arguments}, {handedness=}", solid, Frame(np.zeros(3), size))
    if wire >= (thickest := solid.thickest_wire()):
        raise ShapeError(
            f"{shape} overlaps itself. Make wire_radius less than {thickest * size:.4g}, "
            "or the coil more open."
        )
    return shape


def spheres(centres: ArrayLike, radii: ArrayLike) -> Shape:
    """One rigid particle made of spheres, which may lie apart, touch or overlap.

    `centres` is (n, 3); `radii` is one number or n. Sealed cavities count as solid.
    """
    points, sizes = (
        np.atleast_2d(finite_array("centres", centres, "finite numbers, in rows of equal length")),
        finite_array("radii", radii),
    )
    if points.ndim != 2 or points.shape[1] != 3 or not len(points):
        raise InputError(f"centres must have shape (n, 3) with n ≥ 1, not {points.shape}.")
    if sizes.shape not in ((), (1,), (len(points),)):
        raise InputError(
            f"radii must be one number, or one for each of the {len(points)} centres, "
            f"not of shape {sizes.shape}."
        )
    if len(points) > MAX_SPHERES:
        raise LimitError(f"There are {len(points):,} spheres, and the limit is {MAX_SPHERES:,}.")
    sizes = np.broadcast_to(sizes, len(points))
    if sizes.min() <= 0:
        raise InputError(f"radii must be positive, but radii[{sizes.argmin()}] is {sizes.min():g}.")
    middle = points.min(axis=0) / 2 + points.max(axis=0) / 2
    extent = max(np.abs(points - middle).max(), sizes.max())
    relative_lengths(**{"the smallest radius": sizes.min(), "the cluster's reach": extent})
    size = float(sizes.max())
    solid = SphereUnion(Spheres((points - middle) / size, sizes / size))
    span = f"{size:g}" if sizes.min() == size else f"<{sizes.min():g} to {size:g}>"
    return Shape(
        "spheres", f"centres=<{len(points)} points>, radii={span}", solid, Frame(middle, size)
    )


def fractal_aggregate(
    count: int, radius: float, *, dimension: float = 1.8, prefactor: float = 1.3, seed: int = 0
) -> Shape:
    """A random, soot-like aggregate of equal touching spheres, centred on the origin.

    Its radius of gyration Rg obeys count = prefactor × (Rg / radius)^dimension.
    """
    count, seed = whole_number("count", count, 1), whole_number("seed", seed, 0)
    _, radius = relative_lengths(radius=radius)
    law = ScalingLaw(positive("dimension", dimension), positive("prefactor", prefactor))
    if count > _MOST_GROWN:
        raise LimitError(f"count must be at most {_MOST_GROWN:,}, not {count:,}.")
    if not (1 <= law.dimension <= 3 and 0.1 <= law.prefactor <= 10):
        raise InputError(
            f"dimension must be from 1 to 3 and prefactor from 0.1 to 10, not {law.dimension:g} "
            f"and {law.prefactor:g}."
        )
    centres = fractal.grow(count, law, np.random.default_rng(seed))
    excess = fractal.excess(centres, law)
    if count >= _FEWEST_FRACTAL and abs(excess) > fractal.TOLERANCE:
        raise ShapeError(
            f"Joining clusters cannot make {count:,} spheres as "
            f"{'compact' if excess > 0 else 'open'} as dimension={law.dimension:g} and "
            f"prefactor={law.prefactor:g} ask. {'Lower' if excess > 0 else 'Raise'} one of them."
        )
    arguments = f"{_named(count=count, radius=radius, **law._asdict())}, {seed=}"
    return replace(
        spheres(radius * centres, radius), name="fractal_aggregate", _arguments=arguments
    )


def _shape(name: str, make: Callable[..., Solid], **lengths: float) -> Shape:
    relative, size = relative_lengths(**lengths)
    return Shape(name, _named(**lengths), make(*relative), Frame(np.zeros(3), size))


def _named(**values: float) -> str:
    return ", ".join(f"{name}={float(value):g}" for name, value in values.items())


def _listed(vector: Floats) -> str:
    return "[" + ", ".join(f"{value:g}" for value in vector) + "]"
