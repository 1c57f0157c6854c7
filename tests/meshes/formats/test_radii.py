"""Which element an atom is taken for, and what radius it gets."""

import numpy as np
import pytest

from meshes.formats.options import ReadOptions
from meshes.input.bodies import load_body
from meshes.support.errors import InputError
from tests.meshes import particle_files
from tests.meshes.files import codes, load_bytes
from tests.meshes.molecule_files import BOHR, MOLECULE_FILES, RADII, atoms, pdb

# The distance between neighbours in the solid, in Å; the longer one, where there are two.
METALS = {
    **{"Li": 3.04, "Mg": 3.21, "Al": 2.86, "Sc": 3.31, "Ti": 2.95, "V": 2.62, "Cr": 2.50},
    **{"Mn": 2.73, "Fe": 2.58, "Co": 2.51, "Ni": 2.49, "Cu": 2.56, "Zn": 2.91, "Y": 3.65},
    **{"Zr": 3.23, "Nb": 2.86, "Mo": 2.73, "Ru": 2.71, "Rh": 2.69, "Pd": 2.75, "Ag": 2.89},
    **{"Cd": 3.29, "La": 3.77, "Eu": 3.97, "Gd": 3.64, "Yb": 3.88, "Hf": 3.19, "Ta": 2.86},
    **{"W": 2.74, "Re": 2.76, "Os": 2.73, "Ir": 2.71, "Pt": 2.77, "Au": 2.88, "Pb": 3.50},
}


def row(names, residue, step, *element):
    return pdb(*((name, residue, (k * step, 0, 0), *element) for k, name in enumerate(names)))


def test_neighbours_in_a_metal_touch(tmp_path):
    for symbol, bond in METALS.items():
        loaded = load_bytes(tmp_path, "a.xyz", f"2\n\n{symbol} 0 0 0\n{symbol} {bond} 0 0\n")
        assert codes(loaded) == ["atomic-radii"], symbol


@pytest.mark.parametrize(
    ("names", "residue", "step", "radii"),
    [
        ([" NA", " CL"], "MOL", 2.82, [2.27, 1.75]),
        ([" SI", " O"], "MOL", 1.61, [2.1, 1.52]),
        ([" Cu", " Cu"], "MOL", 2.56, [1.4, 1.4]),
        ([" PT1", " PT2"], "UNK", 2.77, [1.75, 1.75]),
        ([" FE", " NA", " CA"], "HEM", 1.45, [2.44, 1.55, 1.7]),
        ([" CA"], "CA", 0, [2.31]),
        (["SOD"], "SOD", 0, [2.27]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_elements_that_are_guessed_from_names_are_told(tmp_path, names, residue, step, radii):
    loaded = load_bytes(tmp_path, "a.pdb", row(names, residue, step))
    assert loaded.geometry.radii.tolist() == radii
    assert codes(loaded) == ["elements-guessed"]
    assert "from the atoms' names" in loaded.reading


def test_greek_letters_in_a_ligand_make_no_metals(tmp_path):
    loaded = load_bytes(tmp_path, "a.pdb", row(["CA", "CD", "NE", "CO", "OS"], "LIG", 1.45))
    assert (loaded.geometry.radii.tolist(), codes(loaded)) == ([1.7, 1.7, 1.55, 1.7, 1.52], [])
    for step, radius in ((1.5, 1.7), (3.9, 2.31)):
        loaded = load_bytes(tmp_path, "a.xyz", f"2\n\nCA 0 0 0\nCA {step} 0 0\n")
        assert loaded.geometry.radii.tolist() == [radius] * 2


@pytest.mark.parametrize(
    "text",
    [
        row([" BB", " SC1", " BB"], "LYS", 3.3),
        row([" BB", " BB"], "ALA", 3.3, "B"),
        row([" CA"] * 3, "ASP", 6.2),
        row([" CA"] * 3, "UNK", 3.8),
        row([" C1A", " C2A", " C3A"], "DPPC", 4.4),
    ],
    ids=["martini", "martini with elements", "dummies", "trace", "lipid"],
)
def test_beads_never_get_the_radius_of_an_element(tmp_path, text):
    with pytest.raises(InputError, match="option radius"):
        load_bytes(tmp_path, "a.pdb", text)
    assert set(load_bytes(tmp_path, "a.pdb", text, radius=2.35).geometry.radii) == {2.35}


@pytest.mark.parametrize(
    "remark", ["265 Dummy atom radius     :  3.100", " DAM packing radius ..... : 3.1"]
)
def test_dummy_atoms_have_the_stated_radius(tmp_path, remark):
    loaded = load_bytes(tmp_path, "a.pdb", f"REMARK {remark}\n" + row([" CA"] * 2, "ASP", 6.2, "C"))
    assert (loaded.geometry.radii.tolist(), codes(loaded)) == ([3.1, 3.1], [])


def test_atoms_that_cannot_be_bonded_get_a_warning(tmp_path):
    in_bohr = load_bytes(tmp_path, "a.xyz", "6\n\n" + atoms("{e} {x} {y} {z}", BOHR))
    trace = load_bytes(tmp_path, "a.pdb", row([" CA"] * 3, "ALA", 3.3, "C"))
    assert "unbonded-atoms" in codes(in_bohr) and "unbonded-atoms" in codes(trace)


@pytest.mark.parametrize("name", ["a.sdf", "bare.txt", "ipi.xyz", "elements.pdb", "ideal.cif"])
def test_radii_by_element(tmp_path, name):
    text, given = MOLECULE_FILES[name], {"H": 1.1, "c": 1.6, "O": 1.4, "CL": 2}
    loaded = load_bytes(tmp_path, name, text, radius=given)
    assert loaded.geometry.radii.tolist() == [1.6, 1.4, 2, 1.1, 1.1, 1.1]
    assert set(codes(loaded)) <= {"scaled"}
    partly = load_bytes(tmp_path, name, text, radius={"H": 1.1})
    assert partly.geometry.radii.tolist() == [*RADII[:3], 1.1, 1.1, 1.1]
    assert "radii-incomplete" in codes(partly) and "C, Cl, O" in partly.reading


def test_radii_by_type_or_by_the_name_of_a_bead(tmp_path):
    dump = particle_files.dump("type x y z", "1 1 1 1\n2 4 1 1\n")
    beads = row([" BB", " SC1"], "LYS", 3)
    for name, text, keys in (("a.dump", dump, (1, 2)), ("a.pdb", beads, ("BB", "SC1"))):
        loaded = load_bytes(tmp_path, name, text, radius=dict(zip(keys, (1, 2), strict=True)))
        assert (loaded.geometry.radii.tolist(), codes(loaded)) == ([1, 2], [])


@pytest.mark.parametrize(
    ("text", "radius", "cause"),
    [
        (MOLECULE_FILES["bare.txt"], "mobcal", "no radius for Cl.*H=2.2,C=2.7,O=2.7"),
        ("0 0 0 1\n", "mobcal", "names no elements"),
        ("0 0 0 1\n", "bondy", "'vdw' or 'mobcal'"),
        ("C 0 0 0\n", {"C": -1}, "radius of C must be a positive"),
    ],
    ids=["missing", "no elements", "no such set", "negative"],
)
def test_radii_that_cannot_be_applied_are_refused(tmp_path, text, radius, cause):
    with pytest.raises(InputError, match=cause):
        load_bytes(tmp_path, "a.txt", text, radius=radius)


@pytest.mark.parametrize(
    ("options", "contact"), [({"radius": "mobcal"}, 2.7), ({"probe_radius": 1.5}, 3.2)]
)
def test_the_gas_molecule_adds_nothing_to_the_matter(tmp_path, options, contact):
    (tmp_path / "a.sdf").write_text("\n\n\n  2\n1 2 3 C\n30 2 3 H\n")
    loaded = load_body(tmp_path / "a.sdf", 30, ReadOptions.checked(**options, bodies="largest"))
    assert loaded.body.frame.scale == pytest.approx(contact)
    assert loaded.bare.volume == pytest.approx(4 / 3 * np.pi * 1.7**3)
    assert loaded.bare.radius_of_gyration == pytest.approx(0.6**0.5 * 1.7)
    assert loaded.bare.centroid == pytest.approx([1, 2, 3])
