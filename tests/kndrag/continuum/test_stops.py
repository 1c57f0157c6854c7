"""Each way of falling short reaches the user as a warning with its own code."""

import pytest

from kndrag import shapes
from kndrag.analysis.shortfalls import shortfalls
from kndrag.continuum import Budget, solve_continuum
from kndrag.continuum.control import Stop

TOL = 1e-3


def solved(budget):
    body = shapes.spheres([[0, 0, 0], [2, 0, 0], [2, 2, 0]], 1.0).body()
    return solve_continuum(
        body, tol=TOL, edge_cutoff=0.05, refine=True, budget=budget, progress=lambda stage: None
    )


def codes(outcome, **error):
    error = {"K0": TOL, "K1": TOL, "Kinf": TOL} | error
    return [notice.code for notice in shortfalls(outcome, error, TOL)]


@pytest.mark.parametrize(
    ("budget", "code"),
    [(Budget(100, 1e9), "element-limit"), (Budget(100_000, 3e6), "memory-limit")],
)
def test_a_small_budget_is_named(budget, code):
    assert codes(solved(budget), K0=2 * TOL) == [code]


def test_every_reason_to_stop_has_a_code_of_its_own():
    outcome = solved(Budget(100, 1e9))
    found = [code for stop in Stop for code in codes(outcome._replace(stopped_by=stop), K0=2 * TOL)]
    assert len(set(found)) == len(found) == len(Stop)


def test_a_stop_on_the_way_to_a_tighter_tolerance_than_the_users_is_no_shortfall():
    outcome = solved(Budget(100, 1e9))
    assert outcome.stopped_by
    assert codes(outcome) == []


def test_a_miss_is_reported_even_if_nothing_stopped_refinement():
    outcome = solved(Budget(100, 1e9))._replace(stopped_by=None)
    assert codes(outcome) == []
    assert codes(outcome, K0=2 * TOL) == ["tol-not-met"]
