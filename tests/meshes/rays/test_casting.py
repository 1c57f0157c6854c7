import math
import weakref

import numba
import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scipy.stats import qmc

from meshes import shapes
from meshes.body import Spheres
from meshes.rays import scene, sequences
from meshes.rays.sampling import cosine_direction, cumulative, on_circle, pick_interval
from meshes.rays.triangles import ENTERING
from meshes.support.bvh import Stack

cast = numba.njit(scene.cast)


def test_points_are_sobols():
    ours = np.concatenate([sequences.sobol_points(start, 256) for start in (0, 256, 512, 768)])
    theirs = qmc.Sobol(sequences.DIMENSIONS, scramble=False).random(1024)
    assert np.array_equal(np.unique(ours * sequences.UNIT, axis=0), np.unique(theirs, axis=0))


@pytest.mark.parametrize("shape", [shapes.sphere(2), shapes.spheres([[1, 2, 3]], 2)], ids=str)
def test_a_ray_from_the_gas_meets_the_unit_sphere_within_its_reach(shape):
    sphere = scene.of_body(shape.body(), 1e-4).scene
    stack = Stack.empty()
    launch = scene.Hit(-1, (0.6, 0.0, 3.0), (0.0, 0.0, 0.0), 0.0, 0)
    near, far = (
        cast(sphere, launch, (0.0, 0.0, -1.0), reach, ENTERING, stack) for reach in (2.0, math.inf)
    )
    assert near.element == -1
    assert far.distance == pytest.approx(2.2, abs=1e-4)
    assert far.normal == pytest.approx((0.6, 0, 0.8), abs=1e-2)


def test_cosine_law_directions_average_two_thirds_of_the_normal():
    normal, grid = (0.6, 0.0, -0.8), (np.arange(40) + 0.5) / 40
    directions = np.array([cosine_direction(normal, u, v) for u in grid for v in grid])
    assert np.linalg.norm(directions, axis=1) == pytest.approx(1)
    assert directions.mean(axis=0) == pytest.approx(2 / 3 * np.array(normal), abs=1e-3)


def test_an_interval_of_no_weight_is_never_picked():
    bounds = cumulative(np.array([1.0, 0.0, 3.0]))
    assert pick_interval(bounds, 0.125) == (0, 0.5, 0.25)
    assert pick_interval(bounds, 0.25) == (2, 0.0, 0.75)


def test_a_turn_is_on_the_circle_and_at_its_angle():
    turns = np.linspace(0, 1, 1001)
    cosines, sines = on_circle(turns)
    assert np.hypot(cosines, sines) == pytest.approx(1, abs=1e-14)
    assert cosines + 1j * sines == pytest.approx(np.exp(2j * np.pi * turns), abs=1e-7)


@pytest.mark.parametrize("distance", [3, 1e3, 1e5])
def test_a_grazing_ray_from_far_away_is_not_lost_to_rounding(distance):
    random = np.random.default_rng(0)
    sphere = scene.of_spheres(Spheres(np.array([[0.3, 0.1, -0.2]]), np.array([0.01]))).scene
    for direction, across, _ in Rotation.random(100, rng=random).as_matrix():
        for offset, element in ((0.01 - 1e-8, 0), (0.01 + 1e-8, -1)):
            start = sphere.spheres[0, :3] - distance * direction + offset * across
            launch = scene.Hit(-1, tuple(start), (0.0, 0.0, 0.0), 0.0, 0)
            hit = cast(sphere, launch, tuple(direction), math.inf, ENTERING, Stack.empty())
            assert hit.element == element


def test_any_run_of_sobol_points_is_scipys_but_for_the_shift():
    theirs = qmc.Sobol(11, scramble=False, bits=sequences.BITS).random(1024) / sequences.UNIT
    ours = (
        np.vstack(
            [sequences.shifted_sobol(0, 384, 11, 7), sequences.shifted_sobol(384, 640, 11, 7)]
        )
        / sequences.UNIT
    )
    ours = ours.astype(np.int64) ^ ours[0].astype(np.int64)
    assert sorted(ours.tolist()) == sorted(theirs.astype(np.int64).tolist())


def test_a_surface_has_one_scene_and_takes_it_along_when_it_goes():
    cube, brick = (shapes.box(1, 1, side).body().reference_surface(1e-3) for side in (1, 2))
    assert scene.of_surface(cube) is scene.of_surface(cube)
    np.testing.assert_array_equal(scene.of_surface(brick).scene.nodes, brick.nodes)
    boxes = weakref.ref(scene.of_surface(cube).boxes)
    del cube
    assert boxes() is None
