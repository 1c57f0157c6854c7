"""The text that `kndrag analyze` prints."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from kndrag.cli.console import paragraph
from kndrag.particle import Particle
from kndrag.physics import rigid
from kndrag.physics.conditions import DIFFUSE_WALL
from kndrag.physics.curve import DragCurve, total_errors
from kndrag.physics.interpolation import InterpolatedCurve
from kndrag.physics.models import KINETIC
from kndrag.results.curves import THERMAL_ASSUMPTIONS, curve_of, kinetic_assumptions, model_spread
from kndrag.results.data import TENSORS
from kndrag.results.display import extent_rows, kinetic_rows, response_rows
from kndrag.support.formatting import columns, four_digits, in_shape_unit, in_si_unit, percent
from kndrag.support.text import one_line
from kndrag.transport import Transport
from kndrag.transport.experiment import Experiment
from kndrag.transport.in_fluid import errors_of, thermal_response
from kndrag.transport.quantities import OF_SHAPE, Quantity, error_text, quantities, spread_of
from kndrag.transport.reference_sphere import ReferenceSphere

_INDENT = "  "
_SHOWN_ABOVE = {"knudsen", "volume_diameter", *(each.name for each in OF_SHAPE)}
_INTERPOLATED_TRUST = (
    "The numerical error is the solver's estimate for the limits that are interpolated. The model "
    "spread is the range of the three interpolating models, which can err together. The total "
    "error adds how far the formula may be from the Boltzmann equation."
)


def summary(
    particle: Particle,
    transport: Transport | None,
    model: str | None,
    experiment: Experiment,
    kn: Sequence[float],
) -> str:
    curve = curve_of(particle, model)
    sections = [
        _shape(particle, curve.model),
        _headline(transport) if transport else _no_unit(),
        *([_in_gas(transport, experiment)] if transport else []),
        _drag(particle, curve, sorted({0.0, *kn})),
        *_trust(particle, curve, [transport.knudsen] if transport else kn),
    ]
    return "\n\n".join(sections) + "\n"


def _shape(particle: Particle, model: str) -> str:
    def measure(value: float, power: str = "") -> str:
        return in_shape_unit(value, particle.unit, power)

    rows = [
        ("equal-volume diameter", measure(particle.volume_diameter)),
        ("volume, area", f"{measure(particle.volume, '³')}, {measure(particle.area, '²')}"),
        *extent_rows(particle),
        *response_rows(particle),
        ("L in Kn = λ/L", measure(particle.length)),
        *(kinetic_rows(particle) if model == KINETIC else _limit_rows(particle)),
    ]
    read_as = [paragraph(f"As read: {one_line(particle.reading)}.", _INDENT)] * bool(
        particle.reading
    )
    return "\n".join([one_line(particle.name), *read_as, columns(rows, "<<", _INDENT)])


def _limit_rows(particle: Particle) -> list[tuple[str, str]]:
    """What the interpolations are built on. β and the edge cut-off concern only them."""
    settings = particle.settings
    rows = [
        ("surface", f"σ = {settings['accommodation']:g}, β = {settings['slip_coefficient']:.4g}"),
        ("numerical error", ", ".join(f"{name} {particle.error[name]:.1e}" for name in TENSORS)),
    ]
    fraction, cutoff = particle.diagnostics.get("edge_share"), settings.get("edge_cutoff")
    if isinstance(fraction, float) and fraction > 0 and cutoff:
        within = f"{fraction:.0%} of K1 is within the cut-off"
        rows.append(("sharp edges", f"{within}, {in_shape_unit(cutoff, particle.unit)}"))
    return rows


def _headline(transport: Transport) -> str:
    meaning = (
        "A sphere of this diameter has the same drag as the randomly oriented particle. Compare "
        "it with the size that a mobility analyser (DMA, SMPS) reports."
    )
    diameter = in_si_unit(transport.mobility_diameter, "m")
    return f"Mobility diameter: {diameter} in {transport.fluid}\n{paragraph(meaning, _INDENT)}"


def _no_unit() -> str:
    return paragraph(
        "For the mobility diameter and other results in a gas, give the file's length unit, "
        "such as --unit nm."
    )


def _in_gas(transport: Transport, experiment: Experiment) -> str:
    total, numerical = (errors_of(transport, experiment, only) for only in (False, True))

    def row(quantity: Quantity) -> list[str]:
        errors = [total[quantity.name]]
        if transport.model != KINETIC:
            errors[:0] = numerical[quantity.name], spread_of(quantity, transport)
        text = in_si_unit(quantity.value(transport), quantity.unit)
        return [quantity.label, text, *(error_text(quantity, transport, each) for each in errors)]

    title = (
        f"In {transport.fluid.name}: λ = {in_si_unit(transport.fluid.mean_free_path, 'm')}, "
        f"Kn = {transport.knudsen:.4g}, {transport.model} model"
    )
    if experiment.density is not None:
        title += f", particle density {experiment.density:g} kg/m³"
    known = (each for each in quantities(experiment) if each.is_known(transport))
    shown = [each for each in known if each.name not in _SHOWN_ABOVE]
    header = [["", "", *words] for words in _error_header(transport.model)]
    table = _table([*header, *map(row, shown)], labels=2)
    notes = [*_notes(experiment), *_thermal_notes(transport, experiment)]
    return "\n".join([title, table, *(paragraph(text, _INDENT) for text in notes)])


def _thermal_notes(transport: Transport, experiment: Experiment) -> Iterator[str]:
    if transport.particle.thermal_table is None:
        return
    response = thermal_response(transport)
    ratio = experiment.conductivity_ratio(response.gas) or math.inf
    solid = "A perfect conductor"
    if ratio < math.inf:
        solid = f"A solid of {experiment.conductivity:g} W/(m K), {ratio:.3g} times the gas's,"
    speed = 1000 * response.speed_per_gradient * response.coefficient(ratio)
    yield (
        f"{solid} drifts to the cold at {speed:.3g} m/s for each 1000 K/m. The coefficient's error "
        f"is absolute. Heat and drift are solved for {kinetic_assumptions(transport.particle)}; "
        f"{THERMAL_ASSUMPTIONS}."
    )


def _notes(experiment: Experiment) -> Iterator[str]:
    """What the field and the vapour are, and what their rows assume."""
    if experiment.field is not None:
        kind = "a conductor."
        if experiment.permittivity != math.inf:
            kind = (
                f"of permittivity {experiment.permittivity:g}. The field inside is taken as "
                "uniform, which is exact only for an ellipsoid; the error above leaves that out."
            )
        yield f"The field is {experiment.field:g} V/m, and the particle is {kind}"
    if vapour := experiment.vapour:
        yield (
            f"The vapour has {vapour.diffusivity:g} m²/s, {vapour.molar_mass:g} kg/mol and "
            f"sticking {vapour.sticking:g}. Its uptake is interpolated between exact limits."
        )


def _drag(particle: Particle, curve: DragCurve, knudsen_numbers: Sequence[float]) -> str:
    stokes = 3 * math.pi * particle.volume_diameter

    def row(kn: float) -> list[str]:
        def friction(curve: DragCurve) -> float:
            return rigid.mean_friction(curve.resistance(kn))

        mean = friction(curve)
        principal = np.linalg.eigvalsh(curve.resistance(kn)[:3, :3])
        sphere = ReferenceSphere(curve, mean_free_path=kn * particle.length)
        shape_factor = mean / sphere.friction(particle.volume_diameter)
        drags = map(four_digits, [*principal / stokes, mean / stokes])
        error = percent(total_errors(curve, kn).translation)
        cells = [f"{kn:g}", *drags, error, four_digits(shape_factor)]
        if curve.model == KINETIC:
            return cells
        spread = model_spread(friction, particle, curve.model)
        return [*cells, percent(curve.numerical_errors(kn).translation), percent(spread)]

    (*upper, kind), (*lower, _) = _error_header(curve.model)
    header = [
        ["", "", "", "", "random", kind, "shape", *upper],
        ["Kn", "least", "middle", "most", "orient.", "error", "factor", *lower],
    ]
    title = f"Drag over the Stokes drag of the equal-volume sphere, {curve.model} model"
    return f"{title}\n{_table([*header, *map(row, knudsen_numbers)], labels=0)}"


def _table(rows: list[list[str]], labels: int) -> str:
    return columns(rows, ("<" * labels).ljust(len(rows[0]), ">"), _INDENT)


def _error_header(model: str | None) -> list[list[str]]:
    if model == KINETIC:
        return [["solver's"], ["error"]]
    return [["numerical", "model", "total"], ["error", "spread", "error"]]


def _trust(particle: Particle, curve: DragCurve, knudsen_numbers: Sequence[float]) -> list[str]:
    """What the errors above leave out, at the worst of these Knudsen numbers."""
    if not isinstance(curve, InterpolatedCurve):
        scope = (
            "The solver's error is its own estimate, against the exact solution for "
            f"{kinetic_assumptions(particle)}. It does not cover how a real gas and wall differ "
            "from those."
        )
        return [paragraph(scope)]
    kn = max(knudsen_numbers, key=curve.model_error)
    bound = percent(curve.model_error(kn))
    # The bounds were found on diffuse walls.
    scope = " (at σ = 1)" if curve.wall != DIFFUSE_WALL else ""
    remedy = "solves the Boltzmann equation instead, to about 1%"
    if particle.kinetic_misfit:
        remedy = "uses this result's solution of the Boltzmann equation instead"
    return [
        paragraph(_INTERPOLATED_TRUST),
        f"At Kn = {kn:.4g}, the interpolated drag may be wrong by up to {bound}{scope}.\n"
        f"--model kinetic {remedy}.",
    ]
