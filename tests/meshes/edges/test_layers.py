import numpy as np
import pytest
import trimesh

from meshes.edges.dihedrals import shared_edges
from meshes.edges.half_edges import find_twins
from meshes.edges.layers import add_layers
from tests import surfaces
from tests.meshes.polyhedra import body_of

SHAPES = {
    "cube": surfaces.box(0),
    "fine cube": surfaces.box(2),
    "plate": surfaces.box(1, (1, 2, 0.01)),
    "prism": surfaces.flat(trimesh.creation.cylinder(1, 3, sections=7)),
    "cone": surfaces.flat(trimesh.creation.cone(1, 2, sections=20)),
    "ring": surfaces.flat(trimesh.creation.annulus(0.5, 1, 0.3, sections=9)),
}


@pytest.mark.parametrize("name", SHAPES)
def test_layers_keep_the_shape_and_leave_no_hanging_vertex(name):
    surface = SHAPES[name]
    widths = np.random.default_rng(0).lognormal(-5, 2, len(surface))
    graded, parents = add_layers(surface, widths)
    assert len(graded) > len(surface)
    assert 2 * len(shared_edges(graded).half_edges) == 3 * len(graded)
    assert graded.measures().volume == pytest.approx(surface.measures().volume, rel=1e-12)
    assert graded.samples(2).weights.min() > 1e-14
    areas = np.bincount(parents, graded.samples(2).weights.sum(axis=1))
    assert areas == pytest.approx(surface.samples(2).weights.sum(axis=1), rel=1e-10)


def test_the_last_layer_on_a_cube_has_the_width_asked_for():
    graded = add_layers(surfaces.box(2), np.full(192, 0.002)).surface
    depths = np.sort(0.5 - np.abs(graded.nodes[:, :3].reshape(-1, 3)), axis=1)[:, 1]
    assert 0.001 < depths[depths > 1e-12].min() <= 0.002 + 1e-12


def test_a_smooth_surface_gets_no_layers():
    sphere = surfaces.ellipsoid(1)
    assert add_layers(sphere, np.full(80, 1e-3)).surface is sphere


def test_dihedrals_are_signed_by_convexity():
    turns = np.degrees(shared_edges(SHAPES["ring"]).dihedrals).round()
    assert set(turns) == {-40, 0, 40, 90}


def layered_both_ways(surface, widths):
    return (add_layers(surface, widths, merge=merge).surface for merge in (False, True))


@pytest.mark.parametrize("name", SHAPES)
@pytest.mark.parametrize("spread", [0, 2])
def test_merging_keeps_a_polyhedron_exactly_and_closed(name, spread):
    surface = SHAPES[name]
    plain, merged = layered_both_ways(
        surface, np.random.default_rng(0).lognormal(-5, spread, len(surface))
    )
    assert len(surface) < len(merged) <= len(plain)
    find_twins(merged.faces)
    assert merged.measures()[:2] == pytest.approx(surface.measures()[:2], rel=1e-10)


def test_merging_leaves_a_cylinder_a_third_fewer_elements_and_nearly_its_shape():
    mesh = trimesh.creation.annulus(0.6, 1, 1.5, sections=48)
    surface = body_of(mesh).coarse(1e-3).surface
    plain, merged = layered_both_ways(surface, np.full(len(surface), 0.008))
    assert len(merged) < 2 / 3 * len(plain)
    assert merged.measures()[:2] == pytest.approx(surface.measures()[:2], rel=1e-4)
    middles = merged.nodes[:, 3:].reshape(-1, 3)
    assert np.array_equal(middles, middles[find_twins(merged.faces)])
