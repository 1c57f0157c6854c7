import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from freemolecular import importance, sampling
from freemolecular.molecules import MoleculeSource
from meshes.elements.quadratic import are_flat
from meshes.rays import scene, sequences
from tests.freemolecular.bodies import box_nodes, revolved_nodes, sphere_nodes

TURN = Rotation.random(rng=1).as_matrix()
CYLINDER = revolved_nodes([(0, 0), (1, 0), (1, 8), (0, 8)], 300)
MOLECULES, BOUNCES = 512, 100


def bounce_inside(nodes):
    """The tally of molecules shut in a convex surface."""
    nodes = nodes[:, [0, 2, 1, 5, 4, 3]]
    elements = scene.of_triangles(nodes, are_flat(nodes))
    element_cdf = importance.by_lever_arm(elements, np.zeros(3))
    source = MoleculeSource(element_cdf, importance.UNIFORM_CELLS, 0.5, (0.0, 0.0, 0.0), BOUNCES)
    shifts = np.random.default_rng(0).integers(2**sequences.BITS, size=(1, sequences.DIMENSIONS))
    return sampling.trace_round(
        elements.scene, source, sequences.sobol_points(0, MOLECULES), shifts
    )


@pytest.mark.parametrize(
    "nodes",
    [
        sphere_nodes(0),
        sphere_nodes(3) * [1, 1, 0.05] @ TURN,
        sphere_nodes(3) * [1, 0.03, 0.03] @ TURN,
        box_nodes((1, 1, 8000)) @ TURN,
        box_nodes((1, 1, 1e-4)),
        CYLINDER @ TURN,
    ],
    ids=["coarse", "oblate", "prolate", "needle", "plate", "slivers"],
)
def test_no_molecule_leaks_through_a_closed_surface(nodes):
    assert bounce_inside(nodes).trapped.sum() == MOLECULES


def test_oblique_slivers_cost_little_more_than_upright_ones():
    assert bounce_inside(CYLINDER @ TURN).work.sum() < 3 * bounce_inside(CYLINDER).work.sum()
