"""Which files in a folder are taken for particles."""

import gzip
import zlib
from collections.abc import Iterable
from pathlib import Path

from meshes.formats.catalogue import FAMILIES, FORMATS, format_name, format_suffix
from meshes.formats.images.slices import is_slice, numbered_pictures
from meshes.formats.options import DEFAULTS
from meshes.formats.recognition import HEAD_BYTES, format_by_content
from meshes.support.errors import InputError

_MESHES = {".stl", ".obj", ".ply", ".off", ".3mf", ".glb", ".msh", ".vtk", ".vtu", ".vtp"}
# These are taken by their suffix alone, so that a damaged one is reported.
SUFFIXES = frozenset(_MESHES | {".bod", ".csv", ".tsv", ".txt", ".dat", ".xyz", ".xyzr"})
# These are taken if their content fits: a compiler writes .pdb too, and Gmsh .pos.
_IF_RECOGNISED = {".pdb", ".ent", ".pqr", ".cif", ".mmcif", ".extxyz", ".xyzrn", ".lammpstrj"}
_IF_RECOGNISED |= {".lmp", ".bead_model", ".grpy", ".geom", ".targ", ".pos", ".xml", ".pdb1"}
_IF_RECOGNISED |= {".sdf", ".mol", ".mol2", ".gro", ".mfj", ".gjf", ".com"}
_PLAIN_LISTS = SUFFIXES | {".xyzrn", ".pos", ".geom"}
# Beside other particles, an image is more likely their source, or a picture of them.
_IF_ALONE = {".npy", ".tif", ".tiff", ".mrc", ".dump", ".nrrd", ".nhdr", ".nii"}


def particle_files(files: Iterable[Path], format: str | None = None) -> list[Path]:
    """Those with the suffixes of `format`, or else the particles, or else the images.

    The slices of an image are replaced by their folder.
    """
    suffixes = {file: format_suffix(file) for file in files}
    name = format_name(format) if format else ""
    own = {s for each in FAMILIES.get(name, [name]) if each for s in FORMATS[each].suffixes}
    found = (
        [file for file, suffix in suffixes.items() if suffix in own]
        or [file for file, suffix in suffixes.items() if _is_particle(file, suffix)]
        or [file for file, suffix in suffixes.items() if suffix in _IF_ALONE and _is_known(file)]
    )
    tiffs = [file for file in found if suffixes[file] in FORMATS["tiff"].suffixes]
    folders: dict[Path, list[Path]] = {}
    for file in tiffs if found else suffixes:
        folders.setdefault(file.parent, []).append(file)
    sliced = [
        folder
        for folder, pictures in folders.items()
        if any(is_slice(series[0]) for series in numbered_pictures(pictures))
    ]
    return [file for file in found if file.parent not in sliced or file not in tiffs] + sliced


def _is_particle(file: Path, suffix: str) -> bool:
    if suffix in _MESHES or file.suffix.lower() in SUFFIXES:
        return True
    return (suffix in SUFFIXES or suffix in _IF_RECOGNISED) and _is_known(file)


def _is_known(file: Path) -> bool:
    """Whether the file begins as a shape does. One that cannot be opened may be one."""
    try:
        if not file.is_file():
            return False
        with (gzip.open if file.suffix.lower() == ".gz" else open)(file, "rb") as stream:
            found = format_by_content(stream.read(HEAD_BYTES + 1), format_suffix(file), DEFAULTS)
    except (OSError, EOFError, zlib.error):
        return True
    except InputError:
        return False
    # Rows of numbers occur in all sorts of files.
    if format_suffix(file) == ".xml":
        return found == "flage"
    return found is not None and (found != "spheres" or format_suffix(file) in _PLAIN_LISTS)
