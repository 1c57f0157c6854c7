"""What to do after each solve: stop, or refine towards which goal. Pure functions of the errors."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

from kndrag.continuum.errors import TensorErrors

SLIP_TOLERANCE_FACTOR = 10
# K¹ of a creased or rough body rests on the edge cut-off, which changes it by far more than this.
# So it is refined no further, unless `tol` is under the second value.
_ROUGH_SLIP_TOLERANCE, _ROUGH_SLIP_FROM_TOL = 0.03, 1e-3
# Once errors that refinement cannot reduce take this fraction of `tol`, meeting it costs too much.
_MOST_IRREDUCIBLE = 0.75
# An error this many times below the geometric uncertainty no longer matters: the first if it is
# within `tol`, and the second in any case.
_UNCERTAINTY_PER_SMALL_ERROR, _UNCERTAINTY_PER_NEGLIGIBLE_ERROR = 2, 5
# Each refinement aims at this fraction of the allowed error, so that an imperfect prediction
# seldom costs another solve. The last factor serves for all later refinements.
_SAFETY_FACTORS = 0.65, 0.55, 0.4
# One solve predicts little about a mesh more than this many times larger.
_GREATEST_GROWTH = 6
# A solve that is predicted to leave more than this fraction of the error is not worth its time.
_MOST_ERROR_LEFT = 0.85
_MOST_REFINEMENTS = 10
# A finer mesh can reveal error that a coarser one hid, but not time after time.
_MOST_SETBACKS = 2
# Beyond this many elements, the error must fall at least as this power of their number.
_LARGE_MESH, _LEAST_RATE = 20_000, 0.3
# On a rough surface, K¹ would need every bump resolved, which takes minutes. So once K⁰ is met,
# the mesh may grow only to this fraction of max_elements, or to this many elements if that is more.
_FRACTION_FOR_SLIP, _ELEMENTS_FOR_SLIP = 0.25, 20_000
# Meshing cannot hit a planned size, so a mesh may exceed max_elements by this factor.
_OVERSHOOT = 1.25


class Stop(StrEnum):
    """What ended refinement short of the tolerance. Each is also the phrase that names it."""

    NOT_REFINING = "refine=False"
    ELEMENTS = "max_elements"
    SLIP_ELEMENTS = "the share of max_elements that K1 alone may use"
    MEMORY = "the memory (max_memory)"
    STALLED = "a lack of progress"


class LevelErrors(NamedTuple):
    """The size of one solve, and the errors of its tensors; None for one that is not sought."""

    elements: int
    K0: TensorErrors
    K1: TensorErrors | None
    is_rough: bool = False
    stresslets: TensorErrors | None = None

    @property
    def tensors(self) -> tuple[TensorErrors | None, ...]:
        return self.K0, self.K1, self.stresslets


class ElementLimits(NamedTuple):
    """The most elements that the user allows, and the most that fit in memory."""

    elements: int
    in_memory: int


class Goal(NamedTuple):
    """What the next refinement should achieve.

    weights: join the reducible errors of `LevelErrors.tensors` into one weighted error.
    target: the weighted error to plan for.
    worthwhile: the greatest predicted weighted error for which a solve still pays.
    planned_elements, most_elements: how many to plan for at most, and how many to accept.
    if_futile, if_too_large: the reason to stop if no plan pays, and if no mesh is small enough.
    """

    weights: tuple[float, ...]
    target: float
    worthwhile: float
    planned_elements: int
    most_elements: float
    if_futile: Stop
    if_too_large: Stop


def next_step(
    history: Sequence[LevelErrors], tol: float, limits: ElementLimits
) -> Goal | Stop | None:
    """The next refinement's goal, or the reason for none; None if the last solve meets `tol`."""
    latest, refinements = history[-1], len(history) - 1
    if error_ratio(latest, tol) <= 1:
        return None
    if refinements >= _MOST_REFINEMENTS or _has_stalled(history, tol):
        return Stop.STALLED

    # Each tensor counts by the square of its error ratio, so the worst one leads.
    ratios = ratio_K0, _, ratio_stresslets = _error_ratios(latest, tol)
    now = sum(ratio**2 for ratio in ratios)
    safety = _SAFETY_FACTORS[min(refinements, len(_SAFETY_FACTORS) - 1)]
    target = now * safety / max(ratios)
    ceiling, limit = _ceiling(limits, only_K1_is_left=max(ratio_K0, ratio_stresslets) <= 1)
    planned = min(ceiling, _GREATEST_GROWTH * latest.elements)
    return Goal(
        weights=tuple(
            ratio**2 / errors.reducible if errors else 0.0
            for ratio, errors in zip(ratios, latest.tensors, strict=True)
        ),
        target=target,
        worthwhile=max(_MOST_ERROR_LEFT * now, target),
        planned_elements=planned,
        most_elements=min(_OVERSHOOT * ceiling, limits.in_memory),
        if_futile=limit if planned == ceiling else Stop.STALLED,
        if_too_large=limit,
    )


def error_ratio(estimate: LevelErrors, tol: float) -> float:
    """The worst tensor's reducible error over what is allowed: `tol` is met at 1 or less."""
    return max(_error_ratios(estimate, tol))


def slip_tolerance(tol: float, is_rough: bool) -> float:
    """The relative error that K¹ may have."""
    least = _ROUGH_SLIP_TOLERANCE if is_rough and tol >= _ROUGH_SLIP_FROM_TOL else 0.0
    return max(SLIP_TOLERANCE_FACTOR * tol, least)


def remaining_tolerance(tol: float, spent: float) -> float:
    """What other errors leave of `tol`; or half of it, if they put `tol` out of reach."""
    return tol - spent if spent < _MOST_IRREDUCIBLE * tol else tol / 2


def error_to_settle_for(tol: float, uncertainty: float, spent: float = 0.0) -> float:
    """Beside a geometric uncertainty, which no work reduces, and other errors already `spent`."""
    if uncertainty < tol:
        return remaining_tolerance(tol, uncertainty + spent)
    small = min(uncertainty / _UNCERTAINTY_PER_SMALL_ERROR, tol)
    return max(small, uncertainty / _UNCERTAINTY_PER_NEGLIGIBLE_ERROR)


def _error_ratios(estimate: LevelErrors, tol: float) -> tuple[float, ...]:
    tolerances = tol, slip_tolerance(tol, estimate.is_rough), tol
    return tuple(
        errors.reducible / _allowed_error(errors, allowed) if errors else 0.0
        for errors, allowed in zip(estimate.tensors, tolerances, strict=True)
    )


def _allowed_error(errors: TensorErrors, tol: float) -> float:
    """The reducible error to settle for. Far below the other parts, it no longer matters."""
    return max(
        error_to_settle_for(tol, errors.geometric_uncertainty, errors.quadrature),
        errors.scatter,
    )


def _has_stalled(history: Sequence[LevelErrors], tol: float) -> bool:
    """Whether refinement has too often failed to improve, or a large mesh converges too slowly."""
    if len(history) == 1:
        return False
    ratios = [error_ratio(estimate, tol) for estimate in history]
    setbacks = sum(not ratios[k] < min(ratios[:k]) for k in range(1, len(ratios)))
    before, now = history[-2].elements, history[-1].elements
    is_slow = now > _LARGE_MESH and ratios[-1] > ratios[-2] * (before / now) ** _LEAST_RATE
    return setbacks >= _MOST_SETBACKS or is_slow


def _ceiling(limits: ElementLimits, only_K1_is_left: bool) -> tuple[int, Stop]:
    """The most elements that the next mesh should have, and the limit that sets that number."""
    elements, limit = limits.elements, Stop.ELEMENTS
    if only_K1_is_left and elements > _ELEMENTS_FOR_SLIP:
        elements = max(_ELEMENTS_FOR_SLIP, int(_FRACTION_FOR_SLIP * elements))
        limit = Stop.SLIP_ELEMENTS
    return (elements, limit) if elements <= limits.in_memory else (limits.in_memory, Stop.MEMORY)
