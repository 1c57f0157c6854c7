"""Every format that is read: its names, its suffixes and its reader."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from meshes.formats.content import Content, Soup
from meshes.formats.images import arrays, dipoles, mrc, nifti, nrrd, tiff
from meshes.formats.molecules import gaussian, gro, mmcif, mobcal, mol2, pdb, sdf
from meshes.formats.options import ReadOptions
from meshes.formats.spheres import beads, flage, lammps, lists, xyz, zeno
from meshes.formats.surfaces import gltf, gmsh, libraries, obj, off, ply, stl, threemf
from meshes.formats.surfaces.vtk_legacy import read_vtk
from meshes.formats.surfaces.vtk_xml import read_vtk_xml
from meshes.support.errors import InputError

# A reader gets the data, the options, and the path unless the data were unpacked.
Reader = Callable[[bytes, ReadOptions, Path | None], Content]


class Format(NamedTuple):
    """`memory_per_byte` is what parsing takes, if that is less than for most text."""

    read: Reader
    suffixes: tuple[str, ...] = ()
    memory_per_byte: float | None = None


def _mesh(read: Callable[[bytes], Soup], *suffixes: str, memory: float | None = None) -> Format:
    return Format(lambda data, options, path: read(data), suffixes, memory)


def _other(
    read: Callable[[bytes, ReadOptions], Content], *suffixes: str, memory: float | None = None
) -> Format:
    return Format(lambda data, options, path: read(data, options), suffixes, memory)


def _library(name: str, suffixes: tuple[str, ...]) -> Format:
    return Format(lambda data, _, path: libraries.read_with_library(name, data, path), suffixes)


FORMATS = {
    "stl": _mesh(stl.read_stl, ".stl", memory=1),
    "obj": _mesh(obj.read_obj, ".obj"),
    "ply": _mesh(ply.read_ply, ".ply"),
    "off": _mesh(off.read_off, ".off"),
    "3mf": _mesh(threemf.read_3mf, ".3mf"),
    "glb": _mesh(gltf.read_glb, ".glb"),
    "gmsh": _mesh(gmsh.read_gmsh, ".msh"),
    "vtk": _mesh(read_vtk, ".vtk"),
    "vtu": _mesh(read_vtk_xml, ".vtu", ".vtp"),
    "spheres": _other(lists.read_sphere_list, ".csv", ".tsv", ".txt", ".dat", ".xyzr"),
    "xyzrn": _other(lists.read_xyzrn, ".xyzrn"),
    "xyz": _other(xyz.read_xyz, ".xyz", ".extxyz"),
    "lammps-dump": _other(lammps.read_dump, ".lammpstrj", ".dump", memory=4),
    "lammps-data": _other(lammps.read_data, ".lmp", ".data"),
    "mstm": _other(beads.read_mstm, ".pos"),
    "hydro++": _other(beads.read_hydro),
    "grpy": _other(beads.read_grpy, ".grpy"),
    "somo": _other(beads.read_somo, ".bead_model"),
    "ddscat-spheres": _other(beads.read_ddscat_spheres, ".targ"),
    "zeno": _other(zeno.read_bod, ".bod"),
    "flage": _other(flage.read_flage),
    "pdb": _other(pdb.read_pdb, ".pdb", ".ent", ".pdb1", memory=3),
    "mmcif": _other(mmcif.read_mmcif, ".cif", ".mmcif", memory=1),
    "pqr": _other(pdb.read_pqr, ".pqr", memory=3),
    "sdf": _other(sdf.read_sdf, ".sdf", ".sd", ".mol"),
    "mol2": _other(mol2.read_mol2, ".mol2"),
    "gro": _other(gro.read_gro, ".gro"),
    "mobcal": _other(mobcal.read_mfj, ".mfj"),
    "gaussian": _other(gaussian.read_gaussian, ".gjf", ".gau", ".com"),
    "npy": _other(arrays.read_npy, ".npy", memory=1),
    "npz": _other(arrays.read_npz, ".npz", memory=1),
    "tiff": _other(tiff.read_tiff, ".tif", ".tiff", memory=1),
    "mrc": _other(mrc.read_mrc, ".mrc", ".map", ".ccp4", ".rec", memory=3),
    "nrrd": Format(nrrd.read_nrrd, (".nrrd", ".nhdr"), 3),
    "nifti": _other(nifti.read_nifti, ".nii", memory=1),
    "dipoles": _other(dipoles.read_dipoles, ".geom"),
    **{
        name: _library(name, suffixes)
        for name, suffixes in (libraries.MESHIO_FORMATS | libraries.TRIMESH_FORMATS).items()
    },
}
BY_SUFFIX = {suffix: name for name, entry in FORMATS.items() for suffix in entry.suffixes}
# A program's name that stands for several formats. The content decides; the last is the default.
FAMILIES = {
    "lammps": ("lammps-data", "lammps-dump"),
    "ddscat": ("ddscat-spheres", "dipoles"),
    "voxels": ("npy", "npz", "tiff", "mrc", "nrrd", "nifti", "dipoles"),
}
_ALIASES = {
    **{suffix[1:].replace("_", "-"): name for suffix, name in BY_SUFFIX.items()},
    **{"list": "spheres", "extended-xyz": "xyz", "liggghts": "lammps-dump", "us-somo": "somo"},
    **{"hydro": "hydro++", "hydropp": "hydro++", "adda": "dipoles", "numpy": "npy"},
    **{"dipole": "dipoles", "ddscat-dipoles": "dipoles", "voxel": "voxels"},
}


def format_suffix(path: Path) -> str:
    """The suffix that names the format, in lower case: ".pdb" for "1AKI.PDB.gz"."""
    return Path(path.name.lower().removesuffix(".gz")).suffix


def format_name(given: str) -> str:
    """The format or family that the user means, by its name, another name, or a suffix."""
    name = given if given in FORMATS or given in FAMILIES else _ALIASES.get(given)
    if name is None:
        raise InputError(f"format must be one of {', '.join(FORMATS)}; not {given[:40]!r}.")
    return name
