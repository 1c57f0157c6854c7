"""Follow molecules over all their bounces, and tally the impulse that they leave.

With kT/m = 1, L K∞ = (area/4) E[ΔP ΔPᵀ]. A molecule arrives along the line a = (d, x × d) and
departs along b, so ΔP = s a − s′ b whatever happens between. Its path does not depend on its
speeds s and s′, which are therefore averaged exactly. A path scores

    4 (a − b)(a − b)ᵀ              if every bounce is specular, so that s′ = s;
    8 a aᵀ − (9π/4) a bᵀ           otherwise, to be made symmetric.

The second uses that a path and its reverse are equally likely, to put a aᵀ in place of b bᵀ.
"""

import math
from typing import NamedTuple

from meshes.rays.enclosure import Enclosure, from_afar
from meshes.rays.sampling import cosine_direction, pick_interval
from meshes.rays.scene import Hit, Scene, cast, sample_point
from meshes.rays.sequences import UNIT, uniforms
from meshes.rays.triangles import ENTERING, LEAVING
from meshes.support.arrays import Floats, Ints
from meshes.support.bvh import Stack
from meshes.support.compiled import inlined, kernel
from meshes.support.vectors import Vector, cross, dot, integer, moved, scaled

Line = tuple[float, float, float, float, float, float]

# The moments of the speed of molecules that cross a wall: E[s²] and E[s]².
_MEAN_SQUARE, _SQUARED_MEAN = 4.0, 9 * math.pi / 8
# The outcomes of a molecule.
EXPOSED, SHADOWED, RETURNING = range(3)
# Outcomes are counted in this many equal cells of `MoleculeSource.element_cdf`.
CELLS = 512
# The cost of a bounce apart from its ray, in the units of `Hit.work`.
_BOUNCE_WORK = 8


class MoleculeSource(NamedTuple):
    """Where molecules are drawn and how they bounce.

    element_cdf: (m + 1,) cumulative probability of the elements in the hierarchy's order.
    cell_cdf: (CELLS + 1,) cumulative probability of equal cells of that range, to favour some.
    most_bounces: after so many a molecule is given up as trapped. At 0, none is followed.
    enclosure: if there is one, molecules are sent in through it, and none is shadowed.
    """

    element_cdf: Floats
    cell_cdf: Floats
    accommodation: float
    origin: Vector
    most_bounces: int
    enclosure: Enclosure = Enclosure()


class Tally(NamedTuple):
    """Sums over the molecules of each replicate: (r, 6, 6) for scores, else (r,).

    exposed, shadowed: the score if the first bounce were the last, for molecules that can come
        from the far gas and for those that cannot. Together they sample the convex integral.
    returning: what further bounces add to the score of the exposed ones.
    shadow: the weight of the exposed ones, which samples the mean projected area.
    outcomes: (r, CELLS, 3) how many molecules added to each of the three scores, cell by cell.
    """

    exposed: Floats
    shadowed: Floats
    returning: Floats
    shadow: Floats
    outcomes: Ints
    trapped: Ints
    work: Ints


class _Molecule(NamedTuple):
    """At its first impact. `draws` decide that bounce, and the stream `key` all later ones."""

    impact: Hit
    direction: Vector
    arrival: Line
    weight: float
    key: int
    draws: tuple[float, float, float]


@kernel
def trace(
    replicate: int, scene: Scene, source: MoleculeSource, points: Ints, stack: Stack, tally: Tally
) -> None:
    """Add one molecule for each row of `points` to a replicate's tally.

    The columns choose: 0 and 3 the point of impact, 1 and 2 the arrival, 4 to 6 the first bounce.
    From afar, 0 and 3 choose the direction, and 1 and 2 the line.
    """
    sigma, origin, radius = source.accommodation, source.origin, source.enclosure.radius
    for row in range(len(points)):
        draws = (
            UNIT * points[row, 0],
            UNIT * points[row, 3],
            UNIT * points[row, 1],
            UNIT * points[row, 2],
        )
        if radius:
            launch, direction = from_afar(source.enclosure, draws)
            impact = cast(scene, launch, direction, math.inf, ENTERING, stack)
            tally.work[replicate] += impact.work + _BOUNCE_WORK
            if impact.element < 0:
                continue
            cell, weight, exposed = integer(0), math.pi * radius * radius, True
        else:
            cell, impact, weight = _draw_impact(scene, source, draws[0], draws[1])
            backwards = cosine_direction(impact.normal, draws[2], draws[3])
            blocker = cast(scene, impact, backwards, math.inf, LEAVING, stack)
            tally.work[replicate] += blocker.work + _BOUNCE_WORK
            direction, exposed = scaled(-1.0, backwards), blocker.element < 0

        arrival = _line(impact.point, direction, origin)
        wall, cosine = _line(impact.point, impact.normal, origin), -dot(direction, impact.normal)
        sums = tally.exposed if exposed else tally.shadowed
        _score_one_bounce(sums, replicate, weight, arrival, wall, cosine, sigma)
        tally.outcomes[replicate, cell, EXPOSED if exposed else SHADOWED] += 1
        tally.shadow[replicate] += weight * exposed
        if exposed and source.most_bounces:
            bounce = UNIT * points[row, 4], UNIT * points[row, 5], UNIT * points[row, 6]
            molecule = _Molecule(impact, direction, arrival, weight, points[row, 0], bounce)
            bounces = _follow(molecule, replicate, scene, source, stack, tally)
            tally.outcomes[replicate, cell, RETURNING] += bounces > 1


@inlined
def _draw_impact(
    scene: Scene, source: MoleculeSource, first: float, second: float
) -> tuple[int, Hit, float]:
    """From two Sobol' coordinates: a cell, a point of impact in it, and the molecule's weight."""
    cell, remainder, cell_probability = pick_interval(source.cell_cdf, first)
    along = min((cell + remainder) / CELLS, 1 - UNIT)
    slot, remainder, probability = pick_interval(source.element_cdf, along)
    element = integer(scene.tree.order[slot])
    point, normal = sample_point(scene, element, remainder, second)
    area = math.sqrt(dot(normal, normal))
    impact = Hit(element, point, scaled(1 / area, normal), 0.0, integer(0))
    return cell, impact, area / (4 * probability * CELLS * cell_probability)


@inlined
def _follow(
    molecule: _Molecule,
    replicate: int,
    scene: Scene,
    source: MoleculeSource,
    stack: Stack,
    tally: Tally,
) -> int:
    """Bounce a molecule until it escapes or is given up; tally its path; count its bounces."""
    here, direction, arrival, weight, key, (u, v, choice) = molecule
    sigma, bounces, diffused = source.accommodation, integer(0), False
    while True:
        probability = sigma if diffused else _first_diffuse_probability(sigma, bounces)
        if choice < probability:
            direction, diffused = cosine_direction(here.normal, u, v), True
            weight *= sigma / probability
        else:
            direction = moved(direction, -2 * dot(direction, here.normal), here.normal)
            weight *= (1 - sigma) / (1 - probability)
        hit = cast(scene, here, direction, math.inf, ENTERING, stack)
        bounces += 1
        tally.work[replicate] += hit.work + _BOUNCE_WORK
        last = hit.element < 0 or bounces >= source.most_bounces
        # A path of several bounces takes back the score of its first, and adds that of its last.
        if last != (bounces == 1):
            departure = _line(here.point, direction, source.origin)
            signed = weight if last else -weight
            _score(tally.returning, replicate, signed, arrival, departure, diffused)
        if last:
            tally.trapped[replicate] += hit.element >= 0
            return bounces
        here = hit
        u, v, choice = uniforms(key, bounces)


@inlined
def _first_diffuse_probability(sigma: float, bounces: int) -> float:
    """How often to try a path's first diffuse bounce; its weight makes up the difference from σ.

    A body of revolution resists spin only through diffuse bounces, so they must be sampled even
    when they are rare. These probabilities have a finite sum, so every weight stays below 2.
    """
    return max(sigma, 1 / ((bounces + 2) * (bounces + 2)))


@inlined
def _line(point: Vector, direction: Vector, origin: Vector) -> Line:
    """Momentum and angular momentum at unit speed."""
    return direction + cross(moved(point, -1.0, origin), direction)


@inlined
def _score(sums: Floats, replicate: int, weight: float, a: Line, b: Line, diffused: bool) -> None:
    """Add the score of a path that arrives along a and departs along b."""
    for i in range(6):
        for j in range(6):
            if diffused:
                score = 2 * a[i] * (_MEAN_SQUARE * a[j] - _SQUARED_MEAN * b[j])
            else:
                score = _MEAN_SQUARE * (a[i] - b[i]) * (a[j] - b[j])
            sums[replicate, i, j] += weight * score


@inlined
def _score_one_bounce(
    sums: Floats, replicate: int, weight: float, a: Line, wall: Line, cosine: float, sigma: float
) -> None:
    """Add the mean of `_score` over one bounce: b = ⅔ wall if diffuse, else a + 2 cosine wall."""
    diffuse, specular = 2 * sigma * weight, (1 - sigma) * weight * 4 * cosine * cosine
    for i in range(6):
        for j in range(6):
            sums[replicate, i, j] += (
                diffuse * a[i] * (_MEAN_SQUARE * a[j] - 2 / 3 * _SQUARED_MEAN * wall[j])
                + specular * _MEAN_SQUARE * wall[i] * wall[j]
            )
