"""`analyze` against closed forms and independent values."""

from functools import cache

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import kndrag
from kndrag import analytic, shapes
from kndrag.physics import rigid
from kndrag.validation.references import CUBE, SPHERES_APART, SPHERES_TOUCHING, TORUS
from meshes.support.arrays import relative_error
from tests.meshes.polyhedra import voxel_sphere

TURN = Rotation.from_rotvec([0.3, -0.8, 0.5])
SHIFT = np.array([4.0, -7.0, 2.0])
BETA = 1.13


def errors(particle, exact, turn=None):
    matrix = np.eye(3) if turn is None else turn.as_matrix()
    found = {}
    for name in ("K0", "K1", "Kinf"):
        # K1 grows with L and Kinf falls; a mesh's L is not exactly the ellipsoid's.
        factor = (particle.length / exact.length) ** {"K0": 0, "K1": 1, "Kinf": -1}[name]
        expected = factor * rigid.turned(getattr(exact, name), matrix)
        found[name] = relative_error(getattr(particle, name) - expected, expected)
    return found


def assert_within(particle, found, tol):
    for name, allowed in (("K0", tol), ("K1", 10 * tol), ("Kinf", tol)):
        assert found[name] < allowed, name
        assert particle.error[name] <= allowed, name
        assert found[name] <= 2 * particle.error[name], name


@pytest.mark.parametrize(
    "axes",
    [(1, 1, 1), (2, 1, 1), (4, 1, 1), (10, 1, 1), (1, 2, 2), (1, 4, 4), (1, 10, 10), (3, 2, 1)],
)
def test_ellipsoids_turned_and_shifted(axes):
    particle = kndrag.analyze(shapes.ellipsoid(*axes).rotated(TURN).translated(SHIFT))
    assert particle.origin == pytest.approx(SHIFT, abs=1e-6)
    assert_within(particle, errors(particle, analytic.ellipsoid(*axes), TURN), 1e-3)


@pytest.mark.parametrize("axes", [(1, 1, 1), (2, 1, 1), (3, 1, 1), (1, 2, 2), (1, 3, 3), (3, 2, 1)])
def test_an_stl_of_1280_faces_is_enough(axes, tmp_path):
    mesh = trimesh.creation.icosphere(3)
    mesh.vertices = TURN.apply(np.array(mesh.vertices) * axes) + SHIFT
    mesh.export(tmp_path / "ellipsoid.stl")
    particle = kndrag.analyze(tmp_path / "ellipsoid.stl")
    assert_within(particle, errors(particle, analytic.ellipsoid(*axes), TURN), 1e-3)


@pytest.mark.parametrize("axes", [(1, 1, 1), (2, 1, 1)])
def test_five_digits(axes):
    particle = kndrag.analyze(shapes.ellipsoid(*axes), tol=1e-5)
    assert_within(particle, errors(particle, analytic.ellipsoid(*axes)), 1e-5)


def test_torus_along_its_axis():
    particle = kndrag.analyze(shapes.torus(1, 0.1))
    error = abs(particle.K0[2, 2] / TORUS["K0"].diagonal[2] - 1)
    assert error < min(1e-3, 2 * particle.error["K0"])


@cache
def pair(distance):
    return kndrag.analyze(shapes.spheres([[0, 0, 0], [distance, 0, 0]], 1.0))


@pytest.mark.parametrize(("distance", "known"), [(2, SPHERES_TOUCHING), (4, SPHERES_APART)])
def test_sphere_pairs_in_the_continuum(distance, known):
    assert np.diag(pair(distance).K0) == pytest.approx(known["K0"].diagonal, rel=1e-3)


def test_slip_of_a_sphere_pair():
    found = np.diag(pair(4).K1) / (BETA * pair(4).length)
    assert found[:3] == pytest.approx(SPHERES_APART["K1"].diagonal[:3], rel=1e-2)


def test_touching_spheres_in_free_molecular_flow():
    found = np.diag(pair(2).Kinf) * pair(2).length
    assert found == pytest.approx(SPHERES_TOUCHING["Kinf"].diagonal, rel=3e-3)


@cache
def plain_cube():
    return kndrag.analyze(trimesh.creation.box())


def test_a_cube_of_twelve_triangles():
    cube = plain_cube()
    exact = np.diag(CUBE["K0"].diagonal)
    assert relative_error(cube.K0 - exact, exact) < 1e-3
    assert cube.Kinf[0, 0] * cube.length == pytest.approx(CUBE["Kinf"].diagonal[0])
    assert cube.volume == pytest.approx(1)
    assert cube.settings["edge_cutoff"] == pytest.approx(0.05 * cube.length)
    assert 0.3 < cube.diagnostics["edge_share"] < 0.7


def scattered_cube():
    """A cube whose faces and edges carry vertices at random places."""
    random = np.random.default_rng(3)
    mesh = trimesh.creation.box().subdivide().subdivide()
    inside = np.abs(mesh.vertices) < 0.49
    return mesh.vertices + inside * random.uniform(-0.05, 0.05, inside.shape), mesh.faces


def assert_agree(one, other):
    assert relative_error(one.K0 - other.K0, other.K0) < 1e-3
    assert relative_error(one.K1 - other.K1, other.K1) < 2e-2


def test_a_cube_does_not_depend_on_its_triangles():
    assert_agree(kndrag.analyze(scattered_cube()), plain_cube())


def test_a_cylinder_does_not_depend_on_its_triangles():
    exact = kndrag.analyze(shapes.cylinder(1, 3))
    onto_x = trimesh.transformations.rotation_matrix(np.pi / 2, [0, 1, 0])
    for sections in (24, 150):
        mesh = trimesh.creation.cylinder(1, 3, sections=sections, transform=onto_x)
        assert_agree(kndrag.analyze(mesh), exact)


@pytest.mark.parametrize(
    "shape",
    [
        trimesh.creation.cone(1, 2, sections=64),
        trimesh.creation.cone(1, 4, sections=3),
        shapes.cylinder(1, 0.02),
        shapes.box(1, 1, 0.05),
    ],
    ids=["cone", "spike", "disc", "slab"],
)
def test_the_estimate_covers_what_refinement_changes_at_tips_and_rims(shape):
    rough, fine = (kndrag.analyze(shape, tol=tol) for tol in (2e-2, 3e-3))
    for name in ("K0", "K1"):
        change = relative_error(getattr(rough, name) - getattr(fine, name), getattr(fine, name))
        assert change < 2 * rough.error[name], name


def test_a_voxelised_sphere_has_the_spheres_K0():
    particle = kndrag.analyze(voxel_sphere(64), tol=1e-2, max_elements=2000)
    exact = np.pi * np.diag(np.repeat([6 * 32, 8 * 32**3], 3))
    assert relative_error(particle.K0 - exact, exact) < 1e-2
    assert any("staircase" in warning for warning in particle.warnings)


@cache
def fine_cylinder():
    return kndrag.analyze(shapes.cylinder(1, 4), tol=2e-4)


@pytest.mark.parametrize("tol", [3e-2, 1e-2, 1e-3])
def test_sparse_and_merged_layers_stay_within_their_estimate_of_the_finest(tol):
    found, fine = kndrag.analyze(shapes.cylinder(1, 4), tol=tol), fine_cylinder()
    assert found.diagnostics["elements"] < fine.diagnostics["elements"] / 2
    for name in ("K0", "K1"):
        change = relative_error(getattr(found, name) - getattr(fine, name), getattr(fine, name))
        assert change < 1.5 * found.error[name], name


@pytest.mark.parametrize("tol", [1e-2, 3e-3])
def test_the_estimate_covers_the_false_shear_in_a_thin_cup(tol):
    outline = np.array([[0, 0], [1, 0], [1, 1.6], [0.95, 1.6], [0.95, 0.05], [0, 0.05]])
    cup = kndrag.analyze(trimesh.creation.revolve(outline, sections=48), tol=tol)
    # Our own solve at tol=2e-4, on 11,896 elements, which takes minutes.
    fine = [10.33, 10.34, 8.376, 40.87, 40.87, 60.78]
    assert -np.diag(cup.K1) == pytest.approx(fine, rel=1.5 * cup.error["K1"])
