"""MRC and CCP4 density maps, through mrcfile. Their lengths are in ångströms."""

import io
import warnings
from typing import Any

import numpy as np

from meshes.formats.content import Image, damaged
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.images.calibration import from_single_precision
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.support.errors import ReadError
from meshes.support.notices import Notice

_IMOD_OFFSET, _IMOD_STAMP, _IMOD_SIGNED = 152, 1146047817, 1
_STANDARD_OF_2014 = 20140
# Complex integers, colour, and four bits to a voxel.
_OTHER_MODES = (3, 16, 101)
_STACKS_OF_VOLUMES = range(401, 631)


def is_mrc(data: bytes) -> bool:
    return data[208:212] == b"MAP " and b"\0" in data[:16]


def read_mrc(data: bytes, options: ReadOptions) -> Image:
    """The header says along which of x, y and z the columns, rows and sections run."""
    header, values = _parsed(data)
    if values.ndim < 3 or values.dtype.kind == "c":
        raise ReadError("it is a single picture or a Fourier transform. Give a volume.")
    frames = values if values.ndim == 4 else values[None]
    index = chosen_frame(len(frames), options.frame)
    order = [int(header.mapc), int(header.mapr), int(header.maps)]
    if sorted(order) != [1, 2, 3] and any(order):
        raise damaged(f"its axes are numbered {order}, not 1, 2 and 3 in some order")
    axes = np.argsort(order, kind="stable")
    image = Image(frames[index].T.transpose(axes), reading="axes as the MRC header orders them")
    image = _with_sign(image.noting(frame_words(index, len(frames))), header, data)
    cell = np.array(header.cella.tolist(), float)
    samples = np.array([header.mx, header.my, header.mz], float)
    if not np.allclose(header.cellb.tolist(), 90) and any(header.cellb.tolist()):
        raise ReadError("its grid is oblique, as a crystal's is. Resample it on a rectangular one.")
    if options.voxel_size is not None or not cell.any():
        return image
    sides = np.array([from_single_precision(side) for side in cell / samples])
    starts = np.array([header.nxstart, header.nystart, header.nzstart], float)[axes]
    origin = np.array(header.origin.tolist(), float)
    origin = origin if origin.any() else starts * sides
    return image._replace(voxel_size=tuple(sides), unit="angstrom", origin=tuple(origin))


def _with_sign(image: Image, header: Any, data: bytes) -> Image:
    """Bytes are signed by the standard of 2014, and unsigned in IMOD and most older programs."""
    if image.values.dtype != np.int8 or image.values.min() >= 0:
        return image
    stamp, flags = np.frombuffer(data, header.mode.dtype, 2, _IMOD_OFFSET)
    unsigned = image._replace(values=image.values.view(np.uint8))
    if stamp == _IMOD_STAMP:
        return (
            image if flags & _IMOD_SIGNED else unsigned.noting("bytes as unsigned, by IMOD's flag")
        )
    if header.dmin >= 0 and header.dmax > np.iinfo(np.int8).max:
        return unsigned.noting("bytes as unsigned, by the header's range")
    if header.dmin < min(header.dmax, 0) or header.nversion >= _STANDARD_OF_2014:
        return image
    message = (
        "The header does not say whether its bytes are signed. They were read as signed, so grey "
        "above 127 is negative. If that is wrong, save the image with 16 bits."
    )
    return image.noting("bytes as signed", Notice("signed-bytes", message))


def _parsed(data: bytes) -> tuple[Any, np.ndarray]:
    interpreter = optional_module("mrcfile.mrcinterpreter").MrcInterpreter
    # Many programs leave out the stamps that strict reading demands, so it is not asked for.
    with reported_as_damage("mrcfile"), warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        # mrcfile makes room for the extended header, however long that is said to be.
        if not any(int.from_bytes(data[92:96], order) <= len(data) for order in ("little", "big")):
            raise damaged("the data end before its extended header does")
        header = interpreter(io.BytesIO(data), permissive=True, header_only=True).header
        sides = [int(header.nx), int(header.ny), int(header.nz)]
        if header.mode in _OTHER_MODES:
            raise ReadError(f"its mode, {header.mode}, is not read. Save it in grey, as 0, 1 or 2.")
        if min(sides) < 1 or sides[0] * sides[1] * sides[2] > len(data):
            raise damaged("the data end before the voxels do")
        if header.ispg in _STACKS_OF_VOLUMES and (header.mz < 1 or sides[2] % header.mz):
            raise damaged(f"its {sides[2]:,} sections are no stack of volumes of {header.mz:,}")
        values = interpreter(io.BytesIO(data), permissive=True).data
    if values is None:
        raise damaged(f"mrcfile cannot read it ({complaints[-1].message if complaints else ''})")
    return header, values
