"""A folder of numbered pictures, each of which is one slice of an image."""

import io
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from meshes.formats.archives import bytes_of
from meshes.formats.content import Image
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.images import tiff
from meshes.formats.options import ReadOptions, chosen_frame
from meshes.support.errors import InputError, ReadError
from meshes.support.limits import require_voxels
from meshes.support.notices import Notice

_PICTURE = re.compile(r"(?i)(?!\.).*\d.*\.(tiff?|png|bmp|jpe?g)")


def numbered_pictures(files: Iterable[Path]) -> list[list[Path]]:
    """The series of pictures whose names differ only in numbers, each in the order of those."""
    series: dict[str, list[Path]] = {}
    for file in files:
        if _PICTURE.fullmatch(file.name):
            series.setdefault(re.sub(r"\d+", "0", file.name), []).append(file)
    return [sorted(each, key=_numbers) for each in series.values() if len(each) > 1]


def is_slice(file: Path) -> bool:
    """Whether a picture is flat, and no stack in itself."""
    if not file.suffix.lower().startswith(".tif"):
        return True
    try:
        with file.open("rb") as stream, tiff.opened(stream) as opened:
            return len(opened.pages) == 1 and (opened.imagej_metadata or {}).get("images", 1) == 1
    except (InputError, OSError):
        return False


def read_slices(folder: Path, options: ReadOptions) -> Image:
    """z follows the numbers in the names. The first slice states the size of the voxels."""
    chosen_frame(1, options.frame)
    try:
        series = numbered_pictures(file for file in folder.iterdir() if file.is_file())
    except OSError as error:
        raise ReadError(f"it cannot be opened ({error.strerror}). Check the path.") from error
    if not series:
        raise ReadError(
            "this is a folder without numbered slices in TIFF, PNG, BMP or JPEG. Name a file; or, "
            "for every particle in the folder, run kndrag batch."
        )
    steps = np.diff(np.array([_numbers(file) for file in series[0]], float), axis=0)
    if len(series) > 1 or np.count_nonzero(steps.any(axis=0)) != 1 or not steps.any(axis=1).all():
        names = " and ".join(sorted({series[0][0].name, series[-1][-1].name}))
        raise ReadError(f"its pictures, such as {names}, are not one series. Give each a folder.")
    files, first = series[0], _picture(series[0][0])
    require_voxels(len(files) * first.size, 2 * first.itemsize)
    pictures = [first]
    for file in files[1:]:
        pictures.append(_picture(file))
        if pictures[-1].shape != first.shape:
            raise ReadError(f"{file.name} differs in size from {files[0].name}. Take it out.")
    reading = f"width and height as x, y; {files[0].name} to {files[-1].name} as z"
    image = Image(np.stack(pictures).T, reading=reading)
    if (uneven := steps.sum(axis=1) > steps.sum(axis=1).min()).any():
        message = f"Slices are missing after {files[uneven.argmax()].name}. The gap was closed."
        image = image.noting("", Notice("missing-slices", message))
    if not (data := bytes_of(files[0])).startswith(tiff.TIFF_MAGIC):
        return image
    with tiff.opened(io.BytesIO(data)) as file:
        return tiff.described(image, file, 0, options)


def _numbers(file: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", file.name)]


def _picture(file: Path) -> NDArray:
    try:
        values = tiff.stacks(*_decoded(bytes_of(file)))
        if values.shape[:2] != (1, 1):
            raise ReadError("it is a stack, and no slice. Name it alone, or run kndrag batch.")
    except InputError as error:
        error.args = (f"{file.name}: {error}",)
        raise
    return values[0, 0]


def _decoded(data: bytes) -> tuple[NDArray, str]:
    """The pixels, and a letter for each of their axes."""
    if data.startswith(tiff.TIFF_MAGIC):
        with tiff.opened(io.BytesIO(data)) as file:
            pages, page = len(file.pages), file.pages.first
            require_voxels(page.size, 16)
            return np.broadcast_to(page.asarray(), (pages, *page.shape)), "I" + page.axes
    codecs = optional_module("imagecodecs")
    with reported_as_damage("imagecodecs"):
        name = {b"\x89P": "png", b"BM": "bmp"}.get(data[:2], "jpeg8")
        values = getattr(codecs, f"{name}_decode")(data)
    return values, "YXS"[: values.ndim]
