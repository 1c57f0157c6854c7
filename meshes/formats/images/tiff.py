"""TIFF stacks, through tifffile and imagecodecs."""

import io
import logging
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from meshes.formats.content import Image, damaged
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.images.tiff_sizes import with_stated_size
from meshes.formats.markup import count_in, parse_xml
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.support.errors import ReadError
from meshes.support.limits import require_voxels
from meshes.support.notices import Notice

TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ORIENTATION = 274


def read_tiff(data: bytes, options: ReadOptions) -> Image:
    """x runs along a row of a page, y down the page, and z through the stack."""
    with opened(io.BytesIO(data)) as file:
        _require_planes(file)
        series, image = _chosen_stack(file, options)
        return described(image, file, series, options)


@contextmanager
def opened(stream: BinaryIO) -> Iterator[Any]:
    """tifffile logs much damage and reads on, which would give part of a stack as the whole."""
    tifffile, logger, complaints = optional_module("tifffile"), logging.getLogger("tifffile"), []

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR or re.search("missing|failed|invalid", str(record.msg)):
            complaints.append(record.getMessage())
        return False

    logger.addFilter(note)
    try:
        with reported_as_damage("tifffile"), tifffile.TiffFile(stream) as file:
            if (method := file.pages.first.compression) not in tifffile.TIFF.DECOMPRESSORS:
                optional_module("imagecodecs")
                name = getattr(method, "name", method)
                raise ReadError(f"its compression, {name}, is not read. Save it without any.")
            _require_sound_pages(file)
            yield file
    finally:
        logger.removeFilter(note)
    if complaints:
        raise damaged(f"tifffile cannot read all of it ({complaints[0][:150]})")


def _require_sound_pages(file: Any) -> None:
    """tifffile would follow a ring of pages for ever, and look for each strip that is missing."""
    seen = set()
    for page in file.pages:
        if page.offset in seen:
            raise damaged("its pages lead back to an earlier one")
        if page.size and not page.is_contiguous and math.prod(page.chunked) > len(page.dataoffsets):
            raise damaged("a page has fewer strips than its size needs")
        seen.add(page.offset)


def described(image: Image, file: Any, series: int, options: ReadOptions) -> Image:
    """The image with what the file's tags say of one of its series."""
    if (orientation := file.pages.first.tags.valueof(_ORIENTATION, 1)) != 1:
        message = (
            f"The file's Orientation tag, {int(orientation)}, asks a viewer to turn or mirror its "
            "pages. They were read as stored, as ImageJ reads them. A mirror image has the "
            "opposite coupling."
        )
        image = image.noting("its Orientation tag not applied", Notice("handedness", message))
    if options.threshold is not None and "cf" in (file.imagej_metadata or {}):
        message = (
            "The threshold applies to the stored values, without ImageJ's calibration of them."
        )
        image = image.noting("", Notice("scale-not-applied", message))
    if options.voxel_size is not None:
        return image
    return with_stated_size(image, file, series, next(iter(_ome_pixels(file)[series:]), None))


def _ome_pixels(file: Any) -> list[Element]:
    return parse_xml(file.ome_metadata.encode()).findall(".//{*}Pixels") if file.is_ome else []


def _require_planes(file: Any) -> None:
    """tifffile lists every plane that OME promises, before it looks for any."""
    for pixels in _ome_pixels(file):
        depth, times, channels = (max(count_in(pixels, f"Size{axis}"), 1) for axis in "ZTC")
        counts = [count_in(part, "PlaneCount") for part in pixels.findall("{*}TiffData")]
        planes = max(depth * times * channels // file.pages.first.samplesperpixel, *counts, 1)
        if planes <= len(file.pages):
            continue
        if len({each.get("FileName") for each in pixels.findall(".//{*}UUID")}) > 1:
            raise ReadError("it is one of several files of an image. Name their folder.")
        raise damaged(f"its header promises {planes:,} planes, but it has {len(file.pages):,}")


def _chosen_stack(file: Any, options: ReadOptions) -> tuple[int, Image]:
    """The index of the series, and its voxels. Frames are counted through all the series."""
    every = file.series
    require_voxels(sum(math.prod(s.shape) for s in every), 2 * every[0].dtype.itemsize)
    parts = [stacks(series.asarray(), series.axes) for series in every]
    reading = "width, height and pages as x, y, z"
    # Pages or chunks that were written one at a time form a series each.
    alike = all(len(part) == 1 and part.shape[2:] == parts[0].shape[2:] for part in parts)
    if len(parts) > 1 and alike:
        paged = all(part.shape[1] == 1 for part in parts)
        if paged or (options.frame is None and not file.is_ome):
            message = f"Joined {len(parts):,} stacks along z. If each is an image, give frame."
            doubts = () if paged else (Notice("repeated-frames", message),)
            chosen_frame(1, options.frame)
            return 0, Image(np.concatenate(parts, axis=1)[0].T, warnings=doubts, reading=reading)
    frames = [(k, frame) for k, part in enumerate(parts) for frame in part if len(frame) > 1]
    if not frames:
        raise ReadError("it is a single picture. Give a stack, or the folder of all the slices.")
    series, values = frames[index := chosen_frame(len(frames), options.frame)]
    if every[series].axes.startswith("X"):
        reading = f"axes {every[series].axes}, as the file names them"
    return series, Image(values.T, reading=reading).noting(frame_words(index, len(frames)))


def stacks(values: NDArray, axes: str) -> NDArray:
    """The array as (frames, z, y, x). Writers often label the only other axis wrongly."""
    if not values.size:
        raise damaged("its pages have no pixels")
    if values.dtype.kind not in "biuf":
        raise ReadError(f"its pixels are of type {values.dtype}. Save them as real numbers.")
    idle = [k for k, axis in enumerate(axes) if values.shape[k] == 1 and axis not in "XY"]
    values, axes = values.squeeze(tuple(idle)), "".join(np.delete(list(axes), idle))
    if axes.endswith("S"):
        if values.shape[-1] > 2 and (values[..., 1:3] != values[..., :1]).any():
            raise ReadError("it is in colour. Convert it to grey, or segment it, first.")
        values, axes = values[..., 0], axes[:-1]
    if values.ndim > 4 or (values.ndim == 4 and set(axes) & set("CS")):
        raise ReadError(f"it has several channels (axes {axes}). Save the particle's alone.")
    order = np.argsort(["ZYX".find(axis) for axis in axes], kind="stable")
    return np.expand_dims(values.transpose(order), tuple(range(4 - values.ndim)))
