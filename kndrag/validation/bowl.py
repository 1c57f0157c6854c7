"""The free-molecular force on a thin bowl that is warmer at its rim, by following molecules.

It shares no code with the solver, and its wall really has the uneven temperature.
"""

import math

import numpy as np

from meshes.support.arrays import Floats, dot, norm, normalised

# The temperature is 1 ± this times 1 + z. Their difference is linear to a part in a thousand.
_STEP = 0.1


def force_inside(accommodation: float, count: int = 2**19) -> float:
    """Along z, at unit pressure and for t = 1 + z, inside the lower half of the unit sphere."""
    random = np.random.default_rng(0)
    radii, angles = np.sqrt(random.random(count)), 2 * np.pi * random.random(count)
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), 0 * radii])
    directions = _diffuse(np.tile([0, 0, -1.0], (count, 1)), random)
    # The wall's 1 + z where each molecule last took its temperature, which sets its speed.
    warmth, leaving = np.zeros(count), 0.0
    while len(points):
        along = dot(points, directions)
        chords = np.sqrt(np.maximum(along**2 + 1 - dot(points, points), 0)) - along
        points = points + chords[:, None] * directions
        gone = points[:, 2] > 0
        leaving += np.sum(_speed_change(warmth[gone]) * directions[gone, 2])
        points, directions, warmth = normalised(points[~gone]), directions[~gone], warmth[~gone]
        diffuse = random.random(len(points)) < accommodation
        directions -= 2 * dot(directions, points)[:, None] * points
        directions[diffuse], warmth[diffuse] = (
            _diffuse(-points[diffuse], random),
            1 + points[diffuse, 2],
        )
    # The flux is 1/√(2π), the mouth's area π, and the mean speed off the wall 3√(2π)/4.
    return float(-3 * math.pi / 4 * leaving / count)


def _speed_change(warmth: Floats) -> Floats:
    return (np.sqrt(1 + _STEP * warmth) - np.sqrt(1 - _STEP * warmth)) / (2 * _STEP)


def _diffuse(normals: Floats, random: np.random.Generator) -> Floats:
    """By the cosine law: a point of the unit sphere that touches the wall."""
    steps = random.normal(size=normals.shape)
    return normalised(normals + steps / norm(steps)[:, None])
