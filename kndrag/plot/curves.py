"""Drag against the Knudsen number, and against the direction of motion."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from kndrag.particle import Particle
from kndrag.physics import conditions
from kndrag.physics.models import KINETIC
from kndrag.plot.figure import AXIS_COLOURS, INK, knudsen_label, length_unit, new_figure, tidy
from kndrag.results.curves import curve_of, interpolations, kinetic_assumptions
from kndrag.support.formatting import percent
from meshes.support.arrays import Floats
from meshes.support.errors import InputError

# λ over the equal-volume radius: wide enough that the curves meet both asymptotes.
_RAREFACTIONS = np.geomspace(1e-2, 1e2, 201)
# Curves that coincide, as on a body of revolution, stay visible inside one another.
_AXIS_WIDTHS = (2.3, 1.6, 0.9)
_DASHES = ("-", "--", ":")
_CONTINUUM: dict[str, Any] = {"linestyle": (0, (5, 3)), "linewidth": 0.8}
_FREE_MOLECULAR: dict[str, Any] = {"linestyle": (0, (1, 2)), "linewidth": 1.1}
# A sphere's curve is flat but for numerical noise, which must not fill the plot.
_SMALLEST_RANGE = 0.02


def drag(particle: Particle, *, model: str | None = None) -> Figure:
    """Drag along each principal axis against Kn, with both asymptotes and the other models.

    The band is `Particle.resistance_error` at each Kn.
    """
    chosen = curve_of(particle, model)
    kn = _RAREFACTIONS * particle.volume_diameter / 2 / particle.length
    directions = particle.principal_axes.T
    curves = [*interpolations(particle), curve_of(particle, None)]
    drags = {curve.model: _along(directions, curve.resistance(kn)) for curve in curves}
    figure = new_figure(particle, 6.0, 5.8)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(2.4, 1))
    _draw_drags(upper, particle, kn, drags, chosen.model)
    _draw_differences(lower, kn, drags, chosen.model)
    if KINETIC in drags:
        upper.set_title(f"kinetic: for {kinetic_assumptions(particle)}", fontsize="small")
    upper.set_ylabel(rf"Drag $F/(\mu v)$ ({length_unit(particle)})")
    lower.set_xlabel(knudsen_label(particle))
    lower.set_xlim(kn[0], kn[-1])
    figure.align_ylabels()
    return figure


def _along(directions: Floats, tensors: Floats) -> Floats:
    """e·K·e for directions (d, 3) and 6×6 tensors (...): shape (..., d)."""
    return np.einsum("di,...ij,dj->...d", directions, tensors[..., :3, :3], directions)


def _draw_drags(
    axes: Axes, particle: Particle, kn: Floats, drags: dict[str, Floats], model: str
) -> None:
    continuum, free = (_along(particle.principal_axes.T, K) for K in (particle.K0, particle.Kinf))
    low, high, band = _band(particle, kn, drags[model], model)
    handles: list[Line2D | Patch] = []
    for i, (colour, width) in enumerate(zip(AXIS_COLOURS, _AXIS_WIDTHS, strict=True)):
        label = f"along principal axis {i + 1}"
        handles += axes.loglog(kn, drags[model][:, i], color=colour, linewidth=width, label=label)
        axes.fill_between(kn, low[:, i], high[:, i], color=colour, alpha=0.2, linewidth=0)
        axes.axhline(continuum[i], color=colour, **_CONTINUUM)
        axes.plot(kn, free[i] / kn, color=colour, **_FREE_MOLECULAR)
    handles += [
        Patch(color=INK, alpha=0.2, linewidth=0, label=band),
        Line2D([], [], color=INK, label="continuum limit $K^0$", **_CONTINUUM),
        Line2D([], [], color=INK, label=r"free-molecular limit $K^\infty$/Kn", **_FREE_MOLECULAR),
    ]
    axes.set_ylim(0.8 * low.min(), 2 * continuum.max())
    axes.legend(handles=handles, loc="lower left", frameon=False, fontsize="small")
    tidy(axes)


def _band(particle: Particle, kn: Floats, drags: Floats, model: str) -> tuple[Floats, Floats, str]:
    """The lower and upper edges of the band round the curves, and its label."""
    errors = particle.resistance_error(kn, model)
    factor = 1 + np.minimum(errors, 1)[:, None]
    whose = "solver's" if model == KINETIC else "formula's likely"
    return drags / factor, drags * factor, f"{whose} error, up to {percent(errors.max())}"


def _draw_differences(axes: Axes, kn: Floats, drags: dict[str, Floats], model: str) -> None:
    """A difference of 10% hardly shows on logarithmic axes, so it gets a panel of its own."""
    axes.axhline(0, color=INK, linewidth=0.8)
    for name, dashes in zip((name for name in drags if name != model), cycle(_DASHES)):
        difference = 100 * (drags[name] / drags[model] - 1)
        for i, colour in enumerate(AXIS_COLOURS):
            axes.plot(kn, difference[:, i], dashes, color=colour, linewidth=1.1)
        axes.plot([], [], dashes, color=INK, linewidth=1.1, label=name)
    axes.set_ylabel(f"Difference from\n{model} (%)")
    axes.legend(frameon=False, fontsize="small")
    tidy(axes)


def orientation(
    particle: Particle, *, kn: ArrayLike = (0, 0.3, 1, 100), model: str | None = None
) -> Figure:
    """Drag along the motion, as its direction turns from each principal axis to the next.

    There is a curve for each `kn`, divided by its own mean over all directions.
    """
    knudsen = conditions.knudsen_numbers(kn).ravel()
    if not knudsen.size:
        raise InputError("Give at least one Knudsen number.")
    tensors = particle.resistance(knudsen, model)
    means = np.trace(tensors[:, :3, :3], axis1=1, axis2=2) / 3
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(knudsen)))
    degrees = np.linspace(0, 90, 91)
    turn = np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])

    figure = new_figure(particle, 7.2, 3.6)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (start, end) in zip(panels, [(0, 1), (1, 2), (2, 0)], strict=True):
        ratios = _along(turn @ particle.principal_axes.T[[start, end]], tensors) / means[:, None]
        for number, ratio, colour in zip(knudsen, ratios, colours, strict=True):
            axes.plot(degrees, ratio, color=colour, label=f"Kn = {number:.3g}")
        axes.axhline(1, color=INK, linewidth=0.6)
        axes.set_title(f"from axis {start + 1} to axis {end + 1}", fontsize="medium")
        axes.set(xlim=(0, 90), xticks=range(0, 91, 30))
        tidy(axes)
    low, high = panels[0].get_ylim()
    panels[0].set_ylim(min(low, 1 - _SMALLEST_RANGE), max(high, 1 + _SMALLEST_RANGE))
    panels[0].set_ylabel("Drag / mean over directions")
    panels[1].set_xlabel("Direction of motion between the principal axes (degrees)")
    figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=min(len(knudsen), 5),
        frameon=False,
    )
    return figure
