"""The response to a straining flow, against Simha, Jeffery and the touching pair."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import bem.solver
from bem.weak import WeakSolution
from kndrag import shapes
from kndrag.analysis.shortfalls import shortfalls
from kndrag.continuum import Outcome
from kndrag.continuum.control import Stop
from reciprocal.strain import grand_resistance, intrinsic_viscosity, strain_coupling
from tests.kndrag.continuum.solving import level_for, level_on_elements

TOUCHING_PAIR = shapes.spheres([[-1, 0, 0], [1, 0, 0]], 1)


def coupling_difference(level, coupling):
    """In the measure of `coupling_error`."""
    whitened = np.linalg.solve(np.linalg.cholesky(level.K0), level.strain.coupling - coupling)
    return np.linalg.norm(whitened, 2) / np.sqrt(np.trace(level.strain.stresslets))


def test_a_sphere_has_einsteins_stresslets_and_no_coupling():
    level = level_for(shapes.sphere(2), 1e-3, strain=True)
    basis = level.strain.basis
    assert np.einsum("aij,bij->ab", basis, basis) == pytest.approx(np.eye(5))
    assert level.strain.stresslets / (20 * np.pi / 3) == pytest.approx(np.eye(5), abs=1e-3)
    assert coupling_difference(level, 0) < level.strain.coupling_error < 1e-3


@pytest.mark.parametrize(
    ("shape", "exact"),
    [
        (shapes.spheroid(2, 1), 2.9076),
        (shapes.spheroid(10, 1), 13.6343),
        (shapes.spheroid(1, 4), 4.0593),
        (shapes.spheroid(1, 10), 8.0434),
        (TOUCHING_PAIR, 3.4499),
    ],
)
@pytest.mark.parametrize("tol", [1e-2, 1e-3])
def test_the_intrinsic_viscosity_is_within_its_error(shape, exact, tol):
    strain = level_for(shape, tol, strain=True).strain
    assert abs(strain.intrinsic_viscosity / exact - 1) < strain.viscosity_error <= tol


def test_a_free_spheroid_turns_as_jeffery_says():
    level = level_for(shapes.spheroid(3, 1), 1e-3, strain=True)
    axis = np.linalg.eigh(level.K0[:3, :3])[1][:, 0]
    spins = np.linalg.solve(level.K0, level.strain.coupling)[3:].T
    assert spins == pytest.approx(0.8 * np.cross(axis, level.strain.basis @ axis), abs=5e-4)


def test_turning_and_moving_a_body_turns_its_coupling():
    wedge = trimesh.convex.convex_hull([[0, 0, 0], [2, 0, 0], [0.3, 1.5, 0], [0.9, 0.2, 1]])
    turn = Rotation.from_rotvec([0.5, -1.1, 0.7]).as_matrix()
    moved = wedge.vertices @ turn.T + [30, -4, 9], wedge.faces
    first, second = (level_for(each, 3e-3, strain=True) for each in (wedge, moved))
    basis = first.strain.basis
    strains = np.einsum("aij,bij->ab", basis, turn.T @ basis @ turn)
    turned = np.kron(np.eye(2), turn) @ first.strain.coupling @ strains
    assert coupling_difference(second, turned) < 1e-3 < 0.1 < coupling_difference(second, 0)
    assert second.strain.intrinsic_viscosity == pytest.approx(
        first.strain.intrinsic_viscosity, rel=1e-3
    )


def test_the_intrinsic_viscosity_is_the_same_about_any_origin():
    grand = level_for(shapes.helix(1, 1, 1, 0.3), 3e-2, strain=True).strain.grand
    shift = np.eye(11)
    shift[:3, 6:] = (bem.motions.STRAINS @ [3, -1, 2]).T
    shifted = intrinsic_viscosity(shift.T @ grand @ shift, 1)
    assert shifted == pytest.approx(intrinsic_viscosity(grand, 1))


def test_the_coupling_errs_only_by_the_product_of_the_solves_errors():
    random = np.random.default_rng(0)
    matrix, loads = np.diag(np.arange(1.0, 31)), random.normal(size=(30, 11))
    exact = np.linalg.solve(matrix, loads)
    density = exact + 1e-4 * random.normal(size=exact.shape)
    parts = density, loads, loads - matrix @ density
    rigid, strained = (WeakSolution(*(part[:, k] for part in parts)) for k in np.s_[:6, 6:])
    assert strain_coupling(rigid, strained) == pytest.approx((loads.T @ exact)[:6, 6:], abs=1e-5)


def test_iteration_gives_what_factorising_does(monkeypatch):
    surface = shapes.helix(1, 1, 1, 0.3).body().coarse(1e-2).surface
    dense = bem.solve(surface, 1e-3, strain=True)
    monkeypatch.setattr(bem.solver, "_FACTORISED_NODES", 0)
    fast = bem.solve(surface, 1e-3, strain=True)
    assert fast.strained.iterations > dense.strained.iterations == 0
    a, b = (grand_resistance(each.weak, each.strained.weak) for each in (dense, fast))
    assert np.abs((a - b) / np.sqrt(np.outer(np.diag(a), np.diag(a)))).max() < 5e-5


@pytest.mark.parametrize("swelling", [1.0, 1.2])
def test_harmonics_agree_with_elements(swelling):
    centres, radii = shapes.fractal_aggregate(20, 1.0, seed=3).body().spheres
    shape = shapes.spheres(centres, swelling * radii)
    found, fine = level_for(shape, 3e-3, strain=True), level_on_elements(shape, 2e-3, strain=True)
    assert found.method == "harmonics" != fine.method
    difference = found.strain.intrinsic_viscosity / fine.strain.intrinsic_viscosity - 1
    assert abs(difference) < found.strain.viscosity_error <= 3e-3
    assert coupling_difference(found, fine.strain.coupling) < found.strain.coupling_error


def test_nothing_is_solved_for_strain_unless_asked():
    plain, both = (level_for(shapes.sphere(1), 1e-3, strain=asked) for asked in (False, True))
    assert plain.strain is None
    assert plain.solution.strained is None
    assert np.array_equal(plain.K0, both.K0)


def test_a_missed_intrinsic_viscosity_is_named():
    outcome = Outcome(level_for(TOUCHING_PAIR, 3e-2, strain=True), 0, Stop.ELEMENTS)
    (notice,) = shortfalls(outcome, {"K0": 0.0, "K1": 0.0, "Kinf": 0.0}, 1e-5)
    assert "intrinsic_viscosity" in notice
