"""K as a function of Kn, with its error: all that the rest of kndrag needs to know of a model."""

from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from meshes.support.arrays import Floats
from meshes.support.notices import Notice


class DragErrors(NamedTuple):
    """Relative errors at one Kn: of the worst motion, and of the orientation-averaged mobilities.

    sphere: of `DragCurve.sphere_correction`.
    """

    worst: float
    translation: float
    rotation: float
    sphere: float = 0.0

    @classmethod
    def alike(cls, error: float) -> "DragErrors":
        """The same error in every motion."""
        return cls(error, error, error)


class DragCurve(Protocol):
    """One particle's resistance from Kn = 0 to ∞, under one model."""

    @property
    def model(self) -> str:
        """The name by which a user asks for it."""

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """What a user of this curve in a gas should know."""

    def resistance(self, kn: ArrayLike) -> Floats:
        """K, of shape (..., 6, 6), for viscosity 1, in the particle's unit and axes."""

    def correction(self, kn: ArrayLike) -> Floats:
        """C = Gᵀ K⁻¹ G, where K⁰ = G Gᵀ, in the principal axes of K⁰."""

    def sphere_correction(self, kn: float) -> float:
        """C of a translating sphere at Kn = λ/R, under the same model and with the same wall.

        Equivalent diameters are found against it, so that a sphere is its own equivalent.
        """

    def numerical_errors(self, kn: float) -> DragErrors:
        """What the solvers leave in this curve. Lower tolerances reduce it."""

    def model_error(self, kn: float) -> float:
        """How far the drag of the worst motion may lie from the Boltzmann equation's."""


def total_errors(curve: DragCurve, kn: float) -> DragErrors:
    """The numerical errors and the model's together."""
    *motions, sphere = curve.numerical_errors(kn)
    worst, translation, rotation = (error + curve.model_error(kn) for error in motions)
    return DragErrors(worst, translation, rotation, sphere)
