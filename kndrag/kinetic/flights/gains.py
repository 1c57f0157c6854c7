"""What a forcing gives to flights at their bounces."""

import numpy as np

from kndrag.kinetic.flights.drawing import WallFlights
from kndrag.kinetic.principle.collisions import CollisionModel
from kndrag.kinetic.principle.forcing import Forcing
from kndrag.kinetic.principle.functional import Gains
from meshes.support.ragged import starts_of


def gains_of(
    flights: WallFlights, forcing: Forcing, gas: CollisionModel, mean_free_path: float
) -> Gains:
    points, velocities, counts = flights.bounces[0], flights.bounces[1:], flights.counts
    before, after = forcing.odd(points, velocities, gas, mean_free_path)
    starts, odd = starts_of(counts), after - before
    if not forcing.temperature.any():
        W = np.add.reduceat(odd, starts)
        return Gains(W, np.zeros_like(W), np.zeros((forcing.columns, forcing.columns)))
    even = np.subtract(*forcing.even(points, velocities)[::-1])
    W, V = np.add.reduceat(odd, starts), np.add.reduceat(even, starts)
    earlier = np.cumsum(even, axis=0) - even
    earlier -= np.repeat(earlier[starts], counts, axis=0)
    later = np.repeat(V, counts, axis=0) - earlier - even
    rates = np.repeat(flights.rates, counts)[:, None]
    X = (rates * (before + after)).T @ even + (rates * odd).T @ (earlier - later)
    return Gains(W, V, (X + X.T) / 2)
