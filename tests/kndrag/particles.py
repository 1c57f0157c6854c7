"""Particles that need no solver."""

import dataclasses
from pathlib import Path

import numpy as np

from kndrag import analytic, load
from kndrag.physics import rigid
from kndrag.physics.solved import MisfitTable
from kndrag.physics.sphere import free_molecular_slope
from kndrag.physics.thermal import ThermalTable
from kndrag.results.data import TENSORS

# A tilted 3:2:1 ellipsoid with σ = 0.9, and an origin and L of its own, at kinetic_tol=0.1.
SAVED_KINETIC = Path(__file__).with_name("results") / "saved_version_2.json"

# A diffuse sphere of radius a in hard spheres, by quadrature, between its two limits. The columns
# are λ/a; drag over 6πμa; heat over 4πka; and the force over −aμ²∇T/ρT at Λ = 1, 10, 100 and ∞.
SPHERE_IN_A_GRADIENT = np.array(
    [
        [1e-6, 1, 1, 4 * np.pi * 1.018, np.pi * 1.018, 12 * np.pi * 1.018 / 102, 0],
        [0.01, 0.9891, 0.97893, 12.452, 3.041, 0.35532, 0],
        [0.03, 0.96785, 0.93769, 11.845, 2.8385, 0.41316, 0.096799],
        [0.1, 0.90031, 0.80597, 10.258, 2.9242, 1.2658, 1.0578],
        [0.3, 0.74446, 0.54294, 8.0576, 4.468, 3.8656, 3.794],
        [1, 0.43162, 0.23201, 4.69, 4.0387, 3.9576, 3.9484],
        [3, 0.18408, 0.085014, 1.9807, 1.8981, 1.8891, 1.8881],
        [10, 0.059979, 0.026191, 0.6372, 0.62971, 0.62894, 0.62886],
        [1e4, 0.61898e-4, 0.26428e-4, 6.5176e-4, 6.51751e-4, 6.517501e-4, 6.5175e-4],
    ]
)


def kinetic_ellipsoid():
    return load(SAVED_KINETIC)


def thermal_sphere():
    """A sphere of radius 1 µm with those curves, and made-up errors."""
    free_paths, drag, heat, matched, tenfold, _, perfect = SPHERE_IN_A_GRADIENT.T
    misfit = -np.log(drag * (1 + free_molecular_slope(1) * free_paths))
    inner_gradient = (tenfold - perfect) / (matched - perfect)
    coefficients = np.column_stack([perfect, matched]) / (6 * np.pi * drag[:, None])
    table = ThermalTable(
        free_paths,
        conductance=4 * np.pi * heat,
        polarizability=np.multiply.outer(9 * inner_gradient / (1 - inner_gradient), np.eye(3)),
        drift=np.multiply.outer(coefficients, np.eye(6, 3)),
        errors=np.tile([0.003, 0.002, 0.004, 0.006, 0.008], (len(drag), 1)),
        prandtl_number=0.6607,
    )
    sphere = analytic.spheroid(1, 1, unit="um")
    return dataclasses.replace(
        sphere,
        kinetic_misfit=MisfitTable(free_paths, np.multiply.outer(misfit, np.eye(6)), misfit),
        thermal_table=table,
        error={**sphere.error, "kinetic": 0.003},
        settings={**sphere.settings, "collisions": "hard-sphere", "thermal": True},
    )


def transformed(particle, change, **others):
    """The particle with `change` applied to each of its tensors."""
    tensors = {name: change(getattr(particle, name)) for name in TENSORS}
    return dataclasses.replace(particle, **tensors, **others)


def about(particle, origin):
    offset = np.asarray(origin, float) - particle.origin
    return transformed(particle, lambda K: rigid.moved(K, offset), origin=origin)


def propeller(unit=None):
    """Three unlike, tilted blades that do not interact: no symmetry, and every motion coupled."""
    from scipy.spatial.transform import Rotation

    blades = [
        about(transformed(analytic.ellipsoid(*axes), lambda K, R=turn: rigid.turned(K, R)), -place)
        for axes, turn, place in zip(
            [(3, 2, 1), (2, 1, 0.5), (1, 2, 0.4)],
            Rotation.from_rotvec([[0.7, 0, 0.1], [0.2, 0.8, 0], [0, 0.3, 0.9]]).as_matrix(),
            np.array([[6.0, 0, 1], [-2, 5, 0], [-3, -4, 2]]),
            strict=True,
        )
    ]
    powers = {"K0": 0, "K1": -1, "Kinf": 1}  # These bring every blade to L = 1.
    tensors = {
        name: sum(getattr(blade, name) * blade.length**power for blade in blades)
        for name, power in powers.items()
    }
    volume = sum(blade.volume for blade in blades)
    return dataclasses.replace(
        blades[0], **tensors, length=1.0, origin=(0, 0, 0), volume=volume, unit=unit, name="blades"
    )
