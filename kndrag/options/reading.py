"""The options of `analyze` that go to the reader of the shape. `kndrag check` takes them too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from kndrag.options import kinds
from kndrag.options.declaration import option


def _for_reading(
    kind: kinds.Kind,
    meaning: str,
    otherwise: str,
    metavar: str | None = None,
    is_length: bool = False,
) -> Any:
    return option(
        None,
        kind,
        meaning,
        otherwise=otherwise,
        metavar=metavar,
        saved=True,
        is_length=is_length,
        for_reading=True,
    )


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """Part of `Options`, which checks the values."""

    format: str | None = _for_reading(
        kinds.for_reader(),
        "the file's format, such as stl, spheres, xyz, lammps-dump, pdb, tiff or dipoles",
        "as its suffix and content show",
        "NAME",
    )
    columns: str | None = _for_reading(
        kinds.for_reader(),
        "the columns of a list, as in r,x,y,z; d is a diameter, and _ skips one",
        "as its header names them, or x,y,z,r",
        "NAMES",
    )
    radius: float | Mapping[str, float] | str | None = _for_reading(
        kinds.RADIUS,
        "the radius of every sphere or atom; or of each element, as in H=1.1,C=1.7; or a set: "
        "vdw, or mobcal for contact with helium",
        "the file's, or vdw: van der Waals radii",
        "R",
        is_length=True,
    )
    probe_radius: float | None = _for_reading(
        kinds.for_reader(type=float),
        "a length to add to every radius, such as that of a gas molecule",
        "0",
        "R",
        is_length=True,
    )
    frame: int | None = _for_reading(
        kinds.for_reader(type=int),
        "which frame or model to read; 0 is the first and -1 the last",
        "the only frame, or a molecule's first model",
        "N",
    )
    assembly: bool | None = _for_reading(
        kinds.READER_SWITCH,
        "build the first biological assembly of a PDB or mmCIF file",
        "the atoms as they are listed",
    )
    keep_water: bool | None = _for_reading(
        kinds.READER_SWITCH, "keep the water of a molecule", "leave it out"
    )
    voxel_size: float | Sequence[float] | None = _for_reading(
        kinds.VOXEL_SIZE,
        "the side of a voxel, or its three sides along x, y and z",
        "the file's, or 1",
        "SIZE",
        is_length=True,
    )
    threshold: float | None = _for_reading(
        kinds.for_reader(type=float),
        "voxels above this value are solid",
        "none: the image must be a mask, or labelled",
        "VALUE",
    )
    invert: bool | None = _for_reading(
        kinds.READER_SWITCH,
        "the particle is the darker phase of the image",
        "it is the brighter",
    )
    axes: str | None = _for_reading(
        kinds.for_reader(),
        "the order of an array's axes: xyz, or zyx as image libraries give them",
        "xyz",
        "ORDER",
    )
    bodies: str | int | None = _for_reading(
        kinds.for_reader(type=kinds.number_or_word),
        "which bodies or labels to keep: all, largest, or the number of one; in a batch also each",
        "all, with a warning if they lie apart",
        "WHICH",
    )
