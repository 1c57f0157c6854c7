"""Tell a file's format from the user's option, its suffix and its content, in that order."""

import re

from meshes.formats.catalogue import BY_SUFFIX, FAMILIES, format_name
from meshes.formats.foreign import refuse_foreign
from meshes.formats.images.arrays import NPY_MAGIC
from meshes.formats.images.dipoles import is_dipole_list
from meshes.formats.images.mrc import is_mrc
from meshes.formats.images.nifti import is_nifti
from meshes.formats.images.nrrd import NRRD_MAGIC
from meshes.formats.images.tiff import TIFF_MAGIC
from meshes.formats.molecules import gaussian, gro, mmcif, mobcal, mol2, pdb, sdf
from meshes.formats.options import ReadOptions
from meshes.formats.spheres import beads, lammps
from meshes.formats.spheres.layout import first_row
from meshes.formats.spheres.xyz import is_xyz
from meshes.formats.spheres.zeno import is_bod
from meshes.formats.text import decode
from meshes.support.errors import ReadError

# Enough of a file to pass the comments above its first row.
HEAD_BYTES = 2**17
# Text may have a stray zero byte, from a fixed-width field. Binary data have many.
_STRAY_ZEROS = 1
# Many programs use these suffixes, so the content decides; a plain list is the last resort.
_SHARED_SUFFIXES = {".csv", ".tsv", ".txt", ".dat", ".xyz", ".xyzr", ".xyzrn", ".pos", ".geom"}
_SHARED_SUFFIXES |= {".data", ".dump", ".lmp", ".map", ".rec", ".xml", ".com", ".mol"}
_NEVER_PLAIN = (".pos", ".xyzrn", ".com", ".mol")
# Signatures in the text of the first lines.
_SIGNATURES = {
    "ply": r"\A\s*ply\s*\n(?:comment.*\n)*\s*format",
    "gmsh": r"(?m)^\s*\$MeshFormat",
    "vtk": r"\A\s*#\s*vtk DataFile",
    "vtu": r"<VTKFile",
    "flage": r"<geometry_complex\b",
    "dolfin-xml": r"<dolfin\b",
    "stl": r"facet\s+normal\s[^\n]*\s+outer\s+loop",
    "off": r"\A(?:\s*+#.*+)*+\s*(?:ST|C|N)*OFF\s+[\d#]",
    "obj": r"(?m)^(?:(?-i:v)[ \t]+[-+.\d].*\n){3}",
}
_LIST_TESTS = {
    "lammps-dump": lammps.is_dump,
    "lammps-data": lammps.is_data,
    "mmcif": mmcif.is_mmcif,
    "sdf": sdf.is_sdf,
    "mol2": mol2.is_mol2,
    "gro": gro.is_gro,
    "mobcal": mobcal.is_mfj,
    "gaussian": gaussian.is_gaussian,
    "pqr": pdb.is_pqr,
    "pdb": pdb.is_pdb,
    "dipoles": is_dipole_list,
    "ddscat-spheres": beads.is_ddscat_spheres,
    "grpy": beads.is_grpy,
    "hydro++": beads.is_hydro,
    "somo": beads.is_somo,
    "zeno": is_bod,
    "mstm": beads.has_complex_columns,
}


def format_of(data: bytes, suffix: str, options: ReadOptions) -> str:
    """The name of the format in which to read `data`."""
    if options.format is not None:
        name = format_name(options.format)
        if name not in FAMILIES:
            return name
        found = format_by_content(data, suffix, options)
        return found if found in FAMILIES[name] else FAMILIES[name][-1]
    if suffix in BY_SUFFIX and suffix not in _SHARED_SUFFIXES:
        return BY_SUFFIX[suffix]
    found = format_by_content(data, suffix, options)
    if found in (None, "spheres", "hydro++", "mstm", "somo"):  # Numbers alone may fit by chance.
        refuse_foreign(data[:HEAD_BYTES], suffix)
    if found not in (None, "spheres"):
        return str(found)
    if suffix == ".xml":
        raise ReadError("its XML is not that of FLAGE, DOLFIN or VTK. Save a list of x y z radius.")
    if found and (suffix == ".geom" or (options.voxel_size and options.radius is None)):
        return "dipoles"
    if suffix in _NEVER_PLAIN or (found is None and suffix in BY_SUFFIX and suffix != ".xyz"):
        return BY_SUFFIX[suffix]
    if found or suffix == ".xyz":
        return "spheres"
    raise ReadError(
        f"{f'files ending in {suffix!r} are not read' if suffix else 'it has no suffix'}, and its "
        "content is in no format that is known. Name one with the option format, or export the "
        "shape as STL or as a list of x y z radius."
    )


def format_by_content(data: bytes, suffix: str, options: ReadOptions) -> str | None:
    """The format that the start of a file shows, if any."""
    if binary := _binary_format(data):
        return binary
    text = decode(data[:HEAD_BYTES])
    lines = [line[:10_000] for line in text.split("\n")]
    lines = lines[:-1] if len(data) > HEAD_BYTES and len(lines) > 1 else lines
    for name, signature in _SIGNATURES.items():
        if re.search(signature, text, re.IGNORECASE):
            return name
    if text.count("\0") > _STRAY_ZEROS:
        return None
    if is_xyz(lines, suffix, options):
        return "xyz"
    for name, test in _LIST_TESTS.items():
        if test(lines):
            return name
    return "spheres" if first_row(lines) else None


def _binary_format(data: bytes) -> str | None:
    if data.startswith(b"PK\3\4"):
        return "3mf" if b".model" in data[-HEAD_BYTES:] else "npz" if b".npy" in data else None
    if len(data) == 84 + 50 * int.from_bytes(data[80:84], "little") > 84:
        return "stl"
    signatures = {"glb": (b"glTF",), "npy": (NPY_MAGIC,), "tiff": TIFF_MAGIC, "nrrd": (NRRD_MAGIC,)}
    found = [name for name, magic in signatures.items() if data.startswith(magic)]
    return found[0] if found else "mrc" if is_mrc(data) else "nifti" if is_nifti(data) else None
