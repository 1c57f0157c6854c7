"""The mobility diameter against the electric field that lines the particle up."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy import constants

from kndrag.gas import Gas
from kndrag.particle import Particle
from kndrag.physics.conductor import checked_permittivity, dielectric_polarizability
from kndrag.plot.figure import AXIS_COLOURS, INK, new_figure, tidy
from kndrag.results.scaling import in_metres
from kndrag.transport import Transport

# In V/m. Mobility analysers work between about these, and air breaks down near 3e6.
_ANALYSER_FIELDS = 1e3, 1e6
# The energies ε₀ α E²/2kT between which the alignment sets in and is complete.
_ENERGIES = np.array([0.02, 500])
# A sphere's curve is flat but for numerical noise, which must not fill the plot.
_SMALLEST_RANGE = 0.01


def alignment(
    particle: Particle,
    gas: Gas | None = None,
    *,
    permittivity: float = math.inf,
    model: str | None = None,
) -> Figure:
    """`mobility_diameter_in_field` against the field, in air unless another gas is given."""
    permittivity = checked_permittivity(permittivity)
    state = particle.in_gas(Gas.air() if gas is None else gas, model)
    fields = _fields(state, permittivity)
    diameters = [1e9 * state.mobility_diameter_in_field(each, permittivity) for each in fields]
    at_random = 1e9 * state.mobility_diameter

    figure = new_figure(particle, 6.0, 4.2)
    axes = figure.subplots()
    kind = "a conductor" if permittivity == math.inf else f"permittivity {permittivity:g}"
    axes.semilogx(fields, diameters, color=AXIS_COLOURS[0], linewidth=2, label=kind)
    axes.axhline(at_random, color=INK, linestyle="--", linewidth=0.8, label="random orientation")
    axes.axvspan(*_ANALYSER_FIELDS, color=INK, alpha=0.07, lw=0, label="usual in an analyser")
    (low, high), margin = axes.get_ylim(), _SMALLEST_RANGE * at_random
    axes.set_ylim(min(low, at_random - margin), max(high, at_random + margin))
    axes.set(xlabel="Field (V/m)", ylabel="Mobility diameter (nm)", xlim=fields[[0, -1]])
    axes.set_title(f"in {state.fluid}, {state.model} model", fontsize="small", parse_math=False)
    axes.legend(frameon=False, fontsize="small")
    tidy(axes)
    return figure


def _fields(state: Transport, permittivity: float) -> np.ndarray:
    """A range that holds both an analyser's fields and the whole change."""
    body, ends = in_metres(state.particle), list(_ANALYSER_FIELDS)
    alpha = dielectric_polarizability(body.polarizability, body.volume, permittivity)
    if (largest := np.linalg.eigvalsh(alpha)[-1]) > 0:
        thermal = constants.k * state.fluid.temperature
        ends += list(np.sqrt(2 * thermal * _ENERGIES / (constants.epsilon_0 * largest)))
    return np.geomspace(min(ends), max(ends), 121)
