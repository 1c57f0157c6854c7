"""NRRD, through pynrrd, with its voxels in the file or beside it."""

import bz2
import io
import math
import re
import warnings
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshes.formats.archives import bytes_of
from meshes.formats.content import Image, damaged
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.images.calibration import Side, calibrated, oriented
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.formats.text import decode, narrowed
from meshes.support.errors import ReadError
from meshes.support.limits import require_voxels

NRRD_MAGIC = b"NRRD000"
_SPATIAL_KINDS = ("domain", "space", "???", "none")
_LEFT_HANDED = ("left-anterior-superior", "las", "3d-left-handed")
_WIDEST_TYPE = 8


def read_nrrd(data: bytes, options: ReadOptions, path: Path | None) -> Image:
    """A fourth axis, which lies in no direction of space, counts frames."""
    with reported_as_damage("pynrrd"), warnings.catch_warnings(action="ignore"):
        head, *rest = re.split(rb"\r?\n\r?\n", narrowed(data), maxsplit=1)
        # Given bytes, pynrrd drops those that are not ASCII, and so reads µm as m.
        header = optional_module("nrrd").read_header(decode(head).split("\n"))
        values = _values(header, io.BytesIO(b"".join(rest)), path)
        steps = _steps(header, values.ndim)
        kinds = header.get("kinds", ["domain"] * values.ndim)
        spatial = [k for k in range(values.ndim) if kinds[k] in _SPATIAL_KINDS]
        if len(spatial) > 3:
            spatial = [k for k in spatial if np.isfinite(steps[k]).all()]
        others = [k for k in range(values.ndim) if k not in spatial and values.shape[k] > 1]
        if len(spatial) != 3 or len(others) > 1 or any("color" in kinds[k] for k in others):
            raise ReadError(
                f"it is no volume in grey: its sizes are {list(values.shape)}. Give one."
            )
        frames = np.moveaxis(values, spatial, [-3, -2, -1])
        frames = frames.reshape(-1, *frames.shape[-3:])
        index = chosen_frame(len(frames), options.frame)
        image = _placed(Image(frames[index]), header, steps[spatial], spatial, options)
    return image.noting(frame_words(index, len(frames)))


def _values(header: dict[str, Any], stream: io.BytesIO, path: Path | None) -> NDArray:
    """Packed voxels are unpacked here, as far as the header asks: pynrrd knows no end."""
    count = math.prod(header["sizes"].tolist())
    require_voxels(count, 2)
    if name := header.pop("data file", header.pop("datafile", None)):
        if path is None or name.startswith("LIST") or "%" in name:
            raise ReadError(
                "its voxels lie in other files, which are not read. Save it as one .nrrd."
            )
        stream = io.BytesIO(bytes_of(path.parent / name, f"its data file {name[:80]!r}"))
    for _ in range(
        min(header.pop("line skip", header.pop("lineskip", 0)), len(stream.getbuffer()))
    ):
        stream.readline()
    encoding = header["encoding"].lower()
    if encoding == "hex":
        raise ReadError("its encoding, hex, is not read. Save it as raw or gzip.")
    if encoding.startswith(("gz", "bz")):
        unpacker: Any = zlib.decompressobj(31) if encoding[0] == "g" else bz2.BZ2Decompressor()
        most = _WIDEST_TYPE * count + max(header.get("byte skip", 0), 0) + 1024
        stream, header["encoding"] = io.BytesIO(unpacker.decompress(stream.read(), most)), "raw"
        if not unpacker.eof:
            raise damaged("its packed voxels do not end where they should")
    values = optional_module("nrrd").read_data(header, stream)
    if stream.read().strip():
        raise damaged("it holds more voxels than its header says")
    return values


def _steps(header: dict[str, Any], count: int) -> NDArray:
    """The vector from one voxel to the next along each axis; NaN where there is none."""
    vectors = header.get("space directions", [None] * count)
    if "space directions" not in header and "spacings" in header:
        return np.outer(header["spacings"], np.ones(3))
    return np.array([[np.nan] * 3 if each is None else each[:3] for each in vectors], float)


def _placed(
    image: Image, header: dict[str, Any], steps: NDArray, spatial: list[int], options: ReadOptions
) -> Image:
    stated = np.isfinite(steps).all(axis=1)
    origin = np.nan_to_num(header.get("space origin", np.zeros(3))[:3]) * (not options.voxel_size)
    if "space directions" in header:
        units = header.get("space units", [""])[:3]
        if len(set(units)) > 1:
            raise ReadError("its space has several units. Correct them in its header.")
        # Our coordinates are right-handed.
        mirror = [
            -1 if header.get("space", "").lower().removesuffix("-time") in _LEFT_HANDED else 1,
            1,
            1,
        ]
        image, units = oriented(image, steps * mirror, origin * mirror), units[:1] * 3
    else:
        steps = np.diag(np.where(stated, steps[:, 0], 1))
        units = [header["units"][k] if "units" in header else "" for k in spatial]
        if (steps < 0).any():
            image = oriented(image, steps, origin)
        else:
            image = image.noting("axes 0, 1, 2 as x, y, z")
    if options.voxel_size is not None:
        return image
    lengths = [
        math.hypot(*step) if known else None for step, known in zip(steps, stated, strict=True)
    ]
    named = next(filter(None, units), "")
    return calibrated(
        image, [Side(n, unit or named) for n, unit in zip(lengths, units, strict=True)]
    )
