"""Read a file's geometry as it stands: triangles, spheres or voxels."""

import os
from pathlib import Path

from meshes.formats.archives import GZIP_MAGIC, bytes_of, gunzipped
from meshes.formats.atoms.spheres import atoms_as_spheres
from meshes.formats.catalogue import FORMATS, format_suffix
from meshes.formats.content import Content, SphereList
from meshes.formats.folders import SUFFIXES
from meshes.formats.images.slices import read_slices
from meshes.formats.options import DEFAULTS, ReadOptions, refuse_unused
from meshes.formats.recognition import format_of
from meshes.support.errors import ReadError
from meshes.support.limits import require_size

__all__ = ["SUFFIXES", "read"]


def read(path: Path, options: ReadOptions | None = None) -> Content:
    """The geometry in a file, which gzip may have packed; or in a folder of slices."""
    options = options or DEFAULTS
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where access is denied.
        refuse_unused(options, ("axes",), "a folder, whose pictures state their order")
        return read_slices(path, options)
    data = bytes_of(path)
    if packed := data.startswith(GZIP_MAGIC):
        data = gunzipped(data)
    if not data or data.isspace():
        raise ReadError("the file is empty. Export or copy it again.")
    if data.startswith(b"version https://git-lfs"):
        raise ReadError("it is a Git LFS pointer, not the file itself. Run git lfs pull.")
    name = format_of(data, format_suffix(path), options)
    if name not in ("npy", "npz"):
        refuse_unused(options, ("axes",), "a file that states its own order")
    require_size(len(data), FORMATS[name].memory_per_byte)
    content = FORMATS[name].read(data, options, None if packed else path)
    if isinstance(content, SphereList) and content.labels:
        return atoms_as_spheres(content, options)
    return content
