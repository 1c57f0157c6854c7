import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from freemolecular import sampling
from kndrag.validation.references import SPHERES_TOUCHING
from meshes.rays import scene
from meshes.rays.enclosure import Enclosure
from meshes.support.arrays import normalised, relative_error
from meshes.support.threads import using_threads
from tests.freemolecular.bodies import (
    Given,
    box_nodes,
    cup_nodes,
    moved_tensor,
    pair_nodes,
    revolved_nodes,
    solve,
    sphere_nodes,
    sphere_tensor,
    spheres,
)

PAIR = spheres([[-1, 0, 0], [1, 0, 0]])
PAIR_TENSOR = np.diag(SPHERES_TOUCHING["Kinf"].diagonal)


def miss(result, expected):
    return relative_error(result.tensor - expected, expected)


def agree(first, second):
    return miss(first, second.tensor) < 1.5 * np.hypot(first.error, second.error)


@pytest.mark.parametrize("sigma", [1.0, 0.5])
@pytest.mark.parametrize("sphere", [spheres([[0, 0, 0]]), Given(sphere_nodes())])
def test_molecules_alone_give_a_spheres_drag(sphere, sigma, monkeypatch):
    monkeypatch.setattr(sampling, "_exposed_fraction", lambda tally: 0.0)  # No control variate.
    result = solve(sphere, tol=5e-3, accommodation=sigma)
    assert 1e-4 < miss(result, sphere_tensor(sigma)) < 1.5 * result.error


@pytest.mark.parametrize("sigma", [1.0, 0.5])
@pytest.mark.parametrize("nodes", [sphere_nodes(), box_nodes((1, 1, 8000))])
def test_no_molecule_strikes_a_convex_body_twice(nodes, sigma):
    traced = solve(Given(nodes), tol=1e-3, accommodation=sigma)
    assert miss(traced, solve(Given(nodes, convex=True), accommodation=sigma).tensor) < 1e-12
    assert 0 < traced.molecules < 20_000
    assert traced.error > 1 / traced.molecules


@pytest.mark.parametrize("pair", [PAIR, Given(pair_nodes(2))])
def test_touching_spheres(pair):
    result = solve(pair, tol=2e-3)
    assert miss(result, PAIR_TENSOR) < 3e-3
    assert result.error <= 2e-3
    assert np.array_equal(result.tensor, result.tensor.T)
    assert result.warnings == ()


def test_each_sphere_of_a_long_chain_adds_four_fifths_of_its_drag():
    def mean_drag(count):
        """Averaged over orientation through the mobility, in units of one sphere's drag."""
        chain = spheres(np.outer(2 * np.arange(count) - count + 1, [1, 0, 0]))
        mobility = np.linalg.inv(solve(chain, tol=2e-3).tensor[:3, :3])
        return 3 / np.trace(mobility) / sphere_tensor(1)[0, 0]

    assert (mean_drag(24) - mean_drag(4)) / 20 == pytest.approx(0.80, rel=3e-3)


@pytest.mark.parametrize("sigma", [1.0, 0.5, 1e-2])
def test_chain_drags_alike_as_a_surface_and_as_balls(sigma):
    centres = np.outer([-2, 0, 2], [1, 0, 0])
    surface = Given(np.concatenate([sphere_nodes() + centre for centre in centres]))
    exact = solve(spheres(centres), tol=5e-3, accommodation=sigma)
    assert agree(solve(surface, accommodation=sigma), exact)


def test_rare_diffuse_bounces_are_still_sampled():
    cup = Given(cup_nodes())
    assert agree(solve(cup, accommodation=1e-9), solve(cup, accommodation=1e-3))
    # Between near-mirrors a molecule's diffuse bounces are unrelated, so shadows cost no spin.
    spin = solve(PAIR, tol=5e-3, accommodation=1e-9).tensor[3, 3]
    assert spin == pytest.approx(2 * sphere_tensor(1e-9)[3, 3], rel=5e-3)


def test_tensor_turns_with_the_body_and_moves_with_the_origin():
    nodes, origin = cup_nodes(), np.array([0.3, -2.0, 1.0])
    turn = Rotation.random(rng=1).as_matrix()
    upright = solve(Given(nodes), tol=5e-3, accommodation=0.7)
    turned = solve(Given(nodes @ turn.T), accommodation=0.7, origin=origin)
    assert miss(turned, moved_tensor(upright.tensor, turn, origin)) < 1.5 * turned.error


def test_buried_and_repeated_balls_do_not_count():
    inner = np.random.default_rng(0).uniform(-0.25, 0.25, (30, 3))
    result = solve(spheres([[0, 0, 0], [0, 0, 0], *inner], [1, 1, *[0.5] * 30]), accommodation=0.8)
    assert miss(result, sphere_tensor(0.8)) < 1.5 * result.error < 0.015


def test_sealed_cavity_does_not_count():
    cage = np.vstack([np.eye(3), -np.eye(3)])
    hollow = solve(spheres(cage, 0.9))
    filled = solve(spheres([*cage, [0, 0, 0]], [0.9] * 6 + [0.3]), seed=1)
    assert agree(hollow, filled)


@pytest.mark.parametrize("gap", [0.0, 1e-4])
def test_boxes_face_to_face_drag_as_one(gap):
    halves = [box_nodes(centre=(side * (1 + gap) / 2, 0, 0)) for side in (-1, 1)]
    whole = solve(Given(box_nodes((2 + gap, 1, 1)), convex=True))
    assert agree(solve(Given(np.concatenate(halves))), whole)


@pytest.mark.parametrize("noise", [0, 3e-8])
def test_wall_folded_flat_on_itself_counts_once(noise):
    cube = box_nodes()
    flaps = np.concatenate([cube[:4], cube[:4, [0, 2, 1, 5, 4, 3]]])
    flaps = flaps + np.random.default_rng(0).normal(0, noise, (8, 1, 3))
    turn = Rotation.random(rng=1).as_matrix()
    folded = solve(Given(np.concatenate([cube, flaps]) @ turn))
    assert agree(folded, solve(Given(cube @ turn, convex=True)))
    assert folded.warnings == ()


def test_buried_surface_does_not_count():
    nested = Given(np.concatenate([box_nodes(), 0.49 * sphere_nodes(1)]))
    assert agree(solve(nested), solve(Given(box_nodes(), convex=True)))


def test_boxes_touching_along_an_edge_drag_as_if_just_apart():
    def boxes(offset):
        return Given(np.concatenate([box_nodes(), box_nodes(centre=(offset, offset, 0))]))

    assert agree(solve(boxes(1.0)), solve(boxes(1.0001), seed=1))


def test_small_distant_part_is_sampled():
    centres, radii = [[0, 0, 0], [1e6, 0, 0], [1e6, 2e-3, 0]], [1, 1e-3, 1e-3]
    result = solve(spheres(centres, radii))
    # Turning about z moves the little pair along its own axis.
    assert result.tensor[5, 5] / 1e6 == pytest.approx(PAIR_TENSOR[0, 0], rel=1.5e-2)


def test_deep_mirror_tube_returns_molecules_as_a_lid_would():
    # Upright mirror walls keep the axial speed, and the floor reverses it.
    solid = revolved_nodes([(0, 0), (1, 0), (1, 30.2), (0, 30.2)], 12)
    lid = solve(Given(solid, convex=True), accommodation=1e-9)
    result = solve(Given(cup_nodes(depth=30)), tol=3e-2, accommodation=1e-9)
    assert result.tensor[2, 2] == pytest.approx(lid.tensor[2, 2], rel=1.5 * result.error)


def test_same_seed_gives_the_same_bits_on_any_threads():
    results = []
    for threads in (1, 2, 3):
        with using_threads(threads):
            results.append(solve(Given(cup_nodes()), tol=2e-2, accommodation=0.5))
    for result in results[1:]:
        assert np.array_equal(result.tensor, results[0].tensor)
        assert result.error == results[0].error
    other = solve(Given(cup_nodes()), tol=2e-2, accommodation=0.5, seed=1)
    assert not np.array_equal(other.tensor, results[0].tensor)
    assert agree(other, results[0])


@pytest.mark.parametrize(
    ("body", "sigma"),
    [(PAIR, 1.0), (PAIR, 0.05), (spheres([[-15, 0, 0], [15, 0, 0]]), 1.0)],
    ids=["touching", "mirrors", "few-hits"],
)
def test_error_is_honest_over_many_seeds(body, sigma):
    truth = solve(body, tol=2e-3 if body is PAIR else 4e-4, accommodation=sigma, seed=999).tensor
    results = [solve(body, tol=2e-2, accommodation=sigma, seed=seed) for seed in range(30)]
    ratios = np.array([miss(result, truth) / result.error for result in results])
    assert ratios.max() < 2
    assert 0.1 < np.median(ratios) < 1


def test_spent_budget_gives_the_true_error_and_a_warning(monkeypatch):
    monkeypatch.setattr(sampling, "WORK_BUDGET", 1e5)
    messages = []
    result = solve(PAIR, tol=1e-4, progress=messages.append)
    assert 1e-3 < miss(result, PAIR_TENSOR) < 1.5 * result.error
    assert "ran out" in result.warnings[0]
    assert result.warnings[0].code == "kinf-work-exhausted"
    assert f"{result.molecules:,}" in messages[-1]


def test_molecules_given_up_are_counted_in_the_error(monkeypatch):
    cup = Given(cup_nodes())
    truth = solve(cup).tensor
    monkeypatch.setattr(sampling, "WORK_BUDGET", 3e6)
    monkeypatch.setattr(sampling, "BOUNCE_LIMIT_TIMES_TOL", 0.02)
    result = solve(cup)
    assert 0.02 < miss(result, truth) < result.error
    assert "still bouncing" in result.warnings[0]


@pytest.mark.parametrize("sigma", [1.0, 0.5])
def test_a_sphere_full_of_spheres_is_struck_from_afar_and_drags_as_one(sigma):
    inner = 0.3 * normalised(np.random.default_rng(0).normal(size=(30, 3)))
    crowd = spheres(np.vstack([np.zeros(3), inner]), np.r_[1, np.full(30, 0.6)])
    assert Enclosure.if_crowded(scene.of_spheres(crowd.spheres)).radius > 1
    result = solve(crowd, tol=5e-3, accommodation=sigma)
    assert miss(result, sphere_tensor(sigma)) < 1.5 * result.error <= 7.5e-3


def test_molecules_from_afar_and_from_the_wall_agree_after_many_bounces(monkeypatch):
    lattice = spheres(2.0 * np.indices((3, 4, 5)).reshape(3, -1).T - [2, 3, 4])
    results = []
    for crowded in (0, np.inf):
        monkeypatch.setattr("meshes.rays.enclosure._CROWDED", crowded)
        results.append(solve(lattice, tol=5e-3, accommodation=0.7))
    assert 0 < miss(results[0], results[1].tensor) < 1e-2
    assert agree(*results)
