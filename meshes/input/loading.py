"""Any file, mesh object or array in, sound geometry out."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.formats import read
from meshes.formats.content import Content, Image, Soup
from meshes.formats.images.arrays import from_array
from meshes.formats.objects import from_object
from meshes.formats.options import DEFAULTS, ReadOptions, refuse_unused
from meshes.formats.spheres.points import spheres_at_points
from meshes.input.preparation import Scan, SoundGeometry, prepared
from meshes.polyhedron import Polyhedron
from meshes.repair import Findings
from meshes.support.errors import InputError, LimitError
from meshes.support.notices import Notice


class Loaded(NamedTuple):
    """A shape that is ready to be meshed.

    geometry: a repaired mesh, or spheres in the user's coordinates.
    unit: the unit of length, if the file states one.
    name: the file's name, or "mesh" or "array".
    warnings: every repair, and every doubt about how it was read.
    reading: how the numbers were understood, such as which column gave the radius.
    bare: the particle's own spheres, if those of the geometry include a probe or a gas molecule.
    from_voxels: whether the mesh was drawn round the voxels of an image.
    """

    geometry: Polyhedron | Spheres
    unit: str | None
    name: str
    warnings: tuple[Notice, ...]
    reading: str
    bare: Spheres | None = None
    from_voxels: bool = False


class Source:
    """A shape that is read on first use, and only once however many bodies are taken from it."""

    def __init__(self, shape: Any, options: ReadOptions) -> None:
        self._shape, self._options = shape, options

    @cached_property
    def _read(self) -> tuple[SoundGeometry | Scan, str | None, tuple[Notice, ...]]:
        content, findings = content_of(self._shape, self._options), Findings()
        return prepared(content, self._options, findings), content.unit, findings.warnings()

    def numbers(self) -> list[int]:
        with reading_of(self._shape):
            return self._read[0].numbers()

    def load(self, bodies: str | int | None) -> Loaded:
        findings = Findings()
        with reading_of(self._shape):
            whole, unit, warnings = self._read
            geometry, reading, _, bare = whole.chosen(bodies, findings)
        name, warnings = Path(_name(self._shape)).name, warnings + findings.warnings()
        return Loaded(geometry, unit, name, warnings, reading, bare, isinstance(whole, Scan))


def load(shape: Any, options: ReadOptions = DEFAULTS) -> Loaded:
    """Read and repair a path, an array, a trimesh or meshio object, or (vertices, faces).

    A `Source` keeps its own options, apart from `bodies`.
    """
    source = shape if isinstance(shape, Source) else Source(shape, options)
    return source.load(options.bodies)


def list_bodies(shape: Any, options: ReadOptions = DEFAULTS) -> list[int]:
    """The number of each body or label, to give as the option `bodies`."""
    return Source(shape, options).numbers()


def content_of(shape: Any, options: ReadOptions) -> Content:
    """The geometry as it was given."""
    if _is_path(shape):
        content = read(Path(os.fsdecode(shape)), options)
    elif isinstance(shape, np.ndarray):
        content = from_array(shape, options)
    else:
        refuse_unused(options, ("format", "axes"), "a mesh in memory")
        content = from_object(shape)
    if isinstance(content, Soup) and _is_point_cloud(content, options):
        return spheres_at_points(content, options)
    if isinstance(content, Image) and not content.cropped:
        refuse_unused(options, ("columns",), "an image")
    return content


def unit_warnings(given: str | None, stated: str | None) -> list[Notice]:
    """A warning if the user's unit is not the one in which the file was read."""
    if given and stated and given != stated:
        message = f"The file's lengths, as read, are in {stated}; they were taken to be in {given}."
        return [Notice("unit-overridden", message)]
    return []


@contextmanager
def reading_of(shape: Any) -> Iterator[None]:
    """Make whatever stops the reading of a shape an `InputError` that names it."""
    # Values that are not finite are refused by name, and need no warning from NumPy.
    with naming(shape), np.errstate(all="ignore"):
        try:
            yield
        except MemoryError as error:
            raise LimitError("it does not fit in the memory that is free. Free some.") from error


@contextmanager
def naming(shape: Any) -> Iterator[None]:
    """Begin the message of any `InputError` with the name of the shape that caused it."""
    try:
        yield
    except InputError as error:
        error.args = (f"{_name(shape)}: {error}",)
        raise


def _is_point_cloud(soup: Soup, options: ReadOptions) -> bool:
    may_have_radii = soup.point_data is not None or options.radius is not None
    return may_have_radii and len(soup.faces) == 0 < len(soup.vertices)


def _name(shape: Any) -> str:
    if _is_path(shape):
        return os.fsdecode(shape)
    return "array" if isinstance(shape, np.ndarray) else "mesh"


def _is_path(shape: Any) -> bool:
    return isinstance(shape, str | os.PathLike)
