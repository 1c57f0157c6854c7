"""The patterns that meshes start from: geodesic spheres, graded lines and stacks of rings."""

from functools import cache
from itertools import product

import numpy as np
from scipy.spatial import ConvexHull

from meshes.elements.quadratic import with_middles
from meshes.exact.mesh import PatchMesh
from meshes.support.arrays import Floats, Ints, cross, dot, normalised
from meshes.support.ragged import starts_of

# The mean edge of a geodesic sphere of frequency 1, extrapolated from high frequencies.
_ICOSAHEDRAL_SPACING = 1.2
# Elements per factor of e in the distance from a tip, against elements per radian elsewhere.
_GRADING = 0.7


def geodesic_sphere(spacing: float) -> PatchMesh:
    """The unit sphere in nearly equal elements: 20 f² of them, or else 32 or 128."""
    frequency = _ICOSAHEDRAL_SPACING / spacing
    # Octahedra fill the wide gaps between the first few icosahedra.
    if frequency < 1.6:
        return _geodesic_sphere(8, 2)
    if 2.25 < frequency < 2.75:
        return _geodesic_sphere(8, 4)
    return _geodesic_sphere(20, round(frequency))


@cache
def _geodesic_sphere(sides: int, frequency: int) -> PatchMesh:
    if sides == 8:
        corners, edge = np.vstack([np.eye(3), -np.eye(3)]), np.pi / 2
    else:
        golden = (1 + 5**0.5) / 2
        rectangle = np.array(list(product([0], [-1, 1], [-golden, golden])))
        corners = np.concatenate([np.roll(rectangle, turn, axis=1) for turn in range(3)])
        edge = np.arctan(2)
    steps = range(frequency + 1)
    lattice = np.array([(i, j, frequency - i - j) for i in steps for j in steps[: len(steps) - i]])
    # Sines space the points evenly along each great circle.
    weights = np.sin(edge * lattice / frequency)
    points = normalised(weights @ corners[ConvexHull(corners).simplices]).reshape(-1, 3)
    points = points[np.unique(points.round(8), axis=0, return_index=True)[1]]
    faces = facing_outward(points, ConvexHull(points).simplices.astype(np.int64))
    return PatchMesh.of_one_shell(normalised(with_middles(points[faces])), faces)


def facing_outward(points: Floats, faces: Ints) -> Ints:
    """The faces, turned anticlockwise as seen from beyond them, looking towards the origin."""
    a, b, c = points[faces.T]
    return np.where(dot(a, cross(b - a, c - a))[:, None] > 0, faces, faces[:, ::-1])


def graded(tip: float, spacing: float) -> Floats:
    """Stations from 0 to 1 for a quarter turn, crowded at 0 to resolve a feature of size `tip`."""
    tip = min(tip, 1.0)
    samples = tip * np.sinh(np.linspace(0, np.arcsinh(1 / tip), 200))
    effort = np.pi / 2 * samples + _GRADING * (np.arcsinh(samples / tip) - np.arcsinh(samples))
    count = max(1, round(effort[-1] / spacing))
    stations = np.interp(np.linspace(0, effort[-1], count + 1), effort, samples)
    return stations / stations[-1]


def mirrored(half: Floats) -> Floats:
    """Stations from 0 to 1, continued by their mirror image to 2."""
    return np.concatenate([half, 2 - half[-2::-1]])


def ring_counts(radii: Floats, steps: Floats, most: int) -> Ints:
    """Vertices for rings that lie `steps` apart: even, none needlessly close, and 0 at a pole."""
    widths = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    counts = np.clip(2 * np.rint(np.pi * radii / widths), min(6, most), most).astype(np.int64)
    return np.where(radii > 1e-9 * widths, counts, 0)


def stack_rings(stations: Floats, counts: Ints, closed: bool = False) -> tuple[Floats, Ints]:
    """Triangles between successive rings: (station, azimuth) of the nodes (m, 6, 2), and faces.

    A ring with a count of 0 is a pole. If `closed`, the last ring is the first again. The normal
    is along ∂/∂azimuth × ∂/∂station.
    """
    sizes = np.maximum(counts, 1)
    firsts = starts_of(sizes)
    if closed:
        firsts[-1] = 0
    bands = [_band(ring, counts[ring], counts[ring + 1]) for ring in range(len(counts) - 1)]
    rings, places = np.concatenate(bands, axis=1)
    nodes = with_middles(np.stack([stations[rings], 2 * np.pi * places / sizes[rings]], axis=-1))
    # An edge from a pole keeps the azimuth of its other end.
    azimuths, at_pole = nodes[:, :3, 1], counts[rings] == 0
    middles = np.where(at_pole, np.roll(azimuths, -1, axis=1), nodes[:, 3:, 1])
    nodes[:, 3:, 1] = np.where(np.roll(at_pole, -1, axis=1), azimuths, middles)
    return nodes, firsts[rings] + places % sizes[rings]


def _band(ring: int, lower: int, upper: int) -> Ints:
    """The ring, and the place in it, of each corner in one band: (2, lower + upper, 3)."""
    # Diagonals lean each way in turn, or the mesh would be chiral.
    lean = 1e-9 * (-1) ** ring
    middles = np.append((np.arange(lower) + 0.5) / lower, (np.arange(upper) + 0.5) / upper + lean)
    rises = np.argsort(middles) >= lower
    above: Ints = np.cumsum(rises) - rises
    below = np.arange(len(rises)) - above
    rings = ring + np.column_stack([np.zeros_like(below), rises, np.ones_like(below)])
    return np.stack([rings, np.column_stack([below, np.where(rises, above, below) + 1, above])])
