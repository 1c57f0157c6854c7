"""One aggregate, one molecule and one grain, as many programs write them."""

import io

import nibabel
import nrrd as pynrrd
import numpy as np
import tifffile
from mrcfile.mrcinterpreter import MrcInterpreter

from meshes.body import Spheres

# Five touching spheres in a bent chain, in a box of side 20.
RADII = np.array([1.5, 1.0, 1.25, 2.0, 0.75])
_STEPS = np.array([[0.6, 0.8, 0], [0, 0.6, 0.8], [0.8, 0, 0.6], [0.6, -0.8, 0]])
CENTRES = np.cumsum([[5.25, 6.5, 7.75], *(RADII[1:] + RADII[:-1])[:, None] * _STEPS], axis=0)
TILTED = np.array([[20.0, 0, 0], [-4, 20, 0], [3, 2, 20]])


def rows(form, centres=CENTRES, radii=RADII):
    """One line for each sphere, from a template with i, x, y, z, r and d."""
    values = zip(np.round(centres, 9).tolist(), radii.tolist(), strict=True)
    return "".join(
        form.format(i=i, x=x, y=y, z=z, r=r, d=2 * r) + "\n"
        for i, ((x, y, z), r) in enumerate(values, 1)
    )


def dump(names, body, bounds="pp pp pp\n0 20\n0 20\n0 20"):
    head = f"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n{body.count(chr(10))}\n"
    return f"{head}ITEM: BOX BOUNDS {bounds}\nITEM: ATOMS {names}\n{body}"


def data_file(style, body, title="a title", box=""):
    sides = "".join(f"0 20 {axis}lo {axis}hi\n" for axis in "xyz")
    head = f"{title}\n\n5 atoms\n1 atom types\n\n{sides}{box}"
    return f"{head}\nMasses\n\n1 1.0\n\nAtoms{style}\n\n{body}"


def extended_xyz(body, lattice="20 0 0 0 20 0 0 0 20", more=""):
    return f'5\nLattice="{lattice}" Properties=species:S:1:pos:R:3:radius:R:1{more}\n{body}'


_PLAIN = rows("{x} {y} {z} {r}")
_SOLVENT = "20. Temperature\n0.01 Viscosity\n1.E+3 Weight\n0.9 Volume\n1.0 Density\n"
_AXES = "1 0 0 = A_1 vector\n0 1 0 = A_2 vector\n"
_VTK = "# vtk DataFile Version 3.0\nspheres\nASCII\nDATASET POLYDATA\nPOINTS 5 double\n"
_ARRAY = '<DataArray type="Float64" Name="{}" NumberOfComponents="{}">{}</DataArray>'
# Name: (text, unit).
SPHERE_FILES = {
    "plain.txt": (_PLAIN, None),
    "named.csv": (
        "id,name,x (nm),y (nm),z (nm),dp (nm)\n" + rows("{i},s{i},{x},{y},{z},{d}"),
        "nm",
    ),
    "paraview.csv": ('"radius","Points:0","Points:1","Points:2"\n' + rows("{r},{x},{y},{z}"), None),
    "yade.txt": ("#format x_y_z_r_matId\n" + rows("{x}\t{y}\t{z}\t{r}\t0"), None),
    "msms.xyzrn": (rows("{x} {y} {z} {r} 1 CA_ALA_{i}"), None),
    "mstm.pos": (rows("{x}d0, {y}d0, {z}d0, {r}d0, (1.5d0,0.1d0)"), None),
    "dump.txt": (dump("id type x y z radius", rows("{i} 1 {x} {y} {z} {r}")), None),
    "data.txt": (
        data_file(" # sphere", rows("{i} 1 {d} 2.0 {x} {y} {z} 0 0 0"), "units = micro")
        + "\nVelocities\n\n"
        + rows("{i} 0 0 0 0 0 0"),
        "um",
    ),
    "extended.xyz": (extended_xyz(rows("C {x} {y} {z} {r}")), None),
    "hydro.dat": ("1.E-07, !Unit of length, cm\n5, !Number of beads\n" + _PLAIN, "nm"),
    "grpy.txt": (f"a chain Title\n{_SOLVENT}1.E-8 Unit [cm]\n5 Beads\n{_PLAIN}", "angstrom"),
    "somo.txt": (
        "5\t0.72\n"
        + rows("{x}\t{y}\t{z}\t{r}\t56.05\t6\tALA.PB.A.{i}\t20.0")
        + "\nField contents:\nModel scale (10^-x m) (10 = Angstrom), where x is : 9\n",
        "nm",
    ),
    "ddscat.txt": ("5\ntitle\na\nb\nc\n" + rows("{x} {y} {z} {r} 1 1 1 0 0 0"), None),
    "agglom.targ": (
        f"a target\n5 5.0 1 1 1 = NS, VTOT, alpha(1-3)\n{_AXES} j x(j) y(j) z(j) 2*a(j)\n"
        + rows("{i} {x} {y} {z} {d}"),
        None,
    ),
    "zeno.bod": ("units nm\n" + rows("s {x} {y} {z} {r}"), "nm"),
    "remark.dat": ("# Columns: x y z radius (scaled, in units of a primary)\n" + _PLAIN, None),
    "flage.xml": (
        '<geometry_complex version="1.00"><data_particle>'
        + rows(
            '<particle ID="{i}" type="sphere"><radius> {r} </radius>'
            "<position> {x} , {y} , {z} </position></particle>"
        )
        + "</data_particle></geometry_complex>",
        None,
    ),
    "points.vtk": (
        _VTK
        + rows("{x} {y} {z}")
        + "POINT_DATA 5\nVECTORS v float\n"
        + rows("0 0 1")
        + "FIELD FieldData 2\nid 1 5 int\n1 2 3 4 5\nDiameter 1 5 double\n"
        + rows("{d}"),
        None,
    ),
    "points.vtp": (
        '<VTKFile><PolyData><Piece NumberOfPoints="5"><PointData>'
        + _ARRAY.format("radius", 1, rows("{r}"))
        + "</PointData><Points>"
        + _ARRAY.format("Points", 3, rows("{x} {y} {z}"))
        + "</Points></Piece></PolyData></VTKFile>",
        None,
    ),
}


def assert_is_chain(loaded, centres=CENTRES, radii=RADII):
    assert isinstance(loaded.geometry, Spheres)
    np.testing.assert_allclose(loaded.geometry.centres, centres, atol=1e-6)
    np.testing.assert_allclose(loaded.geometry.radii, radii)


# Name, alternate location, residue, its number, x, element.
ATOMS = [
    (" N", "", "GLY", 1, 0.0, "N"),
    (" CA", "A", "GLY", 1, 1.5, "C"),
    (" CA", "B", "GLY", 1, 1.7, "C"),
    (" O", "", "GLY", 1, 2.9, "O"),
    (" O", "", "HOH", 2, 9.0, "O"),
]


def pdb(atoms=ATOMS, shift=0.0):
    return "".join(
        f"ATOM  {k:5} {name:4}{place:1}{residue:3} A{number:4}    {x + shift:8.3f}{0:8.3f}{0:8.3f}"
        f"  1.00 10.00          {element:>2}\n"
        for k, (name, place, residue, number, x, element) in enumerate(atoms, 1)
    )


def mmcif():
    tags = "group_PDB id type_symbol label_atom_id label_alt_id label_comp_id label_asym_id"
    tags += " label_seq_id Cartn_x Cartn_y Cartn_z occupancy B_iso_or_equiv auth_seq_id"
    body = "".join(
        f"ATOM {k} {element} {name} {place or '.'} {residue} A {number} {x} 0 0 1 10 {number}\n"
        for k, (name, place, residue, number, x, element) in enumerate(ATOMS, 1)
    )
    return "data_test\nloop_\n" + "".join(f"_atom_site.{tag}\n" for tag in tags.split()) + body


def pqr():
    radii = {"N": 1.55, "C": 1.7, "O": 1.52}
    return "".join(
        f"ATOM {k} {name} {residue} {number} {x:.3f} 0.000 0.000 -0.3000 {radii[element]:.4f}\n"
        for k, (name, place, residue, number, x, element) in enumerate(ATOMS, 1)
        if place != "B"
    )


def ellipsoid_mask(semi_axes, margin=2):
    """Voxels [x, y, z]; the centre is that of the array."""
    axes = [np.arange(-int(a) - margin, int(a) + margin + 1) / a for a in semi_axes]
    return sum(axis**2 for axis in np.meshgrid(*axes, indexing="ij")) < 1


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


def tiff(array, **options):
    """`array` is [..., x, y, z]."""
    pages = np.swapaxes(array, -1, -3).astype(np.uint8)
    tifffile.imwrite(buffer := io.BytesIO(), pages, photometric="minisblack", **options)
    return buffer.getvalue()


def mrc(array, sides, order=(1, 2, 3)):
    """`order` names the axes along which the columns, rows and sections run."""
    file = MrcInterpreter()
    file._create_default_attributes()
    file.set_data(np.ascontiguousarray(array.transpose(np.subtract(order, 1)).T, np.float32))
    header = file.header
    header.mapc, header.mapr, header.maps = order
    header.mx, header.my, header.mz = array.shape
    header.cella = tuple(np.multiply(array.shape, sides))
    return header.tobytes() + file.data.tobytes()


def adda(mask):
    sites = "".join(f"{i} {j} {k} {1 + i % 2}\n" for i, j, k in np.argwhere(mask))
    return f"#generated by ADDA v.1.4\n#box size: 9x9x9\nNmat=2\n{sites}"


def ddscat(mask, spacing="1 1 1"):
    sites = np.argwhere(mask) - 100
    head = f" >TARELL\n{len(sites)} = NAT\n{_AXES}{spacing} = lattice spacings\n"
    head += "100 100 100 = lattice offset\n JA IX IY IZ ICOMP(x,y,z)\n"
    return head + "".join(f"{n:7}{i:4}{j:4}{k:4} 1 1 1\n" for n, (i, j, k) in enumerate(sites, 1))


def nrrd(array, **header):
    pynrrd.write(buffer := io.BytesIO(), array.astype(np.uint8), header)
    return buffer.getvalue()


def nifti(array, affine, kind=nibabel.Nifti1Image):
    image = kind(array.astype(np.int16), affine)
    image.header.set_xyzt_units("micron")
    return image.to_bytes()
