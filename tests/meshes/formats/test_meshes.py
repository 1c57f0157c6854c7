import re
import struct

import meshio
import numpy as np
import pytest
import trimesh

from meshes import samples
from meshes.input.loading import load
from meshes.support import limits
from meshes.support.errors import InputError, LimitError, ReadError
from meshes.support.units import canonical_unit, metres_per_unit
from tests.meshes import files
from tests.meshes.files import FILES, POINTS, TEXT_FILES, assert_is_prism, load_bytes, measures


def respelled(text, spell):
    """The text with each decimal number respelled, but for the format's version."""
    head, rest = re.match(r"(?s)(.*?(?:Version \S+|ascii 1.0|\?>|0 8\n)|)(.*)", text).groups()
    return head + re.sub(r"-?\d+\.\d+", lambda found: spell(float(found[0])), rest)


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "latin-1": lambda text: text.encode("latin-1"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "upper case": lambda text: text if "xml" in text else text.upper(),
    "fortran": lambda text: respelled(text, lambda x: f"{x:.5E}".replace("E", "D")),
    "decimal commas": lambda text: respelled(text, lambda x: str(x).replace(".", ",")),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_prism(tmp_path, name):
    loaded = load_bytes(tmp_path, name, FILES[name])
    assert_is_prism(loaded)
    assert (loaded.name, loaded.warnings) == (name, ())
    assert loaded.unit == ("um" if name.endswith("3mf") else None)


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXT_FILES)
def test_text_is_read_however_it_was_saved(tmp_path, name, saving):
    assert_is_prism(load_bytes(tmp_path, name, SAVINGS[saving](TEXT_FILES[name])))


@pytest.mark.parametrize("name", FILES)
def test_a_truncated_file_is_refused_by_name(tmp_path, name):
    with pytest.raises(InputError, match=re.escape(name)):
        load_bytes(tmp_path, name, FILES[name][: len(FILES[name]) * 2 // 3])


@pytest.mark.parametrize("count", [0, 19])
def test_a_binary_stl_that_undercounts_is_read_in_full(tmp_path, count):
    data = files.binary_stl()
    loaded = load_bytes(tmp_path, "a.stl", data[:80] + struct.pack("<I", count) + data[84:])
    assert_is_prism(loaded)
    assert "read all 20" in loaded.warnings[0]


@pytest.mark.parametrize("tail", [b"\n", bytes(500), b"endsolid " * 40, bytes(range(256))])
def test_bytes_after_a_binary_stl_are_ignored(tmp_path, tail):
    loaded = load_bytes(tmp_path, "a.stl", files.binary_stl() + tail)
    assert_is_prism(loaded)
    assert loaded.warnings == (f"Ignored {len(tail)} bytes after the last triangle.",)


def test_an_ascii_stl_without_its_last_line_is_read_only_if_closed(tmp_path):
    text = files.ascii_stl().partition("endsolid")[0]
    assert_is_prism(load_bytes(tmp_path, "a.stl", text))
    with pytest.raises(ReadError, match="cut short"):
        load_bytes(tmp_path, "a.stl", text.rpartition("facet normal")[0])


def test_negative_obj_indices_count_back_from_their_own_block(tmp_path):
    block = "v {0} 0 0\nv {1} 0 0\nv {0} 1 0\nv {0} 0 \\\n 1\n"
    block += "f -4 -2 -3\nf -4 -3 -1\nf -4 -1 -2\nf -3 -2 -1\n"
    volume, _, centroid = measures(
        load_bytes(tmp_path, "a.obj", block.format(0, 1) + block.format(5, 7))
    )
    assert (volume, centroid[0]) == pytest.approx((0.5, (0.25 + 2 * 5.5) / 3))


def test_strips_alternate_their_winding(tmp_path):
    text = "# vtk\n\nASCII\nDATASET POLYDATA\nPOINTS 4 float\n0 0 0 0 1 0 1 0 0 0 0 1\n"
    loaded = load_bytes(tmp_path, "a.vtk", text + "TRIANGLE_STRIPS 1 7\n6 0 1 2 3 0 1\n")
    assert (measures(loaded)[0], loaded.warnings) == (pytest.approx(1 / 6), ())


CUBE = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)
WRITERS = {
    "2.msh": lambda path, mesh, binary: meshio.gmsh.write(path, mesh, "2.2", binary),
    "4.msh": lambda path, mesh, binary: meshio.gmsh.write(path, mesh, "4.1", binary),
    "4.vtk": lambda path, mesh, binary: meshio.vtk.write(path, mesh, "4.2", binary=binary),
    "5.vtk": lambda path, mesh, binary: meshio.vtk.write(path, mesh, binary=binary),
    "a.vtu": lambda path, mesh, binary: meshio.vtu.write(path, mesh, binary),
}


def second_order(points, cell, edges):
    middles = [points[[cell[int(k)] for k in edge]].mean(axis=0) for edge in edges.split()]
    return np.vstack([points[cell], middles]), [range(len(cell) + len(middles))]


HEXAHEDRON_EDGES = "01 12 23 30 45 56 67 74 04 15 26 37"
GRIDS = {
    "tetra": (CUBE, [[0, 1, 3, 4], [1, 2, 3, 6], [1, 4, 5, 6], [3, 4, 6, 7], [1, 3, 4, 6]], 1),
    "hexahedron": (CUBE, [range(8)], 1),
    "wedge": (CUBE, [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]], 1),
    "pyramid": (CUBE, [[0, 1, 2, 3, 6], [0, 4, 5, 1, 6], [0, 3, 7, 4, 6]], 1),
    "tetra10": (*second_order(CUBE, [0, 1, 3, 4], "01 12 20 03 13 23"), 1 / 6),
    "hexahedron20": (*second_order(CUBE, list(range(8)), HEXAHEDRON_EDGES), 1),
    "hexahedron27": (
        *second_order(CUBE, list(range(8)), HEXAHEDRON_EDGES + " 07 16 05 36 02 46 06"),
        1,
    ),
}


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("cells", GRIDS)
def test_a_volume_mesh_gives_its_boundary(tmp_path, cells, name, binary):
    points, nodes, volume = GRIDS[cells]
    mesh = meshio.Mesh(points, [(cells, np.array(nodes))])
    WRITERS[name](str(tmp_path / name), mesh, binary)
    for loaded in (load(tmp_path / name), load(mesh)):
        assert (measures(loaded)[0], loaded.warnings) == (pytest.approx(volume), ())


def test_stored_triangles_need_not_cover_the_boundary_and_mid_side_nodes_count():
    points, nodes, volume = GRIDS["tetra10"]
    bulged = points - np.array([0, 0.1, 0]) * (np.arange(10) == 4)[:, None]
    mesh = meshio.Mesh(bulged, [("triangle", [[0, 1, 2]]), ("tetra10", np.array(nodes))])
    # The node moves out of one face, where it has three triangles of area 1/8.
    assert measures(load(mesh))[0] == pytest.approx(volume + 0.1 * (3 / 8) / 3)


def test_objects_in_memory_are_read_and_left_unchanged():
    points, faces = POINTS.copy(), files.TRIANGLES[:, ::-1].copy()
    points.flags.writeable = faces.flags.writeable = False
    scene = trimesh.Scene()
    shift = trimesh.transformations.translation_matrix([1, 2, 3])
    scene.add_geometry(trimesh.Trimesh(points - shift[:3, 3], faces), transform=shift)
    polygons = (POINTS.tolist(), files.POLYGONS)
    for shape in ((points, faces), polygons, trimesh.Trimesh(points, faces), scene):
        assert_is_prism(load(shape))


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        (None, "not a shape"),
        ((POINTS[:, :2], files.TRIANGLES), r"\(n, 3\)"),
        ((POINTS, files.TRIANGLES + 1), "vertex 12"),
        ((POINTS, files.TRIANGLES - 1), "vertex -1"),
        ((POINTS, files.TRIANGLES + 0.5), "whole number"),
        ((POINTS, np.ones(12)), "shapes.spheres"),
        ((POINTS, []), "empty"),
        (trimesh.Trimesh(), "empty"),
        ("missing.stl", "missing.stl: no such file"),
    ],
)
def test_what_is_no_shape_is_refused(shape, cause):
    with pytest.raises(InputError, match=cause):
        load(shape)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("a.stl", "", "empty"),
        ("a.step", "ISO-10303", "a CAD model, which is not read"),
        ("a.obj", files.obj().replace("2.25", "2.2.5", 1), "line 3: '2.2.5'"),
        ("a.obj", files.obj().replace("2.25", "nan", 1), "not finite"),
        ("a.stl", files.ascii_stl().replace("2.25", "nan", 1), "not finite"),
        ("a.ply", files.ply("ascii", []), "cloud of points"),
        ("a.vtk", "# vtk\n\nASCII\nDATASET STRUCTURED_POINTS\n", "Extract"),
        ("a.stl", bytes(80) + b"\xff" * 54, "promises 4,294,967,295"),
        ("a.ply", files.ply("ascii").replace("face 8", "face 9999999999"), "limit"),
        ("a.vtp", '<!DOCTYPE a [<!ENTITY b "c">]><VTKFile/>', "entities"),
        ("a.3mf", files.zipped_3mf(files.model_3mf().replace('tid="1"', 'tid="2"')), "itself"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_its_cause(tmp_path, name, data, cause):
    with pytest.raises(InputError, match=cause):
        load_bytes(tmp_path, name, data)


def test_limits_count_packed_data_as_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    packed = files.zipped_3mf(files.model_3mf() + " " * 100_000)
    assert len(packed) < 10_000
    for name, data in (("a.3mf", packed), ("a.obj", files.obj() + " " * 10_000)):
        with pytest.raises(LimitError, match="the limit is"):
            load_bytes(tmp_path, name, data)


def test_units_are_known_by_any_spelling():
    assert {canonical_unit(name) for name in ("µm", "μm", "Microns", "micrometer ")} == {"um"}
    assert [metres_per_unit(name) for name in ("Å", "NM", "inches")] == [1e-10, 1e-9, 0.0254]
    with pytest.raises(InputError, match="furlong"):
        canonical_unit("furlong")


def test_the_samples_are_what_they_say():
    assert measures(load(samples.path("cube")))[:2] == pytest.approx((1, 6))
    ellipsoid, aggregate = load(samples.path("ellipsoid.stl")), load(samples.path("aggregate"))
    assert len(ellipsoid.geometry.faces) == 1280
    assert measures(ellipsoid)[0] == pytest.approx(8 * np.pi, rel=0.01)
    assert (aggregate.geometry.radii.tolist(), aggregate.unit) == ([15] * 20, "nm")
