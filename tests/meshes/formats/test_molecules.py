"""Which atoms the formats of chemistry give, and where."""

import gzip

import numpy as np
import pytest

from meshes.support.errors import InputError, LimitError
from tests.meshes import molecule_files as written
from tests.meshes.files import codes, load_bytes
from tests.meshes.molecule_files import CENTRES, MOLECULE_FILES, RADII, operator_rows, pdb
from tests.meshes.particle_files import assert_is_chain

IDENTITY = np.eye(4)[:3]
TURN = np.array([[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 1, 0]])
SHIFT = IDENTITY + np.outer([2, 0, 0], [0, 0, 0, 1])
CHAINS = pdb((" C", "LIG", (1, 0, 0), "C", "A"), (" C", "LIG", (0, 0, 9), "C", "B"))
BIOMOLECULE = "REMARK 350 BIOMOLECULE: 1\nREMARK 350 APPLY THE FOLLOWING TO CHAINS: {}\n"
WATER = pdb((" OW", "SOL", (0, 0, 0)), (" HW1", "SOL", (0.96, 0, 0)), (" MW", "SOL", (0.1, 0, 0)))


@pytest.mark.parametrize("name", MOLECULE_FILES)
def test_every_program_gives_the_molecule_also_packed_or_misnamed(tmp_path, name):
    text = MOLECULE_FILES[name]
    for file, data in ((name, text), (f"{name}.gz", gzip.compress(text.encode())), ("a.7", text)):
        loaded = load_bytes(tmp_path, file, data)
        assert_is_chain(loaded, CENTRES, RADII)
        assert loaded.unit == "angstrom"
        assert set(codes(loaded)) <= {"atomic-radii", "elements-guessed", "ghosts-left-out"}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.sdf", written.sdf() + written.sdf(3.0)),
        ("a.mol2", written.mol2() + written.mol2(shift=3.0)),
        ("a.mfj", written.mfj(conformers=2)),
    ],
    ids=["sdf", "mol2", "mfj"],
)
def test_of_several_molecules_the_first_is_read_with_a_warning(tmp_path, name, text):
    assert codes(load_bytes(tmp_path, name, text)) == ["first-model"]
    assert_is_chain(load_bytes(tmp_path, name, text, frame=-1), CENTRES + 3, RADII)


def test_a_trajectory_of_gromacs_needs_a_frame_and_is_made_whole(tmp_path):
    text = written.gro() + written.gro().replace("   0.140", "   3.140")
    with pytest.raises(InputError, match="2 frames"):
        load_bytes(tmp_path, "a.gro", text)
    loaded = load_bytes(tmp_path, "a.gro", text, frame=1, probe_radius=1)
    assert_is_chain(loaded, CENTRES, RADII + 1)
    assert {"scaled", "unwrapped"} <= set(codes(loaded))


@pytest.mark.parametrize("name", ["a.sdf", "v3000.mol", "sybyl.mol2", "a.gro", "a.mfj"])
def test_a_missing_atom_is_noticed(tmp_path, name):
    lines = MOLECULE_FILES[name].splitlines(keepends=True)
    del lines[7 : 9 if "3000" in name else 8]
    if "mol2" in name:
        lines[7] = "@<TRIPOS>ATOM\n"
    with pytest.raises(InputError, match="damaged"):
        load_bytes(tmp_path, name, "".join(lines))


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.gjf", "# hf\n\ntitle\n\n0 1\nO\nH 1 0.96\nH 1 0.96 2 104.5\n\n", "Z-matrix"),
        ("a.gjf", "%chk=a\n# hf geom=allcheck\n\n", "checkpoint"),
        ("a.sdf", written.sdf(-CENTRES * [0, 0, 1], "2D"), "drawing in two dimensions"),
        ("a.cif", "data_a\n_atom_site_fract_x 0.5\n", "crystal's CIF"),
        ("a.xyz", "2\ncoordinates in a.u.\nC 0 0 0\nO 2.1 0 0\n", "Bohr"),
        ("a.log", " Entering Gaussian System\n 1 6 0 0.0 0.0 0.0\n", "output of Gaussian.*obabel"),
        ("POSCAR", "Si\n1\n3 0 0\n0 3 0\n0 0 3\nSi\n1\nDirect\n0 0 0\n", "VASP"),
        ("a.cube", "a\nb\n1 0.0 0.0 0.0\n2 1.0 0.0 0.0\n", "Gaussian cube"),
        ("a.xtc", "\0\0\7\0" * 9, "trajectory.*Save one frame"),
        ("a.xlsx", "PK\3\4" + "\0" * 30, "workbook.*CSV"),
        ("a.xml", "<scene/>", "XML is not that of"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_not_read_is_named_and_not_called_damaged(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load_bytes(tmp_path, name, text)
    assert "damaged" not in str(refusal.value)


def test_a_count_of_atoms_may_overflow_its_field(tmp_path):
    body = "".join(f"{1.5 * k:10.4f}    0.0000    1.0000 C   0\n" for k in range(1001))
    text = f"\n\n\n1001  0  0  0  0  0  0  0  0  0999 V2000\n{body}M  END\n"
    assert len(load_bytes(tmp_path, "a.sdf", text).geometry.radii) == 1001


def test_atoms_beyond_the_count_are_not_dropped(tmp_path):
    for name, old, new in (("a.sdf", "  6  0", "  5  0"), ("a.mfj", "\n6\n", "\n5\n")):
        with pytest.raises(InputError, match="damaged"):
            load_bytes(tmp_path, name, MOLECULE_FILES[name].replace(old, new))


def test_a_first_atom_with_a_bad_value_is_not_taken_for_a_title(tmp_path):
    with pytest.raises(InputError, match="line 1"):
        load_bytes(tmp_path, "a.txt", MOLECULE_FILES["bare.txt"].replace("0.0", "O.0", 1))


def test_a_flat_molecule_of_unstated_dimensions_gets_a_warning(tmp_path):
    flat = -CENTRES * [0, 0, 1] + np.outer([0, 0, 0, 1, 0, 0], [0, -0.6, 0])
    assert codes(load_bytes(tmp_path, "a.sdf", written.sdf(flat, "  "))) == ["flat-molecule"]
    assert codes(load_bytes(tmp_path, "a.sdf", written.sdf(flat))) == []


@pytest.mark.parametrize(
    ("name", "text", "centres"),
    [
        (
            "a.pdb",
            BIOMOLECULE.format("A") + operator_rows("BIOMT", 1, IDENTITY) + CHAINS,
            [(1, 0, 0)],
        ),
        (
            "a.pdb",
            BIOMOLECULE.format("A, B") + operator_rows("BIOMT", 1, SHIFT) + CHAINS,
            [(3, 0, 0), (2, 0, 9)],
        ),
        (
            "a.pdb",
            operator_rows("MTRIX", 2, SHIFT) + CHAINS,
            [(1, 0, 0), (0, 0, 9), (3, 0, 0), (2, 0, 9)],
        ),
        ("a.cif", written.assembly_cif("1,3", [IDENTITY, TURN, SHIFT]), [(1, 0, 0), (3, 0, 0)]),
        # The operator on the right acts first.
        (
            "a.cif",
            written.assembly_cif("(2)(1,3-3)", [IDENTITY, TURN, SHIFT]),
            [(0, 1, 0), (0, 3, 0)],
        ),
        (
            "a.cif",
            written.assembly_cif("", [IDENTITY, SHIFT], "_struct_ncs_oper"),
            [(1, 0, 0), (0, 0, 9), (3, 0, 0), (2, 0, 9)],
        ),
    ],
    ids=["subset", "moved", "mtrix", "list", "product", "ncs"],
)
def test_the_first_assembly_is_built_or_its_absence_is_told(tmp_path, name, text, centres):
    assert "asymmetric-unit" in codes(load_bytes(tmp_path, name, text))
    loaded = load_bytes(tmp_path, name, text, assembly=True)
    assert_is_chain(loaded, centres, 1.7)
    assert "asymmetric-unit" not in codes(loaded)


def test_a_file_that_is_its_own_assembly_needs_no_warning(tmp_path):
    given = operator_rows("MTRIX", 2, SHIFT).replace("     \n", "    1\n")
    text = BIOMOLECULE.format("A") + operator_rows("BIOMT", 1, IDENTITY) + given
    text += MOLECULE_FILES["elements.pdb"].replace("LIG A", "LIG  ", 1)
    assert codes(load_bytes(tmp_path, "a.pdb", text)) == []
    assert codes(load_bytes(tmp_path, "a.pdb", text, assembly=True)) == []


def test_models_are_joined_if_they_lie_side_by_side_but_not_an_ensemble(tmp_path):
    def models(step):
        each = (pdb(("AU", "LIG", (0, 0, k * step), "AU")) for k in range(3))
        return "".join(f"MODEL {k:8}\n{text}ENDMDL\n" for k, text in enumerate(each, 1))

    joined = load_bytes(tmp_path, "a.pdb1", models(3), assembly=True)
    assert (len(joined.geometry.radii), codes(joined)) == (3, [])
    ensemble = load_bytes(tmp_path, "a.pdb", models(0.3), assembly=True)
    assert (len(ensemble.geometry.radii), codes(ensemble)) == (1, ["first-model", "no-assembly"])


def test_an_assembly_of_too_many_atoms_is_refused_before_it_is_built(tmp_path):
    text = written.assembly_cif("(1-3)" * 30, [IDENTITY, TURN, SHIFT])
    with pytest.raises(LimitError, match="atoms, and the limit"):
        load_bytes(tmp_path, "a.cif", text, assembly=True)


@pytest.mark.parametrize("between", ["", "TER\n"])
def test_frames_that_nothing_marks_are_noticed(tmp_path, between):
    form = "ATOM  {i:5} {name:4} LIG A   1    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00{E:>12}"
    text = between.join(written.atoms(form, shift=0.5 * k) for k in range(3))
    assert "repeated-frames" in codes(load_bytes(tmp_path, "a.pdb", text))
    assert_is_chain(load_bytes(tmp_path, "a.pdb", text, frame=2), CENTRES + 1, RADII)


def test_water_is_kept_on_request_but_not_its_sites_of_charge(tmp_path):
    with pytest.raises(InputError, match="keep_water"):
        load_bytes(tmp_path, "a.pdb", WATER)
    loaded = load_bytes(tmp_path, "a.pdb", WATER, keep_water=True)
    assert (loaded.geometry.radii.tolist(), codes(loaded)) == ([1.52, 1.2], ["ghosts-left-out"])


def test_pqr_may_have_whole_numbers_but_no_missing_column(tmp_path):
    loaded = load_bytes(tmp_path, "a.pqr", "ATOM\t1\tC\tLIG\t1\t0\t2\t-1\t0\t2\n")
    assert_is_chain(loaded, [[0, 2, -1]], 2)
    with pytest.raises(InputError, match="line 1 does not end"):
        load_bytes(tmp_path, "a.pqr", "ATOM 1 C LIG A 1 0 2 -1 0.5\n")


@pytest.mark.parametrize(
    ("name", "option"),
    [("bare.txt", "keep_water"), ("a.sdf", "assembly"), ("a.gjf", "invert"), ("a.gro", "axes")],
)
def test_an_option_for_another_kind_of_file_is_refused(tmp_path, name, option):
    with pytest.raises(InputError, match=f"{option} does not apply"):
        load_bytes(tmp_path, name, MOLECULE_FILES[name], **{option: option != "axes" or "zyx"})
