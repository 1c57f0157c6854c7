"""Importance sampling: how often to draw from each part of the surface. Weights undo it."""

import numpy as np

from freemolecular.molecules import CELLS, EXPOSED, RETURNING, SHADOWED
from meshes.rays.sampling import cumulative
from meshes.rays.scene import Elements
from meshes.support.arrays import Floats, Ints

# The fraction of molecules still spread evenly, for the hollows that a pilot run has missed.
_UNIFORM_FRACTION = 0.25
# The fall in variance that is worth the loss of the pilot's molecules and of some evenness.
_WORTHWHILE_GAIN = 1.1
# Sobol' points even out a shadow's noise far better than that of further bounces. Chosen by trial.
_RETURNING_WEIGHT = 20

UNIFORM_CELLS = np.linspace(0, 1, CELLS + 1)


def by_lever_arm(elements: Elements, origin: Floats) -> Floats:
    """An `element_cdf` by area and lever arm: a small, distant part can carry the torque."""
    low, high = elements.boxes[:, :3] - origin, -elements.boxes[:, 3:] - origin
    squares = (low * low + low * high + high * high) / 3
    arms = squares[:, [1, 2, 0]] + squares[:, [2, 0, 1]]
    mean_arms = np.einsum("m,mi->i", elements.areas, arms) / elements.areas.sum()
    importance = elements.areas * (1 + np.einsum("mi,i->m", arms, 1 / mean_arms) / 3)
    return cumulative(importance[elements.scene.tree.order])


def from_pilot(outcomes: Ints, control: float) -> Floats | None:
    """A `cell_cdf` that favours the cells that scored most in a pilot run, if it pays.

    `control` is the weight of the convex integral. Near 1, the shadowed molecules carry the noise;
    near 0, as in a heap of overlapping spheres, the few exposed ones do.
    """
    squares = (
        outcomes[..., EXPOSED] * (1 - control) ** 2
        + outcomes[..., SHADOWED] * control**2
        + outcomes[..., RETURNING] * _RETURNING_WEIGHT
    )
    # Cross-validation: half of the replicates judge the density that the other half suggest.
    suggesting, judging = squares[::2].sum(axis=0), squares[1::2].sum(axis=0)
    if not suggesting.any():
        return None
    if judging.sum() <= _WORTHWHILE_GAIN * np.sum(judging / _density(suggesting)):
        return None
    return cumulative(_density(suggesting + judging))


def _density(squares: Floats) -> Floats:
    """Neyman allocation: the variance is least if cells are drawn by root mean square score."""
    return _UNIFORM_FRACTION + (1 - _UNIFORM_FRACTION) * np.sqrt(squares) / np.sqrt(squares).mean()
