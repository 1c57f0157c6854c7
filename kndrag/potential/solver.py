"""A conductor's capacitance and polarizability, to a tolerance.

Let σ_j be the wall's charge at the potential g_j, for g = (1, x, y, z). Both results follow from
the symmetric moments A_ij = ∫ g_i σ_j dS. For any point charges q_i in the solid, whose potential
is φ_i, Green's reciprocity gives

    A_ij = Σ q_i g_j + ∫ (g_i − φ_i) σ_j dS.

The walks sample σ_j, so with φ_i fitted to g_i only the small remainder is noisy.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from kndrag.physics.conductor import ellipsoid_capacitance, ellipsoid_polarizabilities
from kndrag.physics.correction import symmetric_part
from kndrag.potential.charges import PointCharges, arrivals_for
from kndrag.potential.distance import Boundary
from kndrag.potential.launch import LaunchEllipsoid
from kndrag.potential.walks import Arrivals, Walks
from meshes.body import Body
from meshes.rays.scene import of_body
from meshes.support.arrays import Floats
from meshes.support.errors import LimitError
from meshes.support.notices import Notice

# The polarizability is a volume, so a relative error in length counts three times.
_POWERS = np.array([1.0, 3.0])
# Of the capacitance, and of the polarizability in its worst direction, which scatters less.
_STANDARD_ERRORS = np.array([2.0, 1.6])
# Groups of walks, whose scatter gives the error.
_REPLICATES = 64
_LEAST_WALKS, _ROUND, _MOST_WALKS = 2**12, 2**17, 2**23
# The skin is this fraction of tol × the local size. It and the reference surface then shift
# the capacitance by about the second fraction of tol at most.
_SKIN, _BIAS = 0.25, 0.1
# Point charges at tol = 1e-3, from `python -m benchmarks conductor_tuning`. Fitting costs their
# cube, so they grow only as the root of 1/tol.
CHARGES, _MOST_CHARGES = 800, 2000


class Conductor(NamedTuple):
    """In the body's internal coordinates. The polarizability (3, 3) is 3V for a sphere.

    The errors are relative, the polarizability's in its worst direction.
    """

    capacitance: float
    polarizability: Floats
    capacitance_error: float
    polarizability_error: float
    walks: int
    warnings: tuple[Notice, ...]


def solve_conductor(
    body: Body,
    *,
    tol: float,
    seed: int,
    area_uncertainty: float = 0.0,
    progress: Callable[[str], None] = lambda stage: None,
) -> Conductor:
    """The capacitance to `tol`, and the polarizability to three times that.

    area_uncertainty: the relative uncertainty of the shape's area, as `Level` has it.
    """
    progress("capacitance")
    boundary = Boundary.of(of_body(body, tol / 3).scene)
    launch = LaunchEllipsoid.around(boundary.scene)
    skins = _SKIN * tol * boundary.feature_sizes(thickness=4 * math.pi / body.area)
    walks = Walks(boundary, launch, skins, np.random.default_rng(seed))
    count = min(round(CHARGES * math.sqrt(1e-3 / tol)), _MOST_CHARGES)
    tally = _ChargeMoments(launch, PointCharges.fitted(walks, _pilot(walks, count)))

    # `area_uncertainty` is four times a sphere's uncertainty in radius.
    fixed = _POWERS * (_BIAS * tol + area_uncertainty / 4)
    goal = np.maximum(_POWERS * tol - fixed, _POWERS * tol / 2)
    wanted = float(_LEAST_WALKS)
    while True:
        more = _REPLICATES * math.ceil(min(wanted - tally.walks, _ROUND) / _REPLICATES)
        tally.add(walks.run(more), more)
        capacitance, polarizability, noise = tally.estimate()
        excess = float(np.max(noise / goal))
        if excess <= 1 or tally.walks >= _MOST_WALKS:
            break
        progress(f"capacitance: {tally.walks:,} walks, error {noise[0] + fixed[0]:.1e}")
        wanted = tally.walks * min(1.2 * excess**2, 4)
    if math.isnan(capacitance):
        raise LimitError(
            "Too few random walks find this shape to give its capacitance: its parts lie very far "
            'apart for their size. Analyze them one by one, or give bodies="largest".'
        )
    errors = (noise + fixed).tolist()
    warnings = _shortfall(errors, tol, is_exhausted=excess > 1)
    return Conductor(capacitance, polarizability, errors[0], errors[1], tally.walks, warnings)


def _pilot(walks: Walks, charges: int) -> Arrivals:
    """Enough arrivals to fit this many charges. Few walks find parts that lie far apart."""
    wanted = arrivals_for(charges)
    rounds, spent, found = [], 0, 0
    while found < wanted and spent < _MOST_WALKS // 8:
        more = min(math.ceil(1.1 * (wanted - found) * (spent + 1) / (found + 1)), _ROUND)
        rounds.append(walks.run(more))
        spent, found = spent + more, found + len(rounds[-1].numbers)
    return Arrivals(*(np.concatenate(parts)[:wanted] for parts in zip(*rounds, strict=True)))


class _ChargeMoments:
    """The moments A, as each replicate has them."""

    def __init__(self, launch: LaunchEllipsoid, charges: PointCharges) -> None:
        self._launch, self._charges = launch, charges
        self._fitted = charges.strengths @ launch.potentials(charges.places.T)
        self._sums = np.zeros((_REPLICATES, 4, 4))
        self.walks = 0

    def add(self, arrivals: Arrivals, walks: int) -> None:
        points = arrivals.points
        missed = self._launch.potentials(points) - self._charges.potentials(points)
        ends = np.searchsorted(arrivals.numbers, np.linspace(0, walks, _REPLICATES + 1))
        for sums, part in zip(self._sums, map(slice, ends, ends[1:]), strict=True):
            sums += missed[part].T @ arrivals.charges[part]
        self.walks += walks

    def estimate(self) -> tuple[float, Floats, Floats]:
        """The capacitance, the polarizability, and their relative errors (2,) from sampling."""
        moments = self._fitted + self._sums * (_REPLICATES / self.walks)
        # A_ij and A_ji are two estimates of one number, and on a slender body one is far better.
        variances = moments.var(axis=0) + 1e-300
        moments = moments * (variances.T / (variances + variances.T))
        moments = moments + moments.mT
        mean = moments.mean(axis=0)
        if np.linalg.eigvalsh(mean)[0] <= 0:
            return math.nan, np.full((3, 3), np.nan), np.full(2, np.inf)
        # An uncharged body floats at the potential of its centre of charge.
        floating = np.vstack([-mean[0, 1:] / mean[0, 0], np.eye(3)])
        dipoles = floating.T @ mean @ floating
        whitened = floating @ np.linalg.inv(np.linalg.cholesky(dipoles)).T
        worst = np.abs(np.linalg.eigvalsh(whitened.T @ (moments - mean) @ whitened)).max(axis=1)
        scatter = np.array([moments[:, 0, 0].var() / mean[0, 0] ** 2, np.mean(worst**2)])
        polarizability = 4 * np.pi * self._launch.axes @ dipoles @ self._launch.axes.T
        noise = _STANDARD_ERRORS * np.sqrt(scatter / (_REPLICATES - 1))
        # A small, far part that no walk has found adds no scatter. So allow for what one more
        # arrival could add, anywhere in the ellipsoid.
        launched = ellipsoid_polarizabilities(self._launch.semi_axes) / (4 * np.pi)
        charge = ellipsoid_capacitance(self._launch.semi_axes) / mean[0, 0]
        unseen = np.array([charge, 3 * np.max(launched * np.diag(np.linalg.inv(dipoles)))])
        noise = np.maximum(noise, unseen / self.walks)
        return float(mean[0, 0]), symmetric_part(polarizability), noise


def _shortfall(errors: list[float], tol: float, is_exhausted: bool) -> tuple[Notice, ...]:
    if (errors <= _POWERS * tol).all():
        return ()
    missed = (
        f"tol={tol:g} was not met (estimated error: capacitance {errors[0]:.1e}, "
        f"polarizability {errors[1]:.1e})"
    )
    if is_exhausted:
        return (Notice("capacitance-work-exhausted", f"{missed}: the walks allowed ran out."),)
    return (Notice("capacitance-limited", f"{missed}: the mesh fixes the shape no better."),)
