"""Heat conductance and thermophoresis from Kn = 0 to ∞, as a table against the mean free path."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from kndrag.physics.conductor import inner_gradient
from kndrag.physics.correction import from_eigenvalues
from kndrag.support.frozen import frozen_array
from meshes.support import checks
from meshes.support.arrays import Floats, relative_error
from meshes.support.errors import InputError

_ROW_SHAPES = {
    "free_paths": (),
    "conductance": (),
    "polarizability": (3, 3),
    "drift": (2, 6, 3),
    "errors": (5,),
}
# Far beyond any real body's, and far enough from overflow for the spline.
_LARGEST_ENTRY = 1e30
_LARGEST_ASYMMETRY = 1e-6


class ThermalRow(NamedTuple):
    """A `ThermalTable` at one free path."""

    conductance: float
    polarizability: Floats
    drift: Floats
    errors: Floats

    def drift_of(self, ratio: float) -> Floats:
        """D (6, 3) of a solid that conducts Λ = `ratio` ≥ 1 times as well as the gas."""
        perfect, matched = self.drift
        return perfect + (matched - perfect) @ self._inner_gradient(ratio)

    def drift_errors(self, ratio: float) -> Floats:
        """The absolute errors (2,) of that D: of its mean over orientation, and its worst entry."""
        size = np.linalg.norm(self._inner_gradient(ratio), 2)
        return self.errors[1:].reshape(2, 2) @ np.array([1 - size, size])

    def _inner_gradient(self, ratio: float) -> Floats:
        return inner_gradient(self.polarizability, 1.0, ratio)


@dataclass(frozen=True, eq=False)
class ThermalTable:
    """At increasing `free_paths` (n,), which are λ over the equal-volume radius R.

    It is in the body's axes and about its centroid, with lengths in R, so it suits every size,
    origin and L. Its gas is monatomic, with the conductivity k = (5/2)(k_B/m) μ/`prandtl_number`.

    conductance: (n,) over k R. It is 4πC at λ = 0, and falls as 1/λ.
    polarizability: (n, 3, 3) the effective thermal one, P, over the volume. It is a conductor's
        at λ = 0, and the identity at ∞.
    drift: (n, 2, 6, 3). A free particle's (v, ω R) is −(μ/ρ) D·∇ln T. The first is D∞, of a perfect
        conductor; the second is D1, of a solid that conducts as the gas does. For a ratio Λ of
        conductivities, D = D∞ + (D1 − D∞) (P + (Λ − 1) I)⁻¹ P.
    errors: (n, 5) the relative error of the conductance; then the absolute errors of D∞ and D1,
        averaged over orientation; then those of their worst entries.
    """

    free_paths: Floats
    conductance: Floats
    polarizability: Floats
    drift: Floats
    errors: Floats
    prandtl_number: float

    def __post_init__(self) -> None:
        state = vars(self)
        for name, row in _ROW_SHAPES.items():
            values = frozen_array(checks.finite_array(f"The thermal table's {name}", state[name]))
            state[name] = values
            if values.shape != (self.free_paths.size, *row) or len(values) < 2:
                raise InputError(f"The thermal table needs its {name} at two or more free paths.")
            if np.abs(values).max() > _LARGEST_ENTRY:
                raise InputError(f"The thermal table's {name} is larger than any real body's.")
        state["prandtl_number"] = checks.in_range("prandtl_number", self.prandtl_number, 0.1, 10)
        if self.free_paths.min() <= 0 or (np.diff(np.log(self.free_paths)) <= 0).any():
            raise InputError("The thermal table's free_paths must be positive and increasing.")
        if self.conductance.min() <= 0 or self.errors.min() < 0:
            raise InputError(
                "The thermal table needs a positive conductance, and no error below 0."
            )
        if np.linalg.eigvalsh(self.polarizability).min() <= 0 or any(
            relative_error(P - P.T, P) > _LARGEST_ASYMMETRY for P in self.polarizability
        ):
            raise InputError("The thermal polarizability must be symmetric and positive definite.")
        if np.trace(self.drift[-1, 0, :3]) <= 0:
            raise InputError("In free-molecular flow, the thermal table must drift to the cold.")

    def __reduce__(self) -> tuple[type["ThermalTable"], tuple[Any, ...]]:
        return ThermalTable, tuple(getattr(self, each.name) for each in fields(self))

    def at(self, free_path: float) -> ThermalRow:
        """Beyond the rows the ends hold, except that the conductance goes on falling as 1/λ."""
        first, last = self.free_paths[[0, -1]]
        where, rows = np.log(np.clip(free_path, first, last)), np.log(self.free_paths)
        log_conductance, log_polarizability, drift = np.split(self._spline(where), [1, 10])
        logarithms, axes = np.linalg.eigh(log_polarizability.reshape(3, 3))
        return ThermalRow(
            float(np.exp(log_conductance[0]) * last / max(free_path, last)),
            from_eigenvalues(axes, np.exp(logarithms)),
            drift.reshape(2, 6, 3),
            np.array([np.interp(where, rows, column) for column in self.errors.T]),
        )

    @cached_property
    def _spline(self) -> "scipy.interpolate.CubicSpline":
        """Of the logarithms of what must stay positive."""
        values, axes = np.linalg.eigh(self.polarizability)
        parts = np.log(self.conductance), from_eigenvalues(axes, np.log(values)), self.drift
        rows = np.column_stack([part.reshape(len(part), -1) for part in parts])
        return scipy.interpolate.CubicSpline(np.log(self.free_paths), rows)
