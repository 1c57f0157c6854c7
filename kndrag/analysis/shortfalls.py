"""Warnings for a result that falls short of what was asked."""

from collections.abc import Iterator, Mapping

from kndrag.continuum import Outcome
from kndrag.continuum.control import Stop, slip_tolerance
from meshes.support.notices import Notice

# A cube has about half of K¹ inside the default cut-off. Far above that, the cut-off decides K¹.
_DOMINANT_EDGE_SHARE = 0.85
# A coarse mesh is named as the cause once its geometric uncertainty takes this fraction of `tol`.
_NOTABLE_UNCERTAINTY = 0.25

# For each reason to stop, the warning's code and what the user can do.
_CODE_AND_REMEDY = {
    Stop.NOT_REFINING: ("not-refined", "Use refine=True, or a finer mesh."),
    Stop.ELEMENTS: ("element-limit", "Raise max_elements or tol."),
    Stop.SLIP_ELEMENTS: (
        "slip-element-limit",
        "Raise max_elements if K1 itself must be closer.",
    ),
    Stop.MEMORY: ("memory-limit", "Allow more memory, or raise tol."),
    Stop.STALLED: ("refinement-stalled", "Look for slivers, very thin parts and noise."),
}


def shortfalls(outcome: Outcome, error: Mapping[str, float], tol: float) -> Iterator[Notice]:
    """Say where the estimated errors exceed `tol`, why, and what would help."""
    level, edge_share = outcome.level, outcome.level.slip.edge_share
    solves = level.solution, level.solution.strained
    if failed := [solve for solve in solves if solve and not solve.converged]:
        yield Notice(
            "not-converged",
            f"The iterative solver did not converge in {failed[0].iterations} iterations. "
            "The error estimates count what it left. Look for parts that are extremely thin.",
        )
    yield from _missed_tolerance(outcome, error, tol)
    if level.seeks_K1 and edge_share > _DOMINANT_EDGE_SHARE:
        yield Notice(
            "edge-cutoff-dominates",
            f"{edge_share:.0%} of K1 lies within edge_cutoff of a sharp edge, so interpolated "
            "drag at Kn between about 0.01 and 10 depends on that choice. Vary it to see how much. "
            "The kinetic model does not depend on it.",
        )


def _missed_tolerance(outcome: Outcome, error: Mapping[str, float], tol: float) -> Iterator[Notice]:
    def not_met(*names: str) -> str:
        listed = ", ".join(f"{name} {error[name]:.1e}" for name in names)
        return f"tol={tol:g} was not met (estimated error: {listed})"

    level, stop = outcome.level, outcome.stopped_by
    allowed = {"K0": tol}
    if level.seeks_K1:
        allowed["K1"] = slip_tolerance(tol, level.is_rough)
    if level.strain:
        error = {**error, "intrinsic_viscosity": level.strain.viscosity_error}
        allowed["intrinsic_viscosity"] = tol
    sought = list(allowed)
    allowed["Kinf"] = tol
    missed = [name for name in allowed if error[name] > allowed[name]]
    uncertainty = max(level.errors_K0.geometric_uncertainty, level.area_uncertainty)
    if stop and set(missed) & set(sought):
        code, remedy = _CODE_AND_REMEDY[stop]
        size = f"{len(level.solution.surface):,} elements"
        reached = f"harmonics of degree {level.expansion.degree}" if level.expansion else size
        ended = f"{stop} ended refinement at {reached}"
        yield Notice(code, f"{not_met(*sought)}: {ended}. {remedy}")
    if missed and uncertainty > _NOTABLE_UNCERTAINTY * tol:
        yield Notice(
            "coarse-mesh",
            f"{not_met(*missed)}: the mesh is too coarse to fix a smooth shape that closely. "
            "Export a finer one, or set crease_angle=0 if the polyhedron itself is the particle.",
        )
    elif stop or missed in ([], ["Kinf"]):
        return  # The stop is already explained, and the tracer of molecules warns for itself.
    elif missed == ["K1"] and level.errors_K1.scatter:
        yield Notice(
            "sharp-edge-accuracy",
            f"{not_met('K1')}: near sharp edges, K1 is good to about 1%, far less than "
            "edge_cutoff changes it. The kinetic model does not need it.",
        )
    else:
        yield Notice("tol-not-met", f"{not_met(*sought)}.")
