"""Unions of spheres: apart, touching, overlapping, hidden and hollow."""

from itertools import product

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist, pdist
from scipy.spatial.transform import Rotation

from kndrag import shapes
from meshes.body import Spheres
from meshes.exact import fractal
from meshes.exact.sphere_union import union_measures

UNIT_VOLUME = 4 * np.pi / 3
CUBIC = np.array(list(product(range(3), repeat=3)), float)
OCTAHEDRON = np.vstack([np.eye(3), -np.eye(3)])


def measures(centres, radii):
    body = shapes.spheres(centres, radii).body()
    centroid, scale = body.frame
    return np.array([UNIT_VOLUME * scale**3, body.area * scale**2, *centroid])


def random_cluster(seed):
    random = np.random.default_rng(seed)
    return random.normal(size=(12, 3)) * 0.6, 10 ** random.uniform(-2 if seed % 2 else -0.4, 0, 12)


def assert_sound(body):
    """The mesh and a refinement of it are closed, exposed, and enclose the body's volume."""
    coarse = body.coarse(1e-2)
    shrink = np.random.default_rng(0).choice([1, 1, 1, 2], len(coarse.surface))
    for discretisation in (coarse, coarse.refined(shrink)):
        surface, error = discretisation.surface, discretisation.geometric_error()
        _, normals, weights = surface.samples(5)
        areas = weights.sum(axis=1)
        assert np.abs(np.einsum("mq,mqi->i", weights, normals)).max() < 5e-4 * body.area
        volume = surface.measures().volume + areas @ error.offset
        assert volume == pytest.approx(UNIT_VOLUME, rel=1e-3)
        assert areas @ error.tilt**2 < 2e-3 * body.area
        depths = cdist(surface.nodes.reshape(-1, 3), body.spheres.centres) / body.spheres.radii - 1
        assert np.abs(depths).min(axis=1).max() < 1e-6
        assert depths.min() > -0.03


@pytest.mark.parametrize(
    ("r", "d"), [(1, 1), (0.7, 0.5), (0.01, 1), (0.5, 0.5001), (1, 1.999), (1, 2 - 1e-12), (1, 2)]
)
def test_two_spheres_match_the_lens_formulas(r, d):
    plane = (d * d + 1 - r * r) / (2 * d)
    radii, heights = np.array([1, r]), np.array([1 + plane, r + d - plane])
    volumes = np.pi * heights**2 * (radii - heights / 3)
    arms = 0.75 * (2 * radii - heights) ** 2 / (3 * radii - heights)
    centroid = volumes @ [-arms[0], d + arms[1]] / volumes.sum()
    exact = [volumes.sum(), 2 * np.pi * radii @ heights, centroid, 0, 0]
    np.testing.assert_allclose(measures([[0, 0, 0], [d, 0, 0]], radii), exact, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_random_clusters_match_monte_carlo(seed):
    centres, radii = random_cluster(seed)
    directions = np.random.default_rng(seed).normal(size=(20_000, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    depths = np.random.default_rng(seed + 1).random((len(directions), 1)) ** (1 / 3)
    volume, area, moment = 0, 0, 0
    for centre, radius in zip(centres, radii, strict=True):
        covers = (cdist(centre + radius * directions, centres) < radii - 1e-12).sum(axis=1)
        area += 4 * np.pi * radius**2 * np.mean(covers == 0)
        inside = centre + radius * depths * directions
        shares = UNIT_VOLUME * radius**3 / (cdist(inside, centres) < radii).sum(1) / len(inside)
        volume, moment = volume + shares.sum(), moment + shares @ inside
    found = measures(centres, radii)
    np.testing.assert_allclose(found[:2], [volume, area], rtol=0.01)
    np.testing.assert_allclose(found[2:], moment / volume, atol=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_random_clusters_are_meshed_soundly(seed):
    body = shapes.spheres(*random_cluster(seed)).body()
    assert_sound(body)
    volume, area, centroid = body.reference_surface(1e-3).measures()
    np.testing.assert_allclose([volume / UNIT_VOLUME, area / body.area, *centroid + 1], 1, 1e-4)


@pytest.mark.parametrize("radius", [0.5**0.5, 0.75**0.5, 1, 1.5])
@pytest.mark.parametrize("decimals", [5, 10, 15])
def test_lattices_whose_circles_touch_or_share_points(radius, decimals):
    centres = CUBIC[np.random.default_rng(decimals).random(27) < 0.6]
    turned = Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(centres).round(decimals)
    expected = measures(centres, radius)[:2]
    np.testing.assert_allclose(
        measures(turned, radius)[:2], expected, 1e-8 + 10.0 ** (1 - decimals)
    )
    assert_sound(shapes.spheres(turned, radius).body())


def test_of_spheres_through_one_circle_only_the_outer_two_show():
    x = np.linspace(-1, 1, 5)
    centres, radii = np.outer(x, [0.6, 0.8, 0]), np.hypot(x, 1)
    assert len(shapes.spheres(centres, radii).body().spheres.radii) == 2
    np.testing.assert_allclose(measures(centres, radii), measures(centres[::4], 2**0.5), atol=1e-7)


@pytest.mark.parametrize("apart", [0, 1e-12, 1e-8, 1e-5])
def test_repeated_spheres_change_nothing(apart):
    centres, radii = random_cluster(0)
    copies = centres + apart * np.random.default_rng(1).normal(size=centres.shape)
    doubled = measures(np.vstack([centres, copies]), np.tile(radii, 2))
    np.testing.assert_allclose(
        doubled, measures(centres, radii), 10 * apart + 1e-9, 10 * apart + 1e-9
    )


def test_a_crowd_of_buried_spheres_leaves_one_convex_ball():
    crowd = np.random.default_rng(0).uniform(-0.2, 0.2, (200, 3))
    body = shapes.spheres([[0, 0, 0], *crowd], [1] + [0.6] * 200).body()
    assert body.convex
    assert body.spheres.radii == pytest.approx([1])


def test_a_crowded_row_is_a_stack_of_slices():
    step = 0.02
    volume, area = measures(np.outer(np.arange(60) * step, [1, 0, 0]), 1)[:2]
    assert volume == pytest.approx(UNIT_VOLUME + 59 * np.pi * step * (1 - step**2 / 12), rel=1e-8)
    assert area == pytest.approx(4 * np.pi + 59 * 2 * np.pi * step, rel=1e-8)


@pytest.mark.parametrize("inmates", [[], [[0, 0, 0]], [[0, 0, 0], [0.02, 0, 0]], [[0.08, 0, 0]]])
def test_a_cavity_and_what_it_holds_count_as_solid(inmates):
    centres, radii = np.vstack([OCTAHEDRON, *inmates]), [0.9] * 6 + [0.03] * len(inmates)
    filled = measures(np.vstack([OCTAHEDRON, [0, 0, 0]]), [0.9] * 6 + [0.6])
    np.testing.assert_allclose(measures(centres, radii), filled, atol=1e-7)
    body = shapes.spheres(centres, radii).body()
    assert len(body.spheres.radii) == 6
    assert "1 cavity" in body.warnings[0]
    assert body.warnings[0].code == "sealed-cavity"
    assert body.coarse(1e-2).surface.shells.max() == 0


@pytest.mark.parametrize("gap", [-1e-3, -1e-9, 0, 1e-9, 1])
def test_touching_spheres_are_whole_shells_whatever_the_rounding(gap):
    surface = shapes.spheres(CUBIC * (2 + gap), 1).body().coarse(1e-2).surface
    assert np.bincount(surface.shells).tolist() == [32] * 27


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_clusters_work_at_any_scale_and_far_from_the_origin(scale):
    centres, radii = random_cluster(2)
    found = measures((centres + 1e5) * scale, radii * scale) / scale ** np.array([3, 2, 1, 1, 1])
    np.testing.assert_allclose(found - [0, 0, 1e5, 1e5, 1e5], measures(centres, radii), atol=1e-8)


@pytest.mark.parametrize(("count", "dimension", "prefactor"), [(150, 1.8, 1.3), (33, 2.2, 1.0)])
def test_a_fractal_aggregate_touches_and_obeys_its_scaling_law(count, dimension, prefactor):
    body = shapes.fractal_aggregate(count, 15, dimension=dimension, prefactor=prefactor).body()
    centres = body.spheres.centres * body.frame.scale / 15
    assert len(centres) == count
    assert pdist(centres).min() == pytest.approx(2, abs=1e-8)
    assert connected_components(cdist(centres, centres) < 2 + 1e-8)[0] == 1
    gyration = np.sqrt(centres.var(axis=0).sum() + 3 / 5)
    assert prefactor * gyration**dimension == pytest.approx(count, rel=1e-6)


def test_a_fractal_aggregate_depends_only_on_its_seed():
    first, again, other = (shapes.fractal_aggregate(9, 1, seed=s).body().spheres for s in (1, 1, 2))
    np.testing.assert_array_equal(first.centres, again.centres)
    assert not np.allclose(first.centres, other.centres)


def test_repeats_in_a_crowd_change_nothing():
    random = np.random.default_rng(3)
    centres, radii = random.normal(size=(80, 3)) * 0.4, random.uniform(0.5, 1, 80)
    copies = centres + 1e-8 * random.normal(size=centres.shape)
    showing = shapes.spheres(centres, radii).body()
    centre, scale = showing.frame
    expected = measures(centre + scale * showing.spheres.centres, scale * showing.spheres.radii)
    doubled = measures(np.vstack([centres, copies]), np.tile(radii, 2))
    np.testing.assert_allclose(doubled, expected, atol=1e-6)


@pytest.mark.parametrize("decimals", [3, 4, 6])
def test_spheres_nearly_through_one_circle_leave_only_slivers_between(decimals):
    x = np.linspace(-2, 2, 8)
    centres, radii = np.outer(x, np.array([1, 2, 3]) / 14**0.5).round(decimals), np.hypot(x, 1)
    expected = measures(centres[::7], radii[::7])
    np.testing.assert_allclose(measures(centres, radii)[:2], expected[:2], rtol=10.0**-decimals)
    assert_sound(shapes.spheres(centres, radii).body())


def test_a_large_aggregate_is_made_though_its_halves_seldom_fit():
    centres = fractal.grow(4000, law := fractal.ScalingLaw(1.8, 1.3), np.random.default_rng(0))
    assert abs(fractal.excess(centres, law)) < 1e-6
    assert cKDTree(centres).query(centres, [2])[0].min() > 2 - 1e-8


@pytest.mark.parametrize("seed", [0, 2])
def test_the_radius_of_gyration_matches_monte_carlo(seed):
    centres, radii = random_cluster(seed)
    points = np.random.default_rng(seed).uniform(-2.6, 2.6, (400_000, 3))
    inside = points[(cdist(points, centres) < radii).any(axis=1)]
    found = union_measures(Spheres(centres + 7, radii)).radius_of_gyration
    assert found == pytest.approx(np.sqrt(inside.var(axis=0).sum()), rel=5e-3)


def test_a_bead_on_the_wall_of_a_cavity_is_not_wetted():
    """Each bead makes a hole in one of the two patches of the same sphere."""
    inner, outer = [0.08, 0, 0], [1.91, 0, 0]
    radii = [0.9] * 6 + [0.03] * 2
    body = shapes.spheres([*OCTAHEDRON, inner, outer], radii).body()
    assert len(body.spheres.radii) == 7
    expected = measures([*OCTAHEDRON, [0, 0, 0], outer], [0.9] * 6 + [0.6, 0.03])
    np.testing.assert_allclose(measures([*OCTAHEDRON, inner, outer], radii), expected, atol=1e-7)
