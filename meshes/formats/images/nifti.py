"""NIfTI-1 and NIfTI-2, through nibabel."""

import io
import math
import warnings
from typing import Any

import numpy as np

from meshes.formats.content import Image, damaged
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.images.calibration import Side, calibrated, from_single_precision, oriented
from meshes.formats.options import ReadOptions, chosen_frame, frame_words
from meshes.support.errors import ReadError
from meshes.support.limits import require_voxels
from meshes.support.notices import Notice

# By the lowest three bits of xyzt_units.
_UNITS = {1: "m", 2: "mm", 3: "um"}


def is_nifti(data: bytes) -> bool:
    return data[344:348] == b"n+1\0" or data[4:8] == b"n+2\0"


def read_nifti(data: bytes, options: ReadOptions) -> Image:
    """A fourth axis counts frames. nibabel's checks are off: they mend headers in silence."""
    nibabel = optional_module("nibabel")
    if not is_nifti(data):
        raise ReadError("it is not NIfTI with its header and voxels in one file. Save it as that.")
    kind = nibabel.Nifti2Header if data[4:7] == b"n+2" else nibabel.Nifti1Header
    with reported_as_damage("nibabel"), warnings.catch_warnings(action="ignore"):
        header = kind(data[: kind.sizeof_hdr], check=False)
        header.set_data_offset(max(header.get_data_offset(), kind.single_vox_offset))
        shape, values = header.get_data_shape(), header.get_data_dtype()
        if values.kind not in "iuf" or len(shape) < 3 or math.prod(shape[4:]) > 1:
            raise ReadError(
                "it is one picture, or has several values at a voxel. Give a volume in grey."
            )
        count = math.prod(shape)
        if min(shape) < 1 or header.get_data_offset() + count * values.itemsize > len(data):
            raise damaged("the data end before the voxels do")
        require_voxels(count, values.itemsize + 8)
        frames = header.data_from_fileobj(io.BytesIO(data)).reshape((*shape[:3], -1), order="F")
        index = chosen_frame(frames.shape[3], options.frame)
        image = _placed(Image(frames[..., index]), header, options)
    return image.noting(frame_words(index, frames.shape[3]))


def _placed(image: Image, header: Any, options: ReadOptions) -> Image:
    """By the sform; or else the qform; or else, as the standard says, by the spacings alone."""
    spacings = header["pixdim"][1:4].astype(float)
    header["pixdim"][:4] = [-1 if header["pixdim"][0] < 0 else 1, *np.abs(spacings)]
    forms = [
        getattr(header, f"get_{name}")()
        for name in ("sform", "qform")
        if header[f"{name}_code"] > 0
    ]
    affine = forms[0] if forms else np.diag([*np.where(spacings == 0, 1, spacings), 1])
    image = oriented(image, affine[:3, :3].T, affine[:3, 3] * (not options.voxel_size))
    if math.prod(np.linalg.det(form) for form in forms) < 0 and len(forms) == 2:
        message = (
            "The header's sform and qform are mirror images of each other, and the sform was "
            "taken. A mirror image has the opposite coupling."
        )
        image = image.noting("", Notice("handedness", message))
    if options.voxel_size is not None:
        return image
    lengths = np.linalg.norm(affine[:3, :3], axis=0) if forms else np.abs(spacings)
    unit = _UNITS.get(int(header["xyzt_units"]) & 7, "")
    return calibrated(image, [Side(from_single_precision(n) or None, unit) for n in lengths])
