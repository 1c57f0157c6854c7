"""Formats that users bring and we do not read: each gets its name, and the way to convert it."""

import re

from meshes.support.errors import ReadError

_AS_STACK = "Open it in Fiji, and save it as TIFF or NRRD"
_AS_XYZ = "Convert it to XYZ, with Open Babel (obabel) or ASE (ase convert)"
_AS_FRAME = "Save one frame as PDB, GRO or XYZ, with the program that wrote it, VMD or OVITO"
_AS_ARRAY = "Load the particle's array in Python, and pass that, or save it as .npy"
_AS_STL = "Export its surface as STL"

# What it is: (its suffixes, a pattern in its first bytes, the way to convert it).
_FORMATS = {
    "a workbook": (
        ".xlsx .xlsm .xls .ods .numbers",
        rb"^PK.*(xl/|\.spreadsheet)",
        "Save it as CSV",
    ),
    "a CAD model": (".step .stp .iges .igs .sldprt .fcstd .dxf .3dm", rb"^ISO-10303-21", _AS_STL),
    "a modeller's scene": (".blend .fbx .3ds .wrl .x3d .usd .usdz .amf", b"^BLENDER", _AS_STL),
    "DICOM": (".dcm .dicom", rb"^.{128}DICM", _AS_STACK),
    "a MetaImage": (".mha .mhd", rb"^ObjectType = Image", _AS_STACK),
    "an Analyze or NIfTI pair": (".hdr .img", b"", "Save it as one .nii file"),
    "an Amira file": (".am", rb"^# (AmiraMesh|Avizo)", _AS_STACK),
    "a microscope's own file": (".czi .lif .nd2 .oib .ims .dm3 .dm4 .emd .txm", b"", _AS_STACK),
    "raw voxels, which state no shape": (".raw", b"", _AS_ARRAY),
    "HDF5 or a MATLAB file": (".h5 .hdf5 .hdf .nxs .mat", rb"^\x89HDF|^MATLAB \d", _AS_ARRAY),
    "a voxel model": (".binvox .vox", rb"^#binvox", _AS_ARRAY),
    "a VTK image": (".vti", b"", "Save it from ParaView as TIFF, or its contour as STL"),
    "a single picture": (".png .jpg .jpeg .bmp .gif", b"", "Name the folder of all the slices"),
    "a binary trajectory": (".dcd .xtc .trr .tpr .gsd .traj .nc", b"", _AS_FRAME),
    "a topology or a restart file": (".psf .prmtop .top .crd .inpcrd .rst7", b"", _AS_FRAME),
    "packed mmCIF": (".bcif .mmtf", b"", "Download the entry as mmCIF"),
    "the output of Gaussian": (".fchk .chk", rb"Entering Gaussian System", _AS_XYZ),
    "the output of ORCA": ("", rb"\* O   R   C   A \*", _AS_XYZ),
    "a Gaussian cube": (".cube .cub", b"", _AS_XYZ),
    "a structure of VASP": (".vasp .poscar", rb"\n *(Direct|Cartesian) *\r?\n *-?\d", _AS_XYZ),
    "a structure of Turbomole": (".tmol", rb"^\$coord", _AS_XYZ),
    "another program's molecule": (".cml .mae .car .hin .xsf .molden .txyz .mop", b"", _AS_XYZ),
    "a formula without coordinates": (
        ".smi .smiles .inchi .cdx .cdxml",
        b"",
        "Make them with: obabel in.smi -O out.sdf --gen3d",
    ),
    "an archive": (".zip .7z .rar .tar .tgz .bz2 .xz .zst", rb"^BZh\d1AY|^\xfd7zXZ", "Unpack it"),
}


def refuse_foreign(head: bytes, suffix: str) -> None:
    """Refuse a file in one of these formats, by its suffix or else its first bytes."""
    found = [name for name, (suffixes, _, _) in _FORMATS.items() if suffix in suffixes.split()]
    found += [
        name for name, (_, mark, _) in _FORMATS.items() if mark and re.search(mark, head, re.DOTALL)
    ]
    if found:
        raise ReadError(f"it is {found[0]}, which is not read. {_FORMATS[found[0]][2]}.")
