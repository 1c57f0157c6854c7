"""What a reader returns: the geometry as the file has it, before any repair."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshes.body import Spheres
from meshes.support.arrays import Bools, Floats, Ints
from meshes.support.errors import ReadError
from meshes.support.limits import LENGTH_RANGE, require_faces
from meshes.support.notices import Notice

_IDENTITY = np.eye(4).tolist()


class Soup(NamedTuple):
    """Triangles in any state. The vertices keep the type in which they were stored.

    unfinished: the file does not end as it should, so a hole means that faces were lost.
    point_data: named arrays on the vertices of a file without faces, which may hold radii.
    """

    vertices: Floats
    faces: Ints
    unit: str | None = None
    warnings: tuple[Notice, ...] = ()
    unfinished: bool = False
    point_data: dict[str, NDArray] | None = None


class PeriodicBox(NamedTuple):
    """The edges of a simulation's box as rows (3, 3), and along which of them it repeats."""

    edges: Floats
    periodic: Bools


class Label(NamedTuple):
    """What a file says of an atom or a bead, apart from its place and size.

    element: its symbol, atomic number or type, as stated; "" if only its name can tell.
    group: what tells its residue from those before and after it.
    """

    element: str | int
    name: str = ""
    residue: str = ""
    group: str = ""


class SphereList(NamedTuple):
    """Spheres in the file's own coordinates.

    lines: the line on which each stands; empty if the format has no lines.
    reading: how the numbers were understood, such as which column gave the radius.
    labels: one for each sphere, if their elements, names or types are to give their radii.
    sized: whether the radii are known; if not, they are 1 until the labels have been read.
    molecular: whether the format is one for molecules, which may hold water and ghost atoms.
    bare_radii: those of the particle's own matter, if the radii include a gas molecule's.
    """

    balls: Spheres
    unit: str | None = None
    warnings: tuple[Notice, ...] = ()
    lines: tuple[int, ...] = ()
    reading: str = ""
    box: PeriodicBox | None = None
    labels: tuple[Label, ...] = ()
    sized: bool = True
    molecular: bool = False
    bare_radii: Floats | None = None

    def select(self, chosen: Ints) -> "SphereList":
        """The spheres with these indices."""
        return self._replace(
            balls=self.balls.select(chosen),
            lines=self.lines and tuple(self.lines[k] for k in chosen.tolist()),
            labels=self.labels and tuple(self.labels[k] for k in chosen.tolist()),
            bare_radii=None if self.bare_radii is None else self.bare_radii[chosen],
        )

    def with_centres(self, centres: Floats) -> "SphereList":
        return self._replace(balls=Spheres(centres, self.balls.radii))

    def with_radii(self, radii: float | Floats) -> "SphereList":
        """The list with one radius for all, or one for each."""
        centres = self.balls.centres
        return self._replace(balls=Spheres(centres, np.full(len(centres), radii)), sized=True)

    def noting(self, words: str, *warnings: Notice) -> "SphereList":
        """The list, with more said of how it was read."""
        reading = "; ".join(filter(None, [self.reading, words]))
        return self._replace(reading=reading, warnings=self.warnings + warnings)


class Image(NamedTuple):
    """Voxel [i, j, k] of `values` is centred at origin + ((i, j, k) × voxel_size) @ directions.

    voxel_size: None if the file states none.
    cropped: whether the array was cut to fit the particle, so that its border means nothing.
    directions: the unit vector of each axis of the array, as rows.
    """

    values: NDArray
    voxel_size: tuple[float, ...] | None = None
    unit: str | None = None
    warnings: tuple[Notice, ...] = ()
    reading: str = ""
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    cropped: bool = False
    directions: Floats = np.eye(3)

    def noting(self, words: str, *warnings: Notice) -> "Image":
        """The image, with more said of how it was read."""
        reading = "; ".join(filter(None, [self.reading, words]))
        return self._replace(reading=reading, warnings=self.warnings + warnings)


Content = Soup | SphereList | Image


def damaged(cause: str) -> ReadError:
    """The error for a file that breaks its format's rules."""
    return ReadError(f"{cause}. The file is damaged or cut short: export or copy it again.")


def in_length_range(values: Floats) -> bool:
    """Whether distances can be taken. Other values are refused later, with their place."""
    return bool((np.abs(values) < LENGTH_RANGE[1]).all())


def as_floats(values: NDArray) -> Floats:
    """Coordinates. Single precision stays so, since its type tells how they were rounded."""
    return values if values.dtype.kind == "f" else values.astype(float)


def whole(values: NDArray) -> Ints:
    """Counts or indices as integers, whatever type they were parsed as."""
    if values.dtype.kind == "f":
        wrong = ~(np.abs(values) < 2**53) | (values != np.floor(values))
        if wrong.any():
            raise damaged(f"{values[wrong][0]:g} stands where a whole number belongs")
    return values.astype(np.int64, copy=False)


def checked_indices(indices: NDArray, vertex_count: int, first: int = 0) -> Ints:
    """Vertex numbers that count from `first`, as indices that are known to be in range."""
    numbers = whole(indices)
    wrong = (numbers < first) | (numbers >= vertex_count + first)
    if wrong.any():
        raise ReadError(
            f"a face uses vertex {numbers[wrong][0]}, but there are {vertex_count:,} vertices, "
            f"numbered from {first}. Check the numbering, or export the mesh again."
        )
    return numbers - first


def joined(parts: list[Soup]) -> Soup:
    """The triangles of several soups as one."""
    if not parts:
        return Soup(np.empty((0, 3)), np.empty((0, 3), int))
    require_faces(sum(len(part.faces) for part in parts))
    offsets = np.cumsum([0] + [len(part.vertices) for part in parts])
    faces = [part.faces + offset for part, offset in zip(parts, offsets, strict=False)]
    return Soup(np.concatenate([part.vertices for part in parts]), np.concatenate(faces))


def placed(part: Soup, matrix: Floats) -> Soup:
    """A soup moved by a 4×4 matrix; a mirror image keeps its outward side."""
    # Plain floats are much faster than NumPy here, and a scene may place many small parts.
    if (rows := matrix.tolist()) == _IDENTITY:
        return part
    (a, b, c, _), (d, e, f, _), (g, h, i, _), _ = rows
    mirrored = a * (e * i - f * h) - b * (d * i - f * g) + c * (d * h - e * g) < 0
    faces = part.faces[:, ::-1] if mirrored else part.faces
    return Soup(part.vertices @ matrix[:3, :3].T + matrix[:3, 3], faces)
