"""Discretisations are small, follow the true shape, tell how well they do, and converge to it."""

import numpy as np
import pytest
import trimesh

from meshes.edges.half_edges import find_twins
from meshes.remesh import discretisations
from meshes.subdivision.slicing import cut_to_size
from meshes.support.arrays import dot, norm
from meshes.support.errors import ShapeError
from tests.meshes.polyhedra import (
    arc,
    assert_sound,
    body_of,
    ellipsoid,
    noisy_sphere,
    placed,
    prism,
    revolved,
    voxel_sphere,
)

UNIT_VOLUME = 4 * np.pi / 3


def dense_box(extents):
    return trimesh.creation.box(extents).subdivide().subdivide().subdivide().subdivide()


def areas(discretisation):
    return discretisation.surface.samples(2).weights.sum(axis=1)


def evenly_refined(discretisation, shrink):
    return discretisation.refined(np.full(len(discretisation.surface), float(shrink)))


def spiked_sphere(height):
    mesh = trimesh.creation.icosphere(5)
    mesh.vertices[100] *= 1 + height
    return mesh


SHAPES = {
    "ellipsoid": lambda: ellipsoid((3, 2, 1), 4),
    "torus": lambda: trimesh.creation.torus(2, 0.5, 64, 32),
    "cylinder of slivers": lambda: prism(arc((0, 0), 1, 0, 360, 200)[:-1], 2),
    "fibre": lambda: revolved([(0, 0), (1, 0), (1, 200), (0, 200)]),
    "thin washer": lambda: revolved([(0.1, 0), (1, 0), (1, 0.005), (0.1, 0.005), (0.1, 0)], 128),
    "cone": lambda: revolved([(0, 0), (1, 0), (0, 2)], 128),
    "noisy sphere": lambda: noisy_sphere(4, 0.006),
    "voxels": lambda: voxel_sphere(40),
}


@pytest.mark.parametrize("name", SHAPES)
def test_coarse_meshes_are_small_and_sound_and_keep_the_volume(name):
    body = body_of(SHAPES[name]())
    discretisation = body.coarse(1e-2)
    assert len(discretisation.surface) < 800
    assert_sound(discretisation.surface)
    assert discretisation.surface.measures().volume == pytest.approx(UNIT_VOLUME, rel=4e-3)
    lost = UNIT_VOLUME - discretisation.surface.measures().volume
    assert discretisation.geometric_error().offset @ areas(discretisation) == pytest.approx(
        lost, abs=4e-4 * body.area
    )
    assert_sound(evenly_refined(discretisation, 1.5).surface)


@pytest.mark.parametrize("extents", [(1, 1, 1), (1, 1, 0.005)])
def test_a_dense_box_keeps_its_edges_exactly(extents):
    body = body_of(dense_box(extents))
    surface = placed(body, body.coarse(1e-3).surface)
    assert len(surface) < 450
    assert surface.measures().area == pytest.approx(trimesh.creation.box(extents).area, rel=1e-9)


def test_a_small_decent_mesh_is_used_as_it_is():
    body = body_of(ellipsoid((1.3, 1.1, 1), 2))
    np.testing.assert_array_equal(
        body.coarse(1e-3).surface.nodes, body.reference_surface(1e-3).nodes
    )


def test_geometric_error_is_the_distance_to_the_shape():
    axes = np.array([3.0, 2.0, 1.0])
    body = body_of(ellipsoid(axes, 5))
    discretisation = body.coarse(1e-2)
    points, _, weights = placed(body, discretisation.surface).samples(9)
    distances = (1 - norm(points / axes)) / norm(points / axes**2) / body.frame.scale
    offset, roughness, _, _ = discretisation.geometric_error()
    np.testing.assert_allclose(offset, dot(distances, weights) / weights.sum(axis=1), atol=1e-4)
    true_square = np.average(distances**2, weights=weights)
    assert (
        0.9 < np.average(offset**2 + roughness**2, weights=areas(discretisation)) / true_square < 2
    )


def test_a_tall_spike_is_kept_and_a_lost_one_is_reported():
    body = body_of(spiked_sphere(0.3))
    assert norm(placed(body, body.coarse(1e-2).surface).nodes).max() > 1.25

    body = body_of(spiked_sphere(0.02))
    discretisation = body.coarse(1e-2)
    assert norm(placed(body, discretisation.surface).nodes).max() < 1.005
    assert discretisation.geometric_error().roughness.max() > 0.004


@pytest.mark.parametrize("huge", [200_000, 3000], ids=["direct", "through a stand-in"])
def test_refinement_ends_on_the_polyhedron_itself(monkeypatch, huge):
    monkeypatch.setattr(discretisations, "_HUGE", huge)
    body = body_of(noisy_sphere(4, 0.002), crease_angle=0)
    discretisation, roughness = body.coarse(1e-2), []
    for _ in range(3):
        roughness.append(discretisation.geometric_error().roughness.mean())
        discretisation = evenly_refined(discretisation, 2)
    assert roughness[0] > roughness[1] > roughness[2]
    assert not np.any(discretisation.geometric_error())
    assert discretisation.surface.measures().area == pytest.approx(body.area, rel=1e-12)


@pytest.mark.parametrize("subdivisions", [2, 4], ids=["subdivided", "coarsened"])
@pytest.mark.parametrize("shrink", [1.3, 2, 3])
def test_refinement_goes_where_it_is_asked(subdivisions, shrink):
    coarse = body_of(ellipsoid((1, 1, 1), subdivisions)).coarse(1e-2)
    fine = coarse.refined(np.where(coarse.surface.nodes[..., 0].mean(axis=1) > 0, shrink, 1.0))
    before, after = (
        discretisation.surface.nodes[..., 0].mean(axis=1) for discretisation in (coarse, fine)
    )
    assert 0.75 < np.sum(after > 0.3) / np.sum(before > 0.3) / shrink**2 < 1.6
    assert 0.8 < np.sum(after < -0.3) / np.sum(before < -0.3) < 1.25
    assert_sound(fine.surface)


def test_slivers_are_cut_into_few_pieces():
    shape = body_of(revolved([(0, 0), (1, 0), (1, 500), (0, 500)])).reference_surface(1e-3)
    size = shape.edge_lengths().max() / 100
    pieces = cut_to_size(shape, np.full(len(shape), size)).surface
    assert pieces.edge_lengths().max() <= size and len(pieces) < 4 * 100 * 64
    assert pieces.measures().volume == pytest.approx(UNIT_VOLUME, rel=1e-10)
    assert_sound(pieces)


def test_scale_and_place_change_nothing():
    mesh = ellipsoid((3, 2, 1), 4)
    moved = trimesh.Trimesh(
        1e-6 * (mesh.vertices + np.array([7, -3, 2])), mesh.faces, process=False
    )
    first, second = (body_of(each).coarse(1e-3).surface for each in (mesh, moved))
    np.testing.assert_allclose(first.nodes, second.nodes, atol=1e-6)


def test_an_open_surface_never_reaches_the_compiled_loops():
    with pytest.raises(ShapeError, match="not closed"):
        find_twins(np.array(trimesh.creation.box().faces[:10]))


def test_a_refinement_that_outnumbers_the_shape_takes_the_shape_itself():
    body = body_of(ellipsoid((1.3, 1.1, 1), 3))
    coarse = body.coarse(1e-2)
    assert len(coarse.surface) < 400
    finer = evenly_refined(coarse, 4)
    np.testing.assert_array_equal(finer.surface.nodes, body.reference_surface(1e-2).nodes)
