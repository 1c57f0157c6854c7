"""Flights must sample the resting gas without bias, whatever the trial functions."""

import numpy as np
import pytest
import trimesh

import freemolecular
from kndrag import shapes
from kndrag.kinetic.flights import drawing, obstacle
from kndrag.kinetic.flights.cells import CellDensity
from kndrag.kinetic.flights.gains import gains_of
from kndrag.kinetic.flights.obstacle import Obstacle
from kndrag.kinetic.flights.scattering import MaxwellLaw
from kndrag.kinetic.importance import cells_around
from kndrag.kinetic.principle import collisions
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.functional import between_at_wall
from kndrag.kinetic.trial.sources import Levels
from kndrag.validation.references import SPHERES_TOUCHING
from meshes.input.bodies import load_body
from meshes.rays.sequences import shifted_sobol
from meshes.support.arrays import dot, norm

COUNT = 2**16
PAIR = shapes.spheres([[-1, 0, 0], [1, 0, 0]], 1)
TUBE = trimesh.creation.annulus(0.7, 1.0, 2.0, sections=16)


def wall_of(shape):
    return Obstacle.of(load_body(shape, 0).body, 1e-3)


def density_round(wall):
    return CellDensity(*cells_around(wall, Levels(wall, np.eye(6))[2], 1.0))


def in_gas(wall, lengths):
    uniform = shifted_sobol(0, COUNT, drawing.GAS_DIMENSIONS, 0)
    return drawing.gas_flights(wall, density_round(wall), lengths, uniform)


def off_wall(wall, sigma, frequencies=drawing.NO_COLLISIONS, count=COUNT):
    law, uniform = MaxwellLaw(sigma), shifted_sobol(0, count, drawing.WALL_DIMENSIONS, 0)
    return drawing.wall_flights(wall, law, frequencies, *drawing.first_bounces(wall, law, uniform))


def free_molecular_tensor(flights):
    gains = gains_of(flights, Forcing.of_motions(np.eye(6)), collisions.bgk(), 1.0)
    return between_at_wall(None, gains, flights.rates) / collisions.viscosity(1)


@pytest.mark.parametrize("shape", [PAIR, TUBE], ids=["pair", "tube"])
@pytest.mark.parametrize("sigma", [1, 0.1])
def test_flights_of_both_kinds_end_at_the_collision_rate_everywhere(shape, sigma):
    """With one frequency, the ends of all flights fill the gas evenly."""
    wall, frequency, random = wall_of(shape), 1.5, np.random.default_rng(1)
    lengths = norm(random.normal(size=(COUNT, 3))) * random.exponential(1 / frequency, COUNT)
    gas = in_gas(wall, lengths)
    bounced = off_wall(wall, sigma, np.full_like(drawing.SPEEDS, frequency))

    def weight(points):
        return np.exp(-dot(points, points) / 2)

    weights = weight(gas.points)[gas.ends]
    volume = np.mean(weights * gas.in_gas, axis=0) @ gas.volumes
    free = frequency * (weights.mean(axis=0) * gas.free) @ gas.volumes
    for ends in bounced.points:
        assert free + weight(ends) @ bounced.rates == pytest.approx(frequency * volume, rel=0.02)


def test_the_volumes_of_flights_measure_the_gas_far_from_a_sphere():
    gas = in_gas(wall_of(shapes.sphere(1)), np.full(COUNT, 0.3))
    weights = gas.in_gas * norm(gas.points)[gas.ends] ** -4.0
    assert weights.mean(axis=0) @ gas.volumes == pytest.approx(4 * np.pi, rel=5e-3)


def test_flights_without_collisions_give_the_free_molecular_tensor():
    Kinf = np.diag(free_molecular_tensor(off_wall(wall_of(PAIR), 1)))
    scales = PAIR.body().frame.scale ** np.repeat([2, 4], 3)
    assert Kinf * scales == pytest.approx(SPHERES_TOUCHING["Kinf"].diagonal, rel=0.015)


def test_later_bounces_obey_the_walls_law():
    """In a long tube that is half specular, against the other tracer."""
    tube = trimesh.creation.annulus(0.8, 1.0, 8.0, sections=16)
    theirs = freemolecular.resistance(load_body(tube, 0).body, accommodation=0.5, tol=3e-3, seed=0)
    ours = free_molecular_tensor(off_wall(wall_of(tube), 0.5, count=4 * COUNT))
    assert np.diag(ours) == pytest.approx(np.diag(theirs.tensor), rel=0.02)


def test_flights_with_more_bounces_than_there_is_room_for_are_whole(monkeypatch):
    wall = wall_of(TUBE)
    roomy = off_wall(wall, 0.5, count=256)
    monkeypatch.setattr(obstacle, "_USUAL_BOUNCES", 1)
    cramped = off_wall(wall, 0.5, count=256)
    assert roomy.counts.sum() == roomy.bounces.shape[1]
    assert all(map(np.array_equal, roomy, cramped))


def test_cells_tile_space_and_know_which_side_of_the_wall_they_are_on():
    wall = wall_of(TUBE)
    cells = density_round(wall).cells
    assert cells.volumes.sum() == pytest.approx((2 * cells.reach) ** 3)
    points = np.random.default_rng(0).normal(size=(5000, 3))
    holding, truth = cells.holding(points), wall.in_gas(points)
    assert (np.abs(points - cells.centres[holding]).max(axis=1) <= cells.halves[holding]).all()
    assert truth[cells.in_gas[holding]].all()
    assert not truth[cells.in_body[holding]].any()


def test_the_hollow_behind_a_shell_of_spheres_is_not_gas():
    shell = shapes.spheres(2.2 * trimesh.creation.icosphere(1).vertices, 1.0)
    points = np.array([[0, 0, 0], [0.1, 0.05, 0], [0.7, 0, 0], [2, 0, 0]], float)
    assert wall_of(shell).in_gas(points).tolist() == [False, False, False, True]
