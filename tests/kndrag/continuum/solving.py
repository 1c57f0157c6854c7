from unittest import mock

from kndrag.continuum import Budget, solve_continuum
from meshes.edges.thresholds import DEFAULT_CREASE_ANGLE, DEFAULT_EDGE_CUTOFF
from meshes.input.bodies import load_body
from meshes.support.threads import using_threads


def outcome_for(shape, tol, **options):
    with using_threads(None):
        return solve_continuum(
            load_body(shape, DEFAULT_CREASE_ANGLE).body,
            tol=tol,
            edge_cutoff=DEFAULT_EDGE_CUTOFF,
            refine=True,
            budget=Budget(20_000, 4e9),
            progress=lambda stage: None,
            **options,
        )


def level_for(shape, tol, **options):
    return outcome_for(shape, tol, **options).level


def level_on_elements(shape, tol, **options):
    with mock.patch("kndrag.continuum.adapt.solve_by_harmonics", return_value=None):
        return level_for(shape, tol, **options)
