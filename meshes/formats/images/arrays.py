"""NumPy arrays, in memory or as .npy and .npz: voxels, or rows of spheres."""

import io
import math
import warnings
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from meshes.formats.archives import unzipped
from meshes.formats.content import Image, SphereList, damaged
from meshes.formats.options import ReadOptions, chosen_frame, frame_words, refuse_unused
from meshes.formats.spheres.lists import read_sphere_list
from meshes.support.errors import ReadError
from meshes.support.limits import require_spheres

NPY_MAGIC = b"\x93NUMPY"
# A table of spheres has no more columns than this; a wider array is one slice of an image.
_MOST_COLUMNS = 12


def read_npy(data: bytes, options: ReadOptions) -> Image | SphereList:
    """The data are taken in place, so a header cannot ask for more memory than the file has."""
    stream, header = io.BytesIO(data), np.lib.format
    try:
        old = header.read_magic(stream) == (1, 0)
        read_header = header.read_array_header_1_0 if old else header.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # It remarks on the headers of Python 2.
            shape, fortran, kind = read_header(stream)
        if min(shape, default=0) < 0:
            raise ValueError("a side is negative")
        values = np.frombuffer(data, kind, math.prod(shape), stream.tell())
        array = values.reshape(shape, order="F" if fortran else "C")
    except (ValueError, TypeError, OverflowError, SyntaxError, TokenError) as error:
        raise damaged(f"it is not a sound array of numbers ({str(error)[:100]})") from error
    return from_array(array, options)


def read_npz(data: bytes, options: ReadOptions) -> Image | SphereList:
    arrays = unzipped(data, (".npy",), memory_per_byte=2)
    if len(arrays) != 1:
        raise ReadError(f"it holds {len(arrays)} arrays. Save the particle's alone, as .npy.")
    return read_npy(arrays.popitem()[1], options)


def from_array(array: NDArray, options: ReadOptions) -> Image | SphereList:
    """Three axes are those of space; a fourth, in front, counts frames. Two are rows of spheres."""
    if options.format not in (None, "npy", "npz", "voxels", "spheres"):
        raise ReadError("the option format does not apply to an array. Leave it out.")
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise ReadError(f"an array must hold real numbers, not {array.size} of type {array.dtype}.")
    if array.ndim == 2 and 3 <= array.shape[1] <= _MOST_COLUMNS and array.dtype.kind != "b":
        refuse_unused(options, ("axes",), "rows of spheres")
        require_spheres(len(array))
        text = "\n".join(" ".join(map(repr, row)) for row in array.astype(float).tolist())
        return read_sphere_list(text.encode(), options)
    array = np.squeeze(array) if array.ndim > 3 and np.squeeze(array).ndim >= 3 else array
    colours = array.ndim == 4 and array.shape[-1] in (3, 4)
    if array.ndim not in (3, 4) or colours:
        raise ReadError(
            f"an array of shape {array.shape} is not a shape. Give voxels as one value at each "
            "[x, y, z], or spheres as rows of x, y, z and radius."
        )
    frames = array if array.ndim == 4 else array[None]
    index = chosen_frame(len(frames), options.frame)
    order = options.axes or "xyz"
    reading = f"axes 0, 1, 2 as {', '.join(order)}"
    reading += " (for the slices of an image, set axes to zyx)" * (options.axes is None)
    values = frames[index] if order == "xyz" else frames[index].T
    return Image(values, reading=reading).noting(frame_words(index, len(frames)))
