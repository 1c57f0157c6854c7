"""The spheres and atoms that simulation and modelling programs write."""

import base64
import gzip
import json
import sys

import numpy as np
import pytest

from meshes.support.errors import InputError
from tests.meshes import files
from tests.meshes import particle_files as written
from tests.meshes.files import codes, load_bytes
from tests.meshes.particle_files import CENTRES, SPHERE_FILES, TILTED, assert_is_chain, dump, rows

TILTED_BOUNDS = "xy xz yz pp pp pp\n-4 23 -4\n0 22 3\n0 20 2"
# The chain moved so that the tilted box cuts it; its fractional coordinates; and their whole parts.
MOVED = CENTRES + np.array([11, 11, 10])
IMAGES, FRACTIONS = np.divmod(MOVED @ np.linalg.inv(TILTED), 1)
WRAPPED = FRACTIONS @ TILTED


@pytest.mark.parametrize("name", SPHERE_FILES)
def test_every_program_gives_the_chain_also_packed_or_misnamed(tmp_path, name):
    text, unit = SPHERE_FILES[name]
    for file, data in ((name, text), (f"{name}.gz", gzip.compress(text.encode())), ("a.7", text)):
        loaded = load_bytes(tmp_path, file, data)
        assert_is_chain(loaded)
        assert (loaded.unit, loaded.warnings) == (unit, ())
        assert loaded.reading


def with_images(text):
    flags = (" {:.0f} {:.0f} {:.0f}\n".format(*image) for image in IMAGES)
    return "".join(line + flag for line, flag in zip(text.splitlines(), flags, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        dump("xu yu zu diameter", rows("{x} {y} {z} {d}", MOVED), TILTED_BOUNDS),
        dump("x y z radius", rows("{x} {y} {z} {r}", WRAPPED), TILTED_BOUNDS),
        dump("xs ys zs radius", rows("{x} {y} {z} {r}", FRACTIONS), TILTED_BOUNDS),
        dump("xsu ysu zsu c_rad", rows("{x} {y} {z} {r}", FRACTIONS + IMAGES), TILTED_BOUNDS),
        dump("x y z radius ix iy iz", with_images(rows("{x} {y} {z} {r}", WRAPPED)), TILTED_BOUNDS),
        written.data_file(
            " # sphere",
            with_images(rows("{i} 1 {d} 1 {x} {y} {z}", WRAPPED)),
            box="-4 3 2 xy xz yz\n",
        ),
        written.extended_xyz(rows("C {x} {y} {z} {r}", WRAPPED), "20 0 0 -4 20 0 3 2 20"),
    ],
    ids=["unwrapped", "wrapped", "scaled", "scaled unwrapped", "image flags", "data", "xyz"],
)
def test_a_particle_that_a_tilted_box_cuts_is_made_whole(tmp_path, text):
    assert IMAGES.any() and not IMAGES[0].any()
    loaded = load_bytes(tmp_path, "a.txt", text)
    assert_is_chain(loaded, MOVED)
    assert codes(loaded) in ([], ["unwrapped"])


def test_a_box_that_is_not_periodic_is_not_unwrapped(tmp_path):
    body = rows("C {x} {y} {z} {r}", WRAPPED)
    text = written.extended_xyz(body, "20 0 0 -4 20 0 3 2 20", ' pbc="F F F"')
    assert codes(load_bytes(tmp_path, "a.xyz", text)) == ["bodies-apart"]


def test_a_body_that_spans_its_box_gets_a_warning(tmp_path):
    text = dump("x y z radius", "".join(f"{x} 9 9 2.5\n" for x in (1, 6, 11, 16)))
    assert codes(load_bytes(tmp_path, "a.dump", text)) == ["spans-box"]


def test_a_dump_gives_its_unit_and_the_chosen_frame(tmp_path):
    frames = [dump("x y z radius", rows("{x} {y} {z} {r}", CENTRES + k)) for k in range(2)]
    text = "ITEM: UNITS\nnano\n" + "".join(frames)
    with pytest.raises(InputError, match="2 frames"):
        load_bytes(tmp_path, "a.lammpstrj", text)
    loaded = load_bytes(tmp_path, "a.lammpstrj", text, frame=1)
    assert_is_chain(loaded, CENTRES + 1)
    assert loaded.unit == "nm"


@pytest.mark.parametrize(
    "text",
    [
        "5\n\n" + rows("6 {x} {y} {z}"),
        "5\nsoot\n" + rows("C {x}e1 {y}e1 {z}e1"),
        dump("id type x y z", rows("{i} 1 {x} {y} {z}")),
        written.data_file("", rows("{i} 1 {x} {y} {z}")),
        written.data_file(" # full", rows("{i} 1 1 -0.5 {x} {y} {z}")),
    ],
    ids=["numeric types", "too far for atoms", "dump", "atomic", "full"],
)
def test_centres_alone_ask_for_a_radius(tmp_path, text):
    with pytest.raises(InputError, match="option radius"):
        load_bytes(tmp_path, "a.xyz", text)
    scale = 10 if "soot" in text else 1
    assert_is_chain(load_bytes(tmp_path, "a.xyz", text, radius=2), scale * CENTRES, np.full(5, 2))


def test_elements_at_atomic_distances_get_van_der_waals_radii(tmp_path):
    text = "2\nProperties=species:S:1:pos:R:3:masses:R:1\nAu 0 0 0 196.97\nAu 2.88 0 0 196.97\n"
    loaded = load_bytes(tmp_path, "a.xyz", text)
    assert (loaded.geometry.radii.tolist(), loaded.unit) == ([1.66, 1.66], "angstrom")


def test_a_unit_that_has_no_name_scales_the_beads(tmp_path):
    loaded = load_bytes(tmp_path, "a.dat", "2.E-7\n5\n" + rows("{x} {y} {z} {r}"))
    assert_is_chain(loaded, 2 * CENTRES, 2 * written.RADII)
    assert (loaded.unit, codes(loaded)) == ("nm", ["scaled"])


@pytest.mark.parametrize(
    "name", ["dump.txt", "extended.xyz", "hydro.dat", "grpy.txt", "agglom.targ"]
)
def test_a_missing_row_is_refused(tmp_path, name):
    with pytest.raises(InputError, match="promises 5"):
        load_bytes(tmp_path, name, "".join(SPHERE_FILES[name][0].splitlines(True)[:-1]))


@pytest.mark.parametrize(
    ("name", "text"),
    [("a.pdb", written.pdb()), ("a.cif", written.mmcif()), ("a.pqr", written.pqr())],
    ids=["pdb", "mmcif", "pqr"],
)
def test_a_molecule_loses_its_water_and_alternate_locations(tmp_path, name, text):
    for file in (name, "unnamed"):
        loaded = load_bytes(tmp_path, file, text)
        assert_is_chain(loaded, [[0, 0, 0], [1.5, 0, 0], [2.9, 0, 0]], [1.55, 1.7, 1.52])
        assert loaded.unit == "angstrom"
        assert codes(loaded) == ["alternate-locations"] * (name != "a.pqr") + ["waters-left-out"]
    grown = load_bytes(tmp_path, name, text, radius=2.5, probe_radius=1)
    assert grown.geometry.radii.tolist() == [3.5] * 3


@pytest.mark.parametrize("frame", ["MODEL        1\n{}ENDMDL\n", "{}END\n"])
def test_one_model_is_read(tmp_path, frame):
    text = "".join(frame.format(written.pdb(written.ATOMS[:1], shift)) for shift in (0, 5))
    first, last = load_bytes(tmp_path, "a.pdb", text), load_bytes(tmp_path, "a.pdb", text, frame=1)
    assert (first.geometry.centres.tolist(), codes(first)) == ([[0, 0, 0]], ["first-model"])
    assert (last.geometry.centres.tolist(), codes(last)) == ([[5, 0, 0]], [])


def test_a_misaligned_alpha_carbon_is_not_calcium(tmp_path):
    text = written.pdb([("CA", "", "GLY", 1, 0.0, "")])
    assert load_bytes(tmp_path, "a.pdb", text).geometry.radii.tolist() == [1.7]


def test_a_damaged_coordinate_is_not_read_as_zero(tmp_path):
    with pytest.raises(InputError, match="line 2"):
        load_bytes(tmp_path, "a.pdb", written.pdb().replace("   1.500", "********"))


def test_a_missing_library_is_named_with_its_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "gemmi", None)
    with pytest.raises(InputError, match=r'pip install "kndrag\[atoms\]"'):
        load_bytes(tmp_path, "a.pdb", written.pdb())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"threshold": 1}, "threshold does not apply"),
        ({"format": "nonsense"}, "format must be one of"),
        ({"columns": "x,y,r"}, "each of x, y and z"),
        ({"columns": "_,x,y,z,r"}, "5 names, for 4"),
        ({"frame": 1}, "no frame 1"),
        ({"radius": -1}, "positive"),
        ({"bodies": "each"}, "for a batch"),
    ],
)
def test_an_option_that_cannot_be_followed_is_refused(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        load_bytes(tmp_path, "a.txt", SPHERE_FILES["plain.txt"][0], **options)


def test_a_data_file_without_a_style_is_of_spheres_if_it_can_be_nothing_else(tmp_path):
    text = written.data_file("", rows("{i} 1 {d} 2.0 {x} {y} {z}"))
    assert_is_chain(load_bytes(tmp_path, "a.data", text))


def test_a_unit_under_a_title_is_not_taken_for_centimetres(tmp_path):
    with pytest.raises(InputError, match="line 2"):
        load_bytes(tmp_path, "a.dat", "my beads\n" + SPHERE_FILES["hydro.dat"][0])


def test_vanadium_is_not_a_vertex(tmp_path):
    loaded = load_bytes(tmp_path, "a.xyz", "3\n\nV 0 0 0\nV 2.6 0 0\nV 0 2.6 0\n")
    assert len(loaded.geometry.radii) == 3


def test_an_atom_with_a_damaged_record_name_is_not_dropped(tmp_path):
    with pytest.raises(InputError, match="line 1 has coordinates"):
        load_bytes(tmp_path, "a.pdb", written.pdb().replace("ATOM", "AT0M", 1))


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("a.txt", "5\t0.7\n" + rows("{x} {y} {z} {r} 99.0 1 A.{i},G.2 20.0 50 1.0 2"), {}),
        ("a.xyzrn", rows("{x} {y} {z} {r} {i}"), {}),
        ("a.txt", rows("{x} {y} {z} {r} {i} CA_ALA"), {}),
        ("a.xyz", "5\n\n" + rows("1 {x} {y} {z} {r}"), {}),
        ("a.xyz", "5\n\n" + rows("6.0 {x} {y} {z}"), {"radius": 2}),
        ("a.txt", dump("x y z radius quatw", rows("{x} {y} {z} {r} 1")), {}),
        ("a.txt", written.data_file(" # id type d rho x y z", rows("{i} 1 {d} 1 {x} {y} {z}")), {}),
        ("a.txt", written.data_file(" # hybrid", rows("{i} 1 {x} {y} {z} 3 1 1")), {"radius": 2}),
    ],
    ids=["somo", "xyzrn", "msms", "types", "real types", "bonded", "heading", "hybrid"],
)
def test_other_dialects_give_the_chain(tmp_path, name, text, options):
    radii = np.full(5, 2) if options else written.RADII
    assert_is_chain(load_bytes(tmp_path, name, text, **options), radii=radii)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dump("x y z radius c_shape[1]", rows("{x} {y} {z} {r} 1")), "a shape and an orientation"),
        ("1\nProperties=pos:R:3:radius:R:1:aspherical_shape:R:3\n0 0 0 1 1 2 3\n", "a shape and"),
        ("2\nin Bohr\nAu 0 0 0\nAu 3.9 0 0\n", "Bohr"),
        ("1.E-7\n5\n" + rows("{i} {x} {y} {z} {r}"), "rows are numbered"),
    ],
    ids=["ellipsoids", "OVITO's ellipsoids", "bohr", "numbered beads"],
)
def test_what_would_be_the_wrong_spheres_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        load_bytes(tmp_path, "a.txt", text)


def test_a_box_drawn_round_the_centres_moves_nothing(tmp_path):
    centres = np.array([[0.0, 5, 5], [5, 5, 5], [10, 5, 5], [15, 5, 5], [20, 5, 5]])
    text = written.data_file(" # atomic", rows("{i} 1 {x} {y} {z}", centres))
    assert_is_chain(load_bytes(tmp_path, "a.data", text, radius=2.4), centres, np.full(5, 2.4))


def test_a_metal_in_an_unknown_residue_keeps_its_element(tmp_path):
    text = written.pdb([("PT", "", "UNK", 1, 0.0, "PT")])
    assert load_bytes(tmp_path, "a.pdb", text).geometry.radii.tolist() == [1.75]


def test_a_force_field_may_rename_a_residue_with_a_misaligned_carbon(tmp_path):
    text = written.pdb([(name, "", "HSD", 1, k, "") for k, name in enumerate(["N", "CA", "C"])])
    assert load_bytes(tmp_path, "a.pdb", text).geometry.radii.tolist() == [1.55, 1.7, 1.7]


def test_pdb_and_pqr_are_not_taken_for_each_other(tmp_path):
    with pytest.raises(InputError, match="occupancies"):
        load_bytes(tmp_path, "a.pqr", written.pdb())
    assert "with its radii" in load_bytes(tmp_path, "a.pdb", written.pqr()).reading


def test_pqr_loses_alternate_locations_and_water_without_spaces_round_it(tmp_path):
    names = ["CA AGLY A 1", "CA BGLY A 1", "OH2 TIP3W 5"]
    text = "".join(
        f"ATOM {k} {name} {k}.000 0.000 0.000 -0.3000 1.5\n" for k, name in enumerate(names)
    )
    loaded = load_bytes(tmp_path, "a.pqr", text)
    assert_is_chain(loaded, [[0, 0, 0]], [1.5])
    assert codes(loaded) == ["alternate-locations", "waters-left-out"]


def test_a_box_that_lammps_shrank_round_the_centres_is_no_period(tmp_path):
    centres = np.array([[0.02, 5, 5], [5.01, 5, 5], [10, 5, 5], [14.99, 5, 5], [19.98, 5, 5]])
    text = written.data_file(" # atomic", rows("{i} 1 {x} {y} {z}", centres))
    assert codes(load_bytes(tmp_path, "a.data", text, radius=2.495)) == []


def test_an_acceleration_beside_a_velocity_is_no_radius(tmp_path):
    text = SPHERE_FILES["points.vtk"][0].replace("Diameter", "a")
    with pytest.raises(InputError, match="option radius"):
        load_bytes(tmp_path, "a.vtk", text)
    alone = load_bytes(tmp_path, "a.vtk", text.replace("\na 1", "\nd 1"))
    assert "columns-unnamed" in codes(alone)


@pytest.mark.parametrize(("remark", "unit"), [("of each sphere", None), ("scaled, in nm", "nm")])
def test_a_remark_in_a_header_may_give_the_unit(tmp_path, remark, unit):
    loaded = load_bytes(tmp_path, "a.dat", f"# x y z r ({remark})\n" + rows("{x} {y} {z} {r}"))
    assert_is_chain(loaded)
    assert loaded.unit == unit


def test_the_buffer_of_a_glb_may_be_a_data_uri(tmp_path):
    data = files.glb()
    length = int.from_bytes(data[12:16], "little")
    tree = json.loads(data[20 : 20 + length])
    encoded = base64.b64encode(data[28 + length :]).decode()
    tree["buffers"][0]["uri"] = f"data:application/octet-stream;base64,{encoded}"
    text = json.dumps(tree).encode()
    packed = data[:12] + len(text).to_bytes(4, "little") + b"JSON" + text
    assert files.measures(load_bytes(tmp_path, "a.glb", packed))[0] == pytest.approx(files.VOLUME)
