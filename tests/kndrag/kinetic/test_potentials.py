import numpy as np
import pytest

from kndrag.kinetic.trial.potentials import (
    BEAMS,
    BLOB,
    COMPONENTS,
    FLUX,
    POTENTIAL,
    PRESSURE,
    STOKESLET,
    STRAIN,
    Potentials,
)
from kndrag.kinetic.trial.tree import SourceTree
from kndrag.kinetic.trial.values import _direction_factors
from meshes.support.arrays import cross, dot, norm, normalised
from meshes.support.lanes import LANES

RANDOM = np.random.default_rng(0)
# So few sources make no clusters.
CENTRES, WIDTHS = RANDOM.normal(size=(7, 3)), RANDOM.uniform(0.5, 1, 7)
FORCES = RANDOM.normal(size=(7, 4, 6)) * [[1], [1], [1], [0]]
CHARGES = RANDOM.normal(size=(7, 4, 6)) * [[0], [0], [0], [1]]
POINTS, DIRECTIONS = RANDOM.normal(size=(20, 3)), normalised(RANDOM.normal(size=(20, 3)))
TREE, STEP = SourceTree(CENTRES, WIDTHS, np.ones(7)), 0.02


def field(kernel, points=POINTS, strengths=FORCES, tree=TREE):
    potentials = Potentials(tree, [(kernel, 0)], 0.7)
    sums = np.zeros((len(points), potentials.stop, LANES), np.float32)
    potentials.fill(sums, points, potentials.gathered([strengths]))
    return sums[..., : strengths.shape[-1]].astype(float)


def along_directions(kernel):
    factors, start = np.ones((len(DIRECTIONS), 20)), sum(COMPONENTS[: kernel.order])
    for row, direction in zip(factors, DIRECTIONS, strict=True):
        _direction_factors(row, direction)
    return np.einsum("pcm,pc->pm", field(kernel), factors[:, start:][:, : COMPONENTS[kernel.order]])


def stepped(kernel, strengths=FORCES):
    """The field a step forward and a step back along each axis."""
    return (
        np.array([field(kernel, POINTS + k * STEP * e, strengths) for e in np.eye(3)])
        for k in (1, -1)
    )


def test_the_stokeslet_solves_stokes_equations_with_its_pressure_and_blob():
    (ahead, behind), (higher, lower) = stepped(STOKESLET), stepped(PRESSURE)
    gradient = (ahead - behind) / (2 * STEP)
    assert np.abs(np.einsum("ipim->pm", gradient)).max() < 1e-3 * np.abs(gradient).max()
    strain = np.einsum("ipjm,pi,pj->pm", gradient, DIRECTIONS, DIRECTIONS)
    assert -3 * along_directions(STRAIN) == pytest.approx(strain, abs=0.02)
    laplacian = np.sum(ahead + behind - 2 * field(STOKESLET), axis=0) / STEP**2
    push = np.moveaxis((higher - lower)[:, :, 0], 0, 1) / (2 * STEP) - laplacian
    # The blob's kernel is ε⁶/s⁷, and the force 15 ε⁴/s⁷.
    force = 15 * field(BLOB, strengths=FORCES / WIDTHS[:, None, None] ** 2)
    assert push == pytest.approx(force, abs=0.01 * np.abs(push).max())


def test_the_flux_runs_down_the_potential():
    higher, lower = stepped(POTENTIAL, CHARGES)
    slope = np.moveaxis((higher - lower)[:, :, 0], 0, 1) / (2 * STEP)
    assert field(FLUX, strengths=CHARGES) == pytest.approx(-slope, abs=2e-3 * np.abs(slope).max())


@pytest.mark.parametrize("order", [0, 1, 2, 3])
def test_a_beam_is_a_legendre_polynomial_about_each_ray(order):
    offsets = POINTS[:, None] - CENTRES
    s = np.sqrt(dot(offsets, offsets) + WIDTHS**2)
    n = offsets / s[..., None]
    c, square = dot(n, DIRECTIONS[:, None]), dot(n, n)
    harmonic = [1, c, c * c - square / 3, c**3 - 0.6 * c * square][order]
    expected = np.einsum("pj,pji,jim->pm", harmonic / s**2 / (1 + s / 0.7), n, FORCES[:, :3])
    assert along_directions(BEAMS[order]) == pytest.approx(expected, abs=1e-5)


def direct_stokeslets(points, centres, width, forces):
    offsets = points[:, None] - centres
    s = np.sqrt(dot(offsets, offsets) + width**2)[..., None]
    along = dot(offsets, forces)[..., None] * offsets
    return np.sum(((s**2 + width**2) * forces + along) / s**3, axis=1)


@pytest.mark.parametrize("spinning", [False, True], ids=["sliding", "spinning"])
def test_the_tree_gives_a_fibres_flow_without_a_jump(spinning):
    """A spinning fibre's forces cancel in every cluster, so its clusters must open far away."""
    turns = 2.4 * np.arange(1500)
    centres = np.column_stack([np.linspace(-60, 60, 1500), np.cos(turns), np.sin(turns)])
    axis = np.broadcast_to([1.0, 0, 0], centres.shape)
    forces = cross(axis, centres) if spinning else axis
    tree = SourceTree(centres, np.full(1500, 0.4), np.ones(1500))
    power = np.sum(forces * direct_stokeslets(centres, centres, 0.4, forces))
    tree.respect_dipoles(forces[..., None], np.array([power]))
    points = np.linspace([0, 1.5, 0], [3, 10, 4], 2000)
    ours = field(STOKESLET, points, np.pad(forces, [(0, 0), (0, 1)])[..., None], tree)[..., 0]
    exact = direct_stokeslets(points, centres, 0.4, forces)
    errors = (ours - exact) / norm(exact).max()
    assert 1e-6 < norm(errors).max() < 0.12
    assert norm(np.diff(errors, axis=0)).max() < 5e-4
