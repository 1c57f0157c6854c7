"""Every field is solved for all rigid motions at once, so its last two axes are (3, MOTIONS)."""

import numpy as np

from meshes.support.arrays import Floats

# Translation along x, y and z, then rotation about them: the right-hand sides of every solve.
MOTIONS = 6
# The numbers that a field has at one point, when flattened: the axis varies slowest.
COMPONENTS = 3 * MOTIONS

# An orthonormal basis of rates of strain (5, 3, 3): two extensions, and three shears.
STRAINS = np.array(
    [
        np.diag([1, -1, 0]) / np.sqrt(2),
        np.diag([-1, -1, 2]) / np.sqrt(6),
        np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]]) / np.sqrt(2),
        np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0]]) / np.sqrt(2),
        np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]) / np.sqrt(2),
    ]
)
STRAINS.flags.writeable = False


def straining_velocities(points: Floats) -> Floats:
    """E x (points, 3, 6) for each of the `STRAINS`.

    The solvers take six independent columns, so a translation fills the last, to be dropped.
    """
    velocities = np.ones((len(points), 3, MOTIONS))
    velocities[..., : len(STRAINS)] = np.einsum("aij,pj->pia", STRAINS, points)
    return velocities
