"""Thermophoresis and heat conductance against the Knudsen number."""

import dataclasses
import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kndrag.gas import Gas, checked_gas
from kndrag.particle import Particle
from kndrag.plot.figure import AXIS_COLOURS, INK, knudsen_label, new_figure, tidy
from kndrag.results.curves import THERMAL_ASSUMPTIONS, kinetic_assumptions
from kndrag.results.scaling import resized
from kndrag.support.formatting import percent
from kndrag.transport import validity
from kndrag.transport.heat import ThermalResponse, conductivity_ratio
from meshes.support.arrays import Floats

# λ over the equal-volume radius.
_FREE_PATHS = np.geomspace(1e-2, 1e2, 81)
# Of the solid to the gas. In air, 10 is about that of a polymer or an oil.
_RATIOS = math.inf, 10, 1
_TITLE_WIDTH = 80


def thermal(
    particle: Particle, gas: Gas | None = None, *, conductivity: float | None = None
) -> Figure:
    """`thermophoretic_coefficient` and `heat_conductance` against Kn, each with its error.

    The gas is air unless another is given. Without the solid's `conductivity`, in W/(m K), there
    are curves for a perfect conductor, and for ten times and once the gas's.
    """
    gas = Gas.air() if gas is None else checked_gas(gas)
    ratios = _RATIOS if conductivity is None else [conductivity_ratio(conductivity, gas)]
    diameters = 2 * gas.mean_free_path / _FREE_PATHS
    bare = dataclasses.replace(particle, fields=None)
    states = [ThermalResponse(resized(bare, each, "m"), gas) for each in diameters]
    kn = _FREE_PATHS * particle.volume_diameter / 2 / particle.length

    figure = new_figure(particle, 6.0, 6.4)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for ratio, colour in zip(ratios, AXIS_COLOURS, strict=False):
        _draw_drift(upper, kn, states, ratio, colour)
    limit = states[0].free_molecular_coefficient
    upper.axhline(limit, color=INK, linestyle=":", linewidth=1.1, label="free-molecular limit")
    upper.set_ylabel(r"Drift to the cold, over $\mu\,|\nabla T|/(\rho T)$")
    title = f"In {gas}. Solved for {kinetic_assumptions(particle)}; {THERMAL_ASSUMPTIONS}."
    upper.set_title(textwrap.fill(title, _TITLE_WIDTH), fontsize="small", parse_math=False)
    _draw_heat(lower, kn, states)
    lower.set(xlabel=knudsen_label(particle), xlim=(kn[0], kn[-1]))
    for axes in (upper, lower):
        axes.legend(frameon=False, fontsize="small")
        tidy(axes)
    figure.align_ylabels()
    return figure


def _draw_drift(
    axes: Axes, kn: Floats, states: list[ThermalResponse], ratio: float, colour: str
) -> None:
    values = np.array([each.coefficient(ratio) for each in states])
    fractions = np.array([each.errors(ratio)["thermophoretic_coefficient"] for each in states])
    errors = fractions * states[0].free_molecular_coefficient
    label = "a perfect conductor" if ratio == math.inf else f"{ratio:.3g} × the gas's conductivity"
    if any(validity.inner_gradient_warnings(each, ratio) for each in states):
        label += " (approximate)"
    axes.semilogx(kn, values, color=colour, linewidth=1.6, label=label)
    axes.fill_between(kn, values - errors, values + errors, color=colour, alpha=0.2, linewidth=0)


def _draw_heat(axes: Axes, kn: Floats, states: list[ThermalResponse]) -> None:
    continuum = [4 * math.pi * each.gas.conductivity * each.body.capacitance for each in states]
    values = np.divide([each.conductance for each in states], continuum)
    factor = 1 + np.array([each.errors(None)["heat_conductance"] for each in states])
    label = f"error, up to {percent(factor.max() - 1)}"
    axes.loglog(kn, values, color=INK, linewidth=1.6)
    axes.fill_between(kn, values / factor, values * factor, color=INK, alpha=0.2, lw=0, label=label)
    axes.set_ylabel("Heat conductance, over\n" + r"the continuum's $4\pi k C$")
