"""Where a TIFF states the size of its voxels: for OME, ImageJ, tifffile and Amira."""

import re
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from meshes.formats.content import Image
from meshes.formats.images.calibration import Side, calibrated, uncalibrated
from meshes.formats.text import number
from meshes.support.errors import ReadError
from meshes.support.notices import Notice

_CENTIMETRE = 3
_PRINTING_RESOLUTIONS = (0, 1, 72, 96, 150, 300, 600)
_BOUNDING_BOX = re.compile(r"BoundingBox" + r"\s+([-+.\deE]+)" * 6)
_MENTIONS_SIZE = re.compile(r"(?i)(voxel|pixel)[ _]?(size|width)|spacing|physical_?size")
# The tags of microscopes, as tifffile calls them.
_VENDORS = {"lsm", "fei", "sem", "stk", "fluoview", "sis", "tvips", "micromanager", "scanimage"}


def with_stated_size(image: Image, file: Any, series: int, pixels: Element | None) -> Image:
    """`pixels` is OME's description of the series, if there is one."""
    page = file.pages.first
    about: dict[str, Any] = file.imagej_metadata or next(
        iter((file.shaped_metadata or ())[series:]), {}
    )
    if pixels is not None:
        stated = [(pixels.get(f"PhysicalSize{axis}"), f"PhysicalSize{axis}Unit") for axis in "XYZ"]
        return calibrated(image, [Side(_length(s), pixels.get(unit, "um")) for s, unit in stated])
    if (box := _BOUNDING_BOX.search(page.description)) and min(image.values.shape) > 1:
        # The bounds are those of the voxels' centres.
        low, high = np.reshape([_length(word) for word in box.groups()], (3, 2)).T
        sides = (high - low) / np.subtract(image.values.shape, 1)
        return calibrated(image._replace(origin=tuple(low)), list(map(Side, sides.tolist())))
    unit, spacing = str(about.get("unit", about.get("units", ""))), about.get("spacing")
    if isinstance(spacing, list):
        return calibrated(image, _listed_sides(spacing, str(about.get("axes", "")), unit))
    if file.imagej_metadata or unit or spacing is not None:
        return _as_imagej_reads(image, page, about, unit)
    across, down = page.resolution
    if across != down or across not in _PRINTING_RESOLUTIONS:
        return uncalibrated(image, "gives a resolution, but no distance between slices")
    if _MENTIONS_SIZE.search(page.description) or _VENDORS & file.flags:
        return uncalibrated(image, "may state the size of its voxels, in a form that is not read")
    return image


def _length(value: Any) -> float | None:
    if value is None or value == "":
        return None
    if (length := number(str(value))) is None:
        raise ReadError(f"it gives {str(value)[:40]!r} as a size. Give the option voxel_size.")
    return length


def _listed_sides(spacing: list[Any], axes: str, unit: str) -> list[Side]:
    """A list follows the axes of the array."""
    spatial = [axis for axis in axes if axis in "XYZ"]
    order = axes if len(axes) == len(spacing) else spatial
    order = order if sorted(spatial) == list("XYZ") else "ZYX"
    if len(order) != len(spacing):
        raise ReadError(f"its spacing has {len(spacing)} numbers. Give the option voxel_size.")
    return [Side(_length(spacing[order.index(axis)]), unit) for axis in "XYZ"]


def _as_imagej_reads(image: Image, page: Any, about: dict[str, Any], unit: str) -> Image:
    depth = _length(about.get("spacing"))
    if depth is not None and depth < 0:
        message = (
            "The distance between slices is negative. Its sign was dropped, as ImageJ drops it. If "
            "the stack runs against z, this is the mirror image, which has the opposite coupling."
        )
        image, depth = (
            image.noting("its spacing's sign dropped", Notice("handedness", message)),
            -depth,
        )
    across, down = (1 / each if each else None for each in page.resolution)
    if page.resolutionunit == _CENTIMETRE and across not in (None, 1):
        if not unit:
            return uncalibrated(image, "gives pixels per centimetre, but no unit for its slices")
        # Bio-Formats counts pixels per centimetre, whatever unit its text names.
        counted = calibrated(image, [Side(1, unit), Side(across, "cm"), Side(1, unit)]).voxel_size
        ratios = np.divide([across, counted[1] if counted else across], depth or 1)
        if counted and abs(np.log(ratios[1])) < abs(np.log(ratios[0])):
            across, down = counted[1], down and down * counted[1] / across
    units = (unit, about.get("yunit", unit), about.get("zunit", unit))
    return calibrated(image, list(map(Side, (across, down, depth), units)))
