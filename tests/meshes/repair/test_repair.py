import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from meshes.input.loading import load
from meshes.support.errors import ShapeError
from tests.meshes.files import POINTS, TRIANGLES, assert_is_prism, measures

TURN = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
BALL = trimesh.creation.icosphere(2)


def soup(triangles):
    return triangles.reshape(-1, 3), np.arange(3 * len(triangles)).reshape(-1, 3)


def box(low, high):
    return np.array(trimesh.creation.box(bounds=np.array([low, high], float)).triangles)


def cube(x, y, z):
    return box([x, y, z], [x + 1, y + 1, z + 1])


def told(loaded, words):
    return any(words in warning for warning in loaded.warnings)


@pytest.mark.parametrize("scale", [1e-9, 1, 1e6])
def test_scale_does_not_matter(scale):
    loaded = load(soup((scale * POINTS[TRIANGLES]).astype(np.float32)))
    assert_is_prism(loaded, scale)
    assert loaded.warnings == ()


def test_distance_from_the_origin_matters_only_to_float32():
    far = BALL.vertices + 1e5
    loaded = load((far, BALL.faces))
    assert (measures(loaded)[0], loaded.warnings) == (pytest.approx(BALL.volume), ())
    single = far.astype(np.float32)
    for rounded in (single, single.astype(float), far.round(2)):
        assert told(load((rounded, BALL.faces)), "float32")


@pytest.mark.parametrize("step", [1, 3])
def test_inward_faces_are_turned(step):
    faces = TRIANGLES.copy()
    faces[::step] = faces[::step, ::-1]
    loaded = load((POINTS, faces))
    assert_is_prism(loaded)
    assert told(loaded, f"Turned {len(faces[::step])} inward")


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (POINTS[TRIANGLES[:3]], "3 duplicate faces"),
        (POINTS[TRIANGLES[:, ::-1]], "20 duplicate faces"),
        (POINTS[[[0, 0, 1], [2, 2, 2]]], "2 zero-area faces"),
        ([[POINTS[0], POINTS[1], POINTS[0] + [0.1, 0, -0.1]]], "1 loose flap"),
        ([POINTS[[0, 1, 2]] / 10 + 4], "1 loose flap"),
        (POINTS[[[5, 2, 8], [5, 8, 11]]], "2 faces of inner walls"),
        (1e-4 * cube(0, 0, 0), "1 speck"),
    ],
)
def test_extra_faces_are_dropped(extra, words):
    loaded = load(soup(np.vstack([POINTS[TRIANGLES], extra])))
    assert_is_prism(loaded)
    assert told(loaded, words)


@pytest.mark.parametrize("jitter", [1e-12, 1e-7, 1e-5])
def test_seams_are_welded(jitter):
    noise = jitter * np.random.default_rng(0).normal(size=BALL.triangles.shape)
    loaded = load(soup(BALL.triangles + noise))
    assert measures(loaded)[0] == pytest.approx(BALL.volume, rel=10 * jitter)
    assert len(loaded.geometry.faces) == len(BALL.faces)


def test_patches_of_different_fineness_are_stitched():
    coarse = trimesh.creation.box()
    fine = coarse.subdivide().subdivide()
    triangles = np.vstack(
        [
            coarse.triangles[coarse.face_normals[:, 2] < 1],
            fine.triangles[fine.face_normals[:, 2] == 1],
        ]
    )
    loaded = load(soup((triangles @ TURN).astype(np.float32)))
    assert measures(loaded)[:2] == pytest.approx((1, 6), rel=1e-6)
    assert told(loaded, "12 T-junctions")


def test_curved_patches_that_share_no_vertex_are_joined():
    def cone(count, tip):
        angles = 2 * np.pi * (np.arange(count) + 0.37) / count
        rim = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        return np.stack([rim, np.roll(rim, -1, axis=0), np.tile([0, 0, tip], (count, 1))], axis=1)

    loaded = load(soup(np.vstack([cone(40, 1), cone(57, -1)])))
    assert measures(loaded)[0] == pytest.approx(2 * np.pi / 3, rel=5e-3)


def test_small_holes_are_filled_flat():
    fine = trimesh.creation.box().subdivide().subdivide().subdivide()
    x, y, z = fine.triangles_center.T
    ell = (z == 0.5) & (abs(x) < 0.25) & (abs(y) < 0.125) & ((x < 0) | (y < 0))
    ell[0] = True
    loaded = load((fine.vertices, fine.faces[~ell]))
    assert measures(loaded)[:2] == pytest.approx((1, 6))
    assert told(loaded, "Filled 2 holes")


def test_a_wide_opening_is_refused_with_its_place():
    lidless = box([10, 20, 30], [12, 22, 32])
    with pytest.raises(ShapeError, match=r"too open.*\(11, 21, 32\)"):
        load(soup(lidless[lidless[..., 2].min(axis=1) < 32]))


def test_a_flat_mesh_is_refused():
    with pytest.raises(ShapeError, match="flat"):
        load(soup(box([0, 0, 0], [1, 1, 0]) @ TURN))


def test_a_thin_plate_is_kept():
    loaded = load(soup(box([0, 0, 0], [1, 1, 1e-5]) @ TURN))
    assert (measures(loaded)[0], loaded.warnings) == (pytest.approx(1e-5), ())


UNIT = cube(0, 0, 0)
# Other bodies beside a unit cube: (triangles, volume, area, shells).
GROUPS = {
    "apart": ([cube(3, 0, 0)], 2, 12, 2),
    "at a point": ([cube(1, 1, 1)], 2, 12, 2),
    "at an edge": ([cube(1, 1, 0)], 2, 12, 2),
    "along part of an edge": ([cube(1, 1, 0.5)], 2, 12, 2),
    "at a face": ([cube(1, 0, 0)], 2, 10, 1),
    "at a mirrored face": ([(UNIT * [-1, 1, 1])[:, ::-1]], 2, 10, 1),
    "at part of a face": ([cube(1, 0.5, 0.25)], 2, 11.25, 1),
    "standing on a face": ([box([0.25, 0.25, 1], [0.75, 0.75, 2])], 1.25, 8, 1),
    "overlapping": ([cube(0.5, 0.5, 0.5)], 1.875, 10.5, 1),
    "overlapping in line": ([cube(0.5, 0, 0)], 1.5, 8, 1),
    "overlapping from one face": ([box([0, 0, 0], [2, 1, 1])], 2, 10, 1),
    "overlapping from one edge": ([box([0, 0, 0], [2, 0.5, 1])], 1.5, 9, 1),
    "twice": ([UNIT], 1, 6, 1),
    "nested": ([0.5 * UNIT + 0.25], 1, 6, 1),
    "cavity": ([(0.5 * UNIT + 0.25)[:, ::-1], 0.1 * UNIT + 0.4], 1, 6, 1),
    "block": ([cube(*corner) for corner in np.ndindex(2, 2, 2)][1:], 8, 24, 1),
    "pinched": (
        [cube(1, 1, 0), *(cube(x, y, z) for x, y in ((0, 0), (1, 0), (1, 1)) for z in (-1, 1))],
        8,
        32,
        1,
    ),
}


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("name", GROUPS)
def test_several_bodies_make_one_particle(name, turned):
    others, volume, area, shells = GROUPS[name]
    triangles = np.vstack([UNIT, *others])
    loaded = load(soup((triangles @ TURN).astype(np.float32) if turned else triangles))
    assert measures(loaded)[:2] == pytest.approx((volume, area), rel=1e-5)
    assert loaded.geometry.shells.max() + 1 == shells
    assert loaded.warnings or shells == 2


def test_a_cavity_that_overlapping_walls_seal_is_filled():
    walls = [box(np.eye(3)[k] * at, 3 - np.eye(3)[k] * (2 - at)) for k in range(3) for at in (0, 2)]
    loaded = load(soup(np.vstack(walls)))
    assert measures(loaded)[:2] == pytest.approx((27, 54))


@pytest.mark.parametrize("seed", range(6))
def test_random_voxels_keep_their_volume_in_any_order_and_winding(seed):
    chance = np.random.default_rng(seed)
    cells = np.argwhere(chance.random((4, 4, 2)) < 0.5)
    triangles = chance.permutation(np.vstack([cube(*cell) for cell in cells]))
    triangles[::2] = triangles[::2, ::-1]
    contacts = (np.abs(cells[:, None] - cells).sum(axis=2) == 1).sum()
    expected = len(cells), 6 * len(cells) - contacts
    assert measures(load(soup(triangles @ TURN)))[:2] == pytest.approx(expected)


def test_self_intersection_is_noticed():
    vertices = BALL.vertices.copy()
    vertices[vertices[:, 2].argmax()] = [0, 0, -1.8]
    assert told(load((vertices, BALL.faces)), "passes through itself")


def test_pores_are_dropped_but_a_body_in_a_ring_is_kept():
    ring = trimesh.creation.torus(2, 1, 64, 32)
    pores = [0.2 * BALL.triangles + centre for centre in ([2, 0, 0], [0, -2, 0.75])]
    loaded = load(soup(np.vstack([ring.triangles, 0.5 * BALL.triangles, *pores])))
    assert measures(loaded)[0] == pytest.approx(ring.volume + BALL.volume / 8)
    assert told(loaded, "2 hidden shells")


def test_typed_coordinates_are_not_taken_for_rounded_ones():
    loaded = load(soup(box([100.25] * 3, [100.75] * 3)))
    assert loaded.warnings == ()
    assert loaded.geometry.resolution < 1e-12


def test_a_union_of_rounded_boxes_has_no_splinters():
    triangles = np.vstack([UNIT, cube(0.5, 0, 0)]) @ TURN
    polyhedron = load(soup(triangles.astype(np.float32))).geometry
    assert trimesh.triangles.area(polyhedron.vertices[polyhedron.faces]).min() > 1e-5


def test_a_fold_whose_rim_ends_at_an_edge_with_three_faces_is_cut_out():
    ball = trimesh.creation.icosphere(3)
    a, b, _ = ball.faces[0]
    far = next(v for v in ball.vertex_neighbors[a] if v != b and v not in ball.vertex_neighbors[b])
    # The face keeps one edge, and is swung over to an edge that has two faces already.
    faces = np.vstack([[a, b, far], ball.faces[1:]])
    loaded = load((ball.vertices, faces))
    assert measures(loaded)[0] == pytest.approx(ball.volume, rel=1e-3)
    assert "fold" in [warning.code for warning in loaded.warnings]


def test_a_surface_that_winds_twice_round_its_middle_is_not_taken_for_sound():
    turns = 4 * np.pi * np.arange(15) / 15
    circle = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
    rim = (1 + 0.2 * np.cos(turns / 2))[:, None] * circle
    faces = [face for k in range(15) for face in ([k, (k + 1) % 15, 15], [(k + 1) % 15, k, 16])]
    with pytest.raises(ShapeError, match="passes through itself"):
        load((np.vstack([rim, [0, 0, 1], [0, 0, -1]]), np.array(faces)))
