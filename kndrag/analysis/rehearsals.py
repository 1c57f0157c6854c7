"""The smallest solves that compile what each stage of `analyze` needs: see `precompiling`."""

import freemolecular
from kndrag import shapes
from kndrag.continuum import Budget, solve_continuum
from kndrag.continuum.many_spheres import FEWEST_SPHERES
from kndrag.options.analysis import Options
from meshes.body import Body
from meshes.edges.thresholds import DEFAULT_EDGE_CUTOFF

_LOOSE = 0.1


def rehearsals_for(body: Body, options: Options) -> list[str]:
    """Only those that this analysis will need, in the order of its stages."""
    is_aggregate = body.spheres is not None and len(body.spheres.radii) >= FEWEST_SPHERES
    needed = {
        f"{__name__}:smooth_flow": not is_aggregate,
        f"{__name__}:flow_past_edges": len(body.ridges()) > 0,
        f"{__name__}:molecules": not body.convex,
        f"{__name__}:walks": options.capacitance,
        "kndrag.analysis.boltzmann:rehearse": options.kinetic,
    }
    return [name for name, is_needed in needed.items() if is_needed]


def smooth_flow() -> None:
    _solve_flow(shapes.sphere(1))


def flow_past_edges() -> None:
    _solve_flow(shapes.box(1, 1, 1))


def molecules() -> None:
    pair = shapes.spheres([[0, 0, 0], [2, 0, 0]], 1)
    freemolecular.resistance(pair.body(), accommodation=1.0, tol=_LOOSE, seed=0)


def walks() -> None:
    from kndrag.potential import solve_conductor

    solve_conductor(shapes.sphere(1).body(), tol=_LOOSE, seed=0)


def _solve_flow(shape: shapes.Shape) -> None:
    solve_continuum(
        shape.body(),
        tol=_LOOSE,
        edge_cutoff=DEFAULT_EDGE_CUTOFF,
        refine=True,
        budget=Budget(elements=1000, memory=1e9),
        progress=lambda stage: None,
    )
