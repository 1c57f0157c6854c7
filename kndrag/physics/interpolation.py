"""The drag curves that interpolate between K⁰, K¹ and K^∞ by a formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kndrag.physics import models, rigid
from kndrag.physics.conditions import DIFFUSE_WALL, Wall, knudsen_numbers, split_knudsen_numbers
from kndrag.physics.correction import Correction
from kndrag.physics.curve import DragErrors
from kndrag.physics.sphere import free_molecular_slope
from meshes.support.arrays import Floats
from meshes.support.notices import Notice

# About the least-squares fit to the 47 measurements on spheres of Kim et al. (2005).
CALIBRATED_WIDTH = 0.25
# Small enough for a derivative, and large enough that rounding adds only 1e-10 to it.
_STEP = 1e-5
# A smaller derivative is rounding, which must not let in the error of a limit that plays no part.
_LEAST_SENSITIVITY = 1e-9


class ErrorBound(NamedTuple):
    """The relative error of a formula's drag: `peak` while B Kn is between `low` and `high`.

    Every formula has both limits, so outside that range its error falls as B Kn, or its inverse.
    """

    peak: float
    low: float
    high: float

    def at(self, rarefaction: float) -> float:
        return self.peak * min(rarefaction / self.low, self.high / max(rarefaction, self.high))


# Round figures just above the differences from the kinetic solver, for hard spheres and σ of 0.8
# to 1, in the worst motion. docs/models.md names the shapes.
ERROR_BOUNDS = {
    models.LOCKERBY: ErrorBound(0.16, 0.8, 6),
    models.CALIBRATED: ErrorBound(0.13, 0.8, 5),
    models.ADJUSTED_SPHERE: ErrorBound(0.09, 0.25, 5),
}


class Formula(NamedTuple):
    """C against Kn, and a warning for when the wall is not the default, diffuse one."""

    tensor: Callable[[Correction, Floats], Floats]
    on_other_walls: tuple[Notice, ...] = ()


_WALL_IGNORED = Notice(
    "wall-ignored",
    "The adjusted-sphere model follows a curve measured on spheres in air. It ignores "
    "slip_coefficient, and accommodation enters only through the free-molecular limit.",
)
FORMULAS = {
    models.LOCKERBY: Formula(Correction.lockerby),
    models.CALIBRATED: Formula(partial(Correction.lockerby, s=CALIBRATED_WIDTH)),
    models.ADJUSTED_SPHERE: Formula(Correction.adjusted_sphere, (_WALL_IGNORED,)),
}


@dataclass(frozen=True, eq=False)
class InterpolatedCurve:
    """A `DragCurve` from one of `FORMULAS`. `limits` and `error` have the keys K0, K1 and Kinf."""

    model: str
    limits: Mapping[str, Floats]
    error: Mapping[str, float]
    wall: Wall

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return () if self.wall == DIFFUSE_WALL else self._formula.on_other_walls

    def resistance(self, kn: ArrayLike) -> Floats:
        kn, growth = split_knudsen_numbers(kn)
        return self._slopes.resistance(self._formula.tensor(self._slopes, kn)) / growth

    def correction(self, kn: ArrayLike) -> Floats:
        axes = rigid.principal_axes(self.limits["K0"])
        turned = {name: rigid.turned(K, axes.T) for name, K in self.limits.items()}
        kn, growth = split_knudsen_numbers(kn)
        return self._formula.tensor(Correction.from_limits(**turned), kn) * growth

    def model_error(self, kn: float) -> float:
        slopes = np.linalg.eigvalsh(self._slopes.B)
        return max(ERROR_BOUNDS[self.model].at(slope * kn) for slope in slopes.tolist())

    def sphere_correction(self, kn: float) -> float:
        A, B = self.wall.slip_coefficient, free_molecular_slope(self.wall.accommodation)
        sphere = Correction(np.eye(1), A * np.eye(1), B * np.eye(1))
        return self._formula.tensor(sphere, knudsen_numbers(kn)).item()

    def numerical_errors(self, kn: float) -> DragErrors:
        """Each limit's error, times the most that any motion's drag follows that limit."""
        whitening, error = np.linalg.inv(np.linalg.cholesky(self.resistance(kn))), 0.0
        for name, K in self.limits.items():
            stepped = replace(self, limits={**self.limits, name: (1 + _STEP) * K}).resistance(kn)
            ratios = np.linalg.eigvalsh(whitening @ stepped @ whitening.T)
            if (sensitivity := float(np.abs(ratios - 1).max()) / _STEP) > _LEAST_SENSITIVITY:
                error += sensitivity * self.error[name]
        return DragErrors.alike(error)

    @property
    def _formula(self) -> Formula:
        return FORMULAS[self.model]

    @cached_property
    def _slopes(self) -> Correction:
        return Correction.from_limits(**self.limits)
