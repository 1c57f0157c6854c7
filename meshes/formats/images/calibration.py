"""The size of a voxel, from sides that a file may state in part, and in several units."""

import re
from typing import NamedTuple

import numpy as np

from meshes.formats.content import Image
from meshes.support.errors import InputError, ReadError
from meshes.support.notices import Notice
from meshes.support.units import canonical_unit, metres_per_unit

# Serial sections are up to about twenty times as thick as their pixels are wide.
MOST_ELONGATION = 50
_NO_UNIT = ("", "pixel", "pixels", "px", "voxel", "voxels", "none", "unknown")
# ImageJ writes µ and Å as Java does.
_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})")
_ASK = "Give the options voxel_size and unit."


class Side(NamedTuple):
    """A voxel's side along one axis; None if the file does not state it."""

    length: float | None
    unit: str = ""


def from_single_precision(length: float) -> float:
    """The decimal that was meant: 0.1, and not 0.10000000149."""
    return float(f"{length:.7g}")


def calibrated(image: Image, sides: list[Side]) -> Image:
    """The image with these sides along x, y and z, in the unit of the first."""
    names = [_ESCAPE.sub(lambda code: chr(int(code[1], 16)), str(unit)) for _, unit in sides]
    unitless = all(name.lower() in _NO_UNIT for name in names)
    x, y, z = (length for length, _ in sides)
    if (x, y, z) == (None,) * 3 or (unitless and {x, y, z} <= {None, 1}):
        return image
    if x is None and y is None:
        return uncalibrated(image, "states the distance between slices, but no size of a pixel")
    try:
        unit = None if unitless else canonical_unit(names[0])
        factors = [metres_per_unit(name) / metres_per_unit(unit) if unit else 1 for name in names]
    except InputError as error:
        raise ReadError(f"its voxels have no known unit: {error} Or give voxel_size.") from error
    x, y, z = (
        None if side is None else side * f for side, f in zip((x, y, z), factors, strict=True)
    )
    if x is None or y is None:
        x = y = x or y or 0.0
        image = _guessed(
            image, "pixel-size", "only one side of a pixel", "pixels were taken as square"
        )
    if z is None:
        # ImageJ leaves out a distance of 1. In inches or centimetres, the pixels are a printer's.
        if unit in ("in", "cm") or not 1 / MOST_ELONGATION < x < MOST_ELONGATION:
            return uncalibrated(image, "gives a resolution, but no distance between slices")
        z, taken = 1.0, f"it was taken as 1 {unit or 'unit'}, as ImageJ does"
        image = _guessed(image, "slice-distance", "no distance between slices", taken)
    return image._replace(voxel_size=(x, y, z), unit=unit)


def uncalibrated(image: Image, cause: str) -> Image:
    """The image in voxels, with a warning. `cause` follows "The file"."""
    message = f"The file {cause}, so voxels were taken as cubes, and lengths are in voxels. {_ASK}"
    return image.noting("", Notice("slice-distance", message))


def oriented(image: Image, steps: np.ndarray, origin: np.ndarray) -> Image:
    """The image whose axes step by these vectors, as rows. Their lengths are not applied."""
    directions = steps / np.linalg.norm(steps, axis=1, keepdims=True)
    if not np.isfinite(directions).all() or abs(handedness := np.linalg.det(directions)) < 0.1:
        raise ReadError("the directions of its axes span no volume. Correct them in its header.")
    words = "axes as the header directs them"
    words += ", which mirrors the array" * bool(handedness < 0)
    return image._replace(directions=directions, origin=tuple(origin.tolist())).noting(words)


def _guessed(image: Image, code: str, stated: str, taken: str) -> Image:
    message = f"The file states {stated}, so {taken}. If that is wrong, give the option voxel_size."
    return image.noting(f"it states {stated}", Notice(code, message))
