"""Chloromethanol as the programs of chemistry write it, and PDB files of any atoms."""

import numpy as np

SYMBOLS = ["C", "O", "Cl", "H", "H", "H"]
CENTRES = np.array(
    [
        [0, 0, 0],
        [1.4, 0, 0],
        [-0.7, 1.65, 0],
        [-0.4, -0.5, 0.9],
        [-0.4, -0.5, -0.9],
        [1.7, 0.9, 0.1],
    ]
)
RADII = np.array([1.7, 1.52, 1.75, 1.2, 1.2, 1.2])
BOHR = 0.529177211


def atoms(form, scale=1.0, shift=0.0):
    """A line for each atom, from a template with i, symbols e, E and el, name, Z, m, x, y, z."""
    known = {"C": (6, 12), "O": (8, 16), "Cl": (17, 35), "H": (1, 1)}
    return "".join(
        form.format(
            i=i, e=e, E=e.upper(), el=e.lower(), name=f"{e.upper()}{i}", Z=known[e][0],
            m=known[e][1], x=x, y=y, z=z,
        )
        + "\n"
        for i, (e, (x, y, z)) in enumerate(zip(SYMBOLS, (CENTRES + shift) / scale, strict=True), 1)
    )  # fmt: skip


def sdf(shift=0.0, dimensions="3D"):
    body = atoms("{x:10.4f}{y:10.4f}{z:10.4f} {e:3} 0  0  0  0  0  0", shift=shift)
    counts = "  6  0  0  0  0  0  0  0  0  0999 V2000"
    return f"\n  a program         {dimensions}\n\n{counts}\n{body}M  END\n> <ID>\n7\n\n$$$$\n"


def mol2(kind="{e}.3", shift=0.0):
    body = atoms("{i} {name} {x} {y} {z} " + kind + " 1 LIG1 0.0", shift=shift)
    return f"# remark\n@<TRIPOS>MOLECULE\nname\n6 0\nSMALL\nNO_CHARGES\n\n@<TRIPOS>ATOM\n{body}"


def gro(shift=0.0, number="{:8.3f}", box="   3.0   3.0   3.0"):
    place = "".join(number.replace(":", f"{axis}:") for axis in "xyz")
    body = atoms("    1LIG  {name:>5}{i:5}" + place + "  0.1000  0.2000  0.3000", 10, shift)
    return f"a title, t= 0.0\n    6\n{body}{box}\n"


def gaussian(form="{e} {x} {y} {z}", route="#p b3lyp/6-31g opt", scale=1.0, more=""):
    return f"%chk=a.chk\n{route}\n\na title\n\n0 1\n{atoms(form, scale)}{more}\n1 2 1.0\n\n"


def mfj(unit="ang", scale=1.0, conformers=1):
    size = scale * (BOHR if unit == "au" else 1)
    sets = (atoms("{x} {y} {z} {m} 0.1", size, 3.0 * k) for k in range(conformers))
    return f"a title\n{conformers}\n6\n{unit}\ncalc\n{scale}\n" + "\n".join(sets)


def cif(table, tags, body):
    return "loop_\n" + "".join(f"{table}.{tag}\n" for tag in tags.split()) + body


_V3000 = atoms("M  V30 {i} {e} {x} -\nM  V30 {y} {z} 0")
_PDB = "HETATM{i:5} {name:4} LIG A   1    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00"
_IDEAL = " ".join(f"model_Cartn_{a}" for a in "xyz") + " "
_IDEAL += " ".join(f"pdbx_model_Cartn_{a}_ideal" for a in "xyz")
_IPI = "6\n# CELL(abcABC): 9 9 9 90 90 90 Step: 0 {} cell{{atomic_unit}}\n"
MOLECULE_FILES = {
    "a.sdf": sdf(),
    "untitled.mol": sdf().lstrip("\n"),
    "v3000.mol": "\n\n\n  0  0  0     0  0            999 V3000\nM  V30 BEGIN CTAB\n"
    f"M  V30 COUNTS 6 0 0 0 0\nM  V30 BEGIN ATOM\n{_V3000}M  V30 END ATOM\nM  V30 END CTAB\n",
    "sybyl.mol2": mol2(),
    "gaff.mol2": mol2("{el}a"),
    "a.gro": gro(),
    "precise.gro": gro(number="{:10.5f}", box="3 3 3 0 0 1 0 1 1"),
    "a.gjf": gaussian(),
    "frozen.com": gaussian("{E}-CT-0.1(Fragment=1) -1 {x:.3f} {y:.3f} {z:.3f} H"),
    "numbers.gjf": gaussian("{Z},0,{x},{y},{z}"),
    "bohr.gjf": gaussian(route="# hf\nUnits=(AU,Deg)", scale=BOHR),
    "ghosts.gjf": gaussian(more="Bq 5 5 5\nX 6 6 6\nO-Bq 7 7 7\nTv 9 0 0\n"),
    "a.mfj": mfj(),
    "bohr.mfj": mfj("au", scale=1.1),
    "bare.txt": atoms("{e}\t{x}\t{y}\t{z}"),
    "bare.xyz": atoms("{name} {x} {y} {z}"),
    "named.csv": "id,x,y,z,element\n" + atoms("{i},{x},{y},{z},{e}"),
    "ipi.xyz": _IPI.format("positions{atomic_unit}") + atoms("{e} {x} {y} {z}", BOHR),
    "centroid.xyz": _IPI.format("x_centroid{nanometer}") + atoms("{e} {x} {y} {z}", 10),
    "angstrom.xyz": _IPI.format("positions{angstrom}") + atoms("{e} {x} {y} {z}"),
    "elements.pdb": atoms(_PDB + "{E:>12}"),
    "names.pdb": atoms(_PDB),
    "numbered.pdb": atoms(_PDB + "      1ABC{i:4}"),
    "autodock.pdbqt": atoms(_PDB + "    -0.123 {E}A"),
    "lean.cif": "data_a\n"
    + cif("_atom_site", "auth_atom_id Cartn_x Cartn_y Cartn_z", atoms("{name} {x} {y} {z}")),
    "ideal.cif": "data_LIG\n"
    + cif("_chem_comp_atom", f"type_symbol {_IDEAL}", atoms("{E} ? ? ? {x} {y} {z}")),
    "monomer.cif": "data_comp_list\n_chem_comp.id LIG\ndata_comp_LIG\n"
    + cif("_chem_comp_atom", "atom_id type_symbol x y z", atoms("'{name}' {E} {x} {y} {z}")),
}


def pdb(*records):
    """Each atom is its name, its residue, its centre, and perhaps its element and chain."""
    lines = []
    for k, (name, residue, (x, y, z), *more) in enumerate(records, 1):
        element, chain = (*more, *("", "A")[len(more) :])
        place = f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00{element:>12}"
        lines.append(f"ATOM  {k:5} {name:4} {residue:4}{chain}   1    {place}\n")
    return "".join(lines)


def operator_rows(record, number, matrix):
    """REMARK 350's BIOMT, or MTRIX, for a matrix (3, 4)."""
    start = "REMARK 350   BIOMT{} {:3}" if record == "BIOMT" else "MTRIX{} {:3}"
    return "".join(
        (start + "{:10.6f}{:10.6f}{:10.6f}{:15.5f}     \n").format(k, number, *row)
        for k, row in enumerate(matrix, 1)
    )


def assembly_cif(expression, matrices, table="_pdbx_struct_oper_list"):
    """Chain A is one carbon at (1, 0, 0), and chain B one at (0, 0, 9)."""
    columns = [
        f"matrix[{i}][{j}]" if j < 4 else f"vector[{i}]" for i in "123" for j in (1, 2, 3, 4)
    ]
    rows = "".join(
        f"{k} generate {' '.join(map(str, np.ravel(each)))}\n" for k, each in enumerate(matrices, 1)
    )
    text = "data_a\n" + cif(table, f"id code {' '.join(columns)}", rows)
    if expression:
        tags = "assembly_id oper_expression asym_id_list"
        text += cif("_pdbx_struct_assembly_gen", tags, f"1 '{expression}' A\n2 1 B\n")
    tags = "type_symbol label_asym_id Cartn_x Cartn_y Cartn_z"
    return text + cif("_atom_site", tags, "C A 1 0 0\nC B 0 0 9\n")
