import numpy as np
import pytest
import trimesh
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from meshes import shapes
from meshes.body import Spheres
from meshes.formats.options import ReadOptions
from meshes.input.bodies import load_body
from meshes.input.loading import list_bodies, load
from meshes.separation.bodies import bodies_of
from meshes.support.errors import InputError
from tests.meshes.files import codes, load_bytes, measures

LARGEST = ReadOptions(bodies="largest")


def boxes(*bounds):
    return trimesh.util.concatenate([trimesh.creation.box(bounds=np.array(b)) for b in bounds])


def test_the_warning_has_the_number_the_shares_and_the_widest_gap(tmp_path):
    text = "10 0 0 1\n0 0 0 1\n2 0 0 1\n13 0 0 1\n"
    (warning,) = load_bytes(tmp_path, "a.txt", text).warnings
    assert warning.code == "bodies-apart"
    assert "3 bodies" in warning and "50%, 25%, 25%" in warning and "gap is 6." in warning
    largest = load_bytes(tmp_path, "a.txt", text, bodies="largest")
    assert (largest.geometry.centres[:, 0].tolist(), codes(largest)) == ([0, 2], ["largest-body"])
    assert load_bytes(tmp_path, "a.txt", text, bodies=3).geometry.centres[:, 0].tolist() == [13]
    assert load_bytes(tmp_path, "a.txt", text, bodies="all").warnings == ()
    with pytest.raises(InputError, match="no body 4"):
        load_bytes(tmp_path, "a.txt", text, bodies=4)


def test_the_widest_gap_is_that_of_the_minimum_spanning_tree():
    centres = np.random.default_rng(1).uniform(0, 100, (200, 3))
    longest = minimum_spanning_tree(cdist(centres, centres)).max()
    assert bodies_of(Spheres(centres, np.full(200, 0.1))).widest_gap() == pytest.approx(
        longest - 0.2
    )


def test_overlaps_count_once_towards_the_largest():
    heap = np.random.default_rng(0).normal(scale=0.05, size=(20, 3))
    found = bodies_of(Spheres(np.vstack([heap, [9, 0, 0]]), np.r_[np.ones(20), 1.5]))
    assert found.labels.tolist() == [1] * 20 + [0]


def test_spheres_that_touch_within_their_digits_are_one_body():
    spheres = shapes.fractal_aggregate(30, 1.0).body().spheres
    rounded = Spheres((spheres.centres / spheres.radii[0]).round(3), np.ones(30))
    assert not bodies_of(rounded).labels.any()


def test_the_gap_between_shells_is_measured_between_their_faces():
    mesh = boxes([[0, 0, 0], [20, 20, 1]], [[7, 9, 1.25], [8, 10, 2.25]])
    (warning,) = load(mesh).warnings
    assert "2 bodies" in warning and "gap is 0.25." in warning
    assert list_bodies(mesh) == [1, 2]
    assert measures(load(mesh, LARGEST))[0] == pytest.approx(400)
    volume, _, centroid = measures(load(mesh, ReadOptions(bodies=2)))
    assert (volume, *centroid) == pytest.approx((1, 7.5, 9.5, 1.75))


def test_shells_that_meet_at_a_corner_do_not_lie_apart():
    mesh = boxes([[0, 0, 0], [1, 1, 1]], [[1, 1, 1], [3, 3, 3]])
    assert "bodies-apart" not in codes(load(mesh))
    assert measures(load(mesh, LARGEST))[0] == pytest.approx(9)


def test_stray_voxels_can_be_left_out():
    mask = np.zeros((14, 8, 8), bool)
    mask[1:7, 1:7, 1:7] = mask[12, 3, 3] = True
    assert codes(load(mask)) == ["bodies-apart"]
    assert measures(load(mask, LARGEST))[0] == pytest.approx(216)


def test_an_exact_shape_has_bodies_too():
    pair = shapes.spheres([[0, 0, 0], [9, 0, 0]], [1, 2])
    assert codes(load_body(pair)) == ["bodies-apart"]
    assert load_body(pair, options=LARGEST).body.frame.centre == pytest.approx([9, 0, 0])
