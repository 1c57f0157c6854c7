"""The drag curve that solves the Boltzmann equation, as a table of its misfit from a formula.

Cunningham's C_b = I + B Kn has both limits. The true C is C_b^½ expm(M) C_b^½, where the misfit M
is symmetric, smooth in log Kn, and zero at both ends. So K is positive definite whatever M is, and,
like B, M does not depend on the origin, the size or L.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
import scipy
from numpy.typing import ArrayLike

from kndrag.physics import models, rigid
from kndrag.physics.conditions import FREE_MOLECULAR_KN, knudsen_numbers, split_knudsen_numbers
from kndrag.physics.correction import Correction, from_eigenvalues, symmetric_part
from kndrag.physics.curve import DragErrors
from kndrag.physics.sphere import free_molecular_slope
from kndrag.support.frozen import frozen_array
from meshes.support import checks
from meshes.support.arrays import Floats
from meshes.support.errors import InputError
from meshes.support.notices import Notice

# No real body comes near this misfit, which is a logarithm; far past it, K would overflow.
_LARGEST_MISFIT = 20
# Of the reference sphere's drag, which is solved by quadrature with more modes than a particle.
_SPHERE_ERROR = 5e-4


@dataclass(frozen=True, eq=False)
class MisfitTable:
    """M at increasing `free_paths` (n,), which are λ over the equal-volume radius.

    particle: (n, 6, 6), in the basis of the Cholesky factor of K⁰.
    sphere: (n,) of a translating sphere, in the same gas and with the same σ.
    errors: (n, 3) relative standard errors of the worst motion, and of the orientation-averaged
        mobilities in translation and in rotation. They count the limits' and the geometry's.
        None in a result of format 2.
    """

    free_paths: Floats
    particle: Floats
    sphere: Floats
    errors: Floats | None = None

    def __post_init__(self) -> None:
        for name, values in vars(self).items():
            if values is not None or name != "errors":
                vars(self)[name] = frozen_array(checks.finite_array(f"The misfit's {name}", values))
        count = self.free_paths.size
        shapes = self.free_paths.shape, self.particle.shape, self.sphere.shape
        if count < 2 or shapes != ((count,), (count, 6, 6), (count,)):
            raise InputError("The misfit needs a 6×6 tensor and a number at each free path.")
        if (np.diff(self.free_paths, prepend=0) <= 0).any():
            raise InputError("The misfit's free_paths must be positive and increasing.")
        if not (self._is_small() and np.allclose(self.particle, self.particle.mT)):
            raise InputError("The misfit must be symmetric and small, as every real body's is.")
        if self.errors is not None and (self.errors.shape != (count, 3) or self.errors.min() < 0):
            raise InputError("The misfit needs three errors, of 0 or more, at each free path.")

    def __reduce__(self) -> tuple[type["MisfitTable"], tuple[Floats | None, ...]]:
        return MisfitTable, (self.free_paths, self.particle, self.sphere, self.errors)

    def at(self, free_paths: Floats) -> tuple[Floats, Floats]:
        """M (..., 6, 6) of the particle, and (...) of the sphere."""
        inside = np.clip(free_paths, self.free_paths[0], self.free_paths[-1])
        values = self._spline(np.log(inside)) * _envelope(free_paths)[..., None]
        return values[..., 1:].reshape(*values.shape[:-1], 6, 6), values[..., 0]

    def _is_small(self) -> bool:
        """Also between and beyond the rows, where one damaged row can make the spline swing."""
        with np.errstate(all="ignore"):
            ends = min(self.free_paths[0], 1), max(self.free_paths[-1], 1)
            probes = np.append(np.geomspace(*ends, 4 * len(self.free_paths)), self.free_paths)
            try:
                return all((np.abs(part) < _LARGEST_MISFIT).all() for part in self.at(probes))
            except ValueError:  # SciPy refuses rows that overflow.
                return False

    @cached_property
    def _spline(self) -> "scipy.interpolate.CubicSpline":
        rows = np.column_stack([self.sphere, self.particle.reshape(-1, 36)])
        rows /= _envelope(self.free_paths)[:, None]
        return scipy.interpolate.CubicSpline(np.log(self.free_paths), rows, bc_type="clamped")


def _envelope(free_paths: Floats) -> Floats:
    """M falls as λ on one side and as 1/λ on the other."""
    return np.asarray(free_paths / (1 + free_paths) / (1 + free_paths))


@dataclass(frozen=True, eq=False)
class SolvedCurve:
    """A `DragCurve` from a `MisfitTable`. `limits` has the keys K0, K1 and Kinf; K1 is not used.

    radii: L over the equal-volume radius.
    error: that of each limit; and under "kinetic", the curve's for the worst motion and Kn.
    """

    limits: Mapping[str, Floats]
    misfit: MisfitTable
    radii: float
    accommodation: float
    error: Mapping[str, float]

    model: ClassVar[str] = models.KINETIC
    warnings: ClassVar[tuple[Notice, ...]] = ()

    def resistance(self, kn: ArrayLike) -> Floats:
        kn, growth = split_knudsen_numbers(kn)
        return self._slopes.resistance(self._correction(kn)) / growth

    def correction(self, kn: ArrayLike) -> Floats:
        K0 = self.limits["K0"]
        turn = np.kron(np.eye(2), rigid.principal_axes(K0).T)
        # Two Cholesky factors of one tensor, in different axes, differ by a rotation.
        change = np.linalg.solve(np.linalg.cholesky(turn @ K0 @ turn.T), turn @ self._slopes.G)
        kn, growth = split_knudsen_numbers(kn)
        C = change @ self._correction(kn) @ change.T
        return symmetric_part(C) * growth

    def sphere_correction(self, kn: float) -> float:
        misfit = self.misfit.at(knudsen_numbers(kn))[1]
        return float((1 + free_molecular_slope(self.accommodation) * kn) * np.exp(misfit))

    def numerical_errors(self, kn: float) -> DragErrors:
        if not 0 < kn < FREE_MOLECULAR_KN:
            return DragErrors.alike(self.error["Kinf" if kn else "K0"])
        if self.misfit.errors is None:
            return DragErrors.alike(self.error[models.KINETIC])._replace(sphere=_SPHERE_ERROR)
        at, rows = np.log(self.radii) + np.log(kn), np.log(self.misfit.free_paths)
        worst, translation, rotation = (float(np.interp(at, rows, e)) for e in self.misfit.errors.T)
        return DragErrors(worst, translation, rotation, _SPHERE_ERROR)

    def model_error(self, kn: float) -> float:
        return 0.0

    def _correction(self, kn: Floats) -> Floats:
        slopes, modes = np.linalg.eigh(self._slopes.B)
        root = from_eigenvalues(modes, np.sqrt(1 + slopes * kn[..., None]))
        logarithms, axes = np.linalg.eigh(self.misfit.at(self.radii * kn)[0])
        return root @ from_eigenvalues(axes, np.exp(logarithms)) @ root

    @cached_property
    def _slopes(self) -> Correction:
        return Correction.from_limits(**self.limits)
