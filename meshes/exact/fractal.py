"""Soot-like aggregates of touching unit spheres, by tunable cluster–cluster aggregation.

Two clusters are joined at the distance that keeps N = prefactor × Rg^dimension, where the radius
of gyration Rg counts each sphere's own extent. Morán et al. (2019) describe the method.
"""

from itertools import count as count_from
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from meshes.support.arrays import Floats, dot, norm, normalised

# A solid unit sphere's own squared radius of gyration.
_OWN_GYRATION = 3 / 5
# After this many failed joins the distance drifts, by this factor a try, towards what is possible.
# The next join up makes good the difference.
_STRICT_TRIES = 100
_DRIFT = 1.01
# Nothing makes good the last join, and large clusters seldom fit. If it leaves the radius of
# gyration further than this from the law, it is made again with this many tries.
TOLERANCE, _LAST_TRIES = 0.01, 5000
_CONTACTS_PER_TRY = 256


class ScalingLaw(NamedTuple):
    """N = prefactor × Rg^dimension."""

    dimension: float
    prefactor: float

    def gyration_radius(self, count: int) -> float:
        return float((count / self.prefactor) ** (1 / self.dimension))


def gyration_radius(centres: Floats) -> float:
    """Of solid unit spheres."""
    return float(np.sqrt(centres.var(axis=0).sum() + _OWN_GYRATION))


def excess(centres: Floats, law: ScalingLaw) -> float:
    """By what fraction the radius of gyration exceeds the law's."""
    return gyration_radius(centres) / law.gyration_radius(len(centres)) - 1


def grow(count: int, law: ScalingLaw, random: np.random.Generator, last: bool = True) -> Floats:
    """Centres (count, 3) about their mean, as near to the law as touching spheres can come."""
    if count <= 2:
        return normalised(random.normal(size=3)) * np.linspace(1 - count, count - 1, count)[:, None]
    halves = [grow(part, law, random, last=False) for part in (count - count // 2, count // 2)]
    centres = _joined(halves, law, _STRICT_TRIES, random)
    if last and count > _STRICT_TRIES and excess(centres, law) > TOLERANCE:
        return _joined(halves, law, _LAST_TRIES, random)
    return centres


def _joined(
    halves: list[Floats], law: ScalingLaw, tries: int, random: np.random.Generator
) -> Floats:
    (fixed, moving), count = halves, sum(map(len, halves))
    # The parallel-axis theorem gives the distance between the two centres of mass.
    lacking = count * law.gyration_radius(count) ** 2
    lacking -= sum(len(part) * gyration_radius(part) ** 2 for part in (fixed, moving))
    reach = norm(fixed).max() + norm(moving).max() + 2
    distance = np.clip(np.sqrt(max(lacking, 0) * count / len(fixed) / len(moving)), 2, reach)
    tree = cKDTree(fixed)
    for attempt in count_from():
        placed = _touching(fixed, moving, distance, random)
        if placed is not None and tree.query(placed, distance_upper_bound=2)[0].min() > 2 - 1e-9:
            break
        if attempt > min(tries, 4 * count):
            distance *= 1 / _DRIFT if placed is None and distance > reach / 2 else _DRIFT
    centres = np.concatenate([fixed, placed])
    return centres - centres.mean(axis=0)


def _touching(
    fixed: Floats, moving: Floats, distance: float, random: np.random.Generator
) -> Floats | None:
    """The moving cluster at this distance, turned at random so that one of its spheres touches."""
    if len(moving) == 1:
        return _lone_sphere(random.choice(fixed), distance, random)
    sites = random.choice(fixed, _CONTACTS_PER_TRY)
    sites = sites + 2 * normalised(random.normal(size=sites.shape))
    arms = random.choice(moving, _CONTACTS_PER_TRY)
    possible = np.abs(norm(sites) - distance) < norm(arms)
    possible &= norm(sites) + distance > norm(arms)
    if not possible.any():
        return None
    site, arm = sites[possible.argmax()], arms[possible.argmax()]
    centre = _apex(site, distance, float(norm(arm)), random)
    return centre + moving @ _frame(arm, random).T @ _frame(site - centre, random)


def _lone_sphere(host: Floats, distance: float, random: np.random.Generator) -> Floats | None:
    return _apex(host, distance, 2, random)[None] if abs(distance - 2) < norm(host) else None


def _apex(point: Floats, radius: float, apart: float, random: np.random.Generator) -> Floats:
    """A random place at `radius` from the origin and `apart` from the point."""
    along = float((radius**2 + dot(point, point) - apart**2) / (2 * norm(point)))
    return np.array([along, np.sqrt(max(radius**2 - along**2, 0)), 0]) @ _frame(point, random)


def _frame(direction: Floats, random: np.random.Generator) -> Floats:
    """Three orthonormal rows: the first along the direction, the others at random."""
    frame, triangle = np.linalg.qr(np.column_stack([direction, random.normal(size=(3, 2))]))
    return (frame * np.sign(np.diag(triangle))).T
