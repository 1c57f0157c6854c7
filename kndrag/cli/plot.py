"""`kndrag plot`: a picture from a shape or from a saved result."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kndrag.cli import console, options

if TYPE_CHECKING:
    from kndrag.particle import Particle

# Each kind is a function of `kndrag.plot`; these are the options that it takes.
_KINDS = {
    "drag": ("model",),
    "orientation": ("kn", "model"),
    "shear": ("motion", "view"),
    "alignment": ("model", "permittivity", "gas", "temperature", "pressure"),
    "thermal": ("conductivity", "gas", "temperature", "pressure"),
}
_SOLVES = {"alignment": "capacitance", "thermal": "thermal"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_source(parser)
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="PICTURE",
        help="a .png, .pdf or .svg file to write",
    )
    parser.add_argument(
        "--kind",
        choices=_KINDS,
        default="drag",
        help="drag against Kn, drag against orientation, shear on the surface, the mobility "
        "diameter against an electric field, or thermophoresis and heat against Kn (drag)",
    )
    options.add_common_options(parser)
    group = parser.add_argument_group("for one kind of picture")
    group.add_argument(
        "--kn", type=float, nargs="+", help="orientation: a curve for each (0 0.3 1 100)"
    )
    group.add_argument(
        "--motion",
        choices=("vx", "vy", "vz", "wx", "wy", "wz"),
        help="shear: one motion in the shape's axes (translation along each principal axis)",
    )
    group.add_argument(
        "--view",
        type=float,
        nargs=2,
        metavar=("AZIMUTH", "ELEVATION"),
        help="shear: where to look from, in degrees, in the principal axes (55 25)",
    )
    group.add_argument(
        "--permittivity", type=float, metavar="RELATIVE", help="alignment: the particle's (inf)"
    )
    group.add_argument(
        "--conductivity", type=float, metavar="W/M/K", help="thermal: the solid's (three curves)"
    )
    options.add_gas_state_options(parser.add_argument_group("alignment and thermal: the gas"))
    options.add_analysis_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from kndrag import plot
    from kndrag.plot.figure import picture_format
    from kndrag.results.curves import warnings_under
    from kndrag.support.atomic import check_writable

    drawing = _drawing_options(arguments)
    picture_format(arguments.output)
    check_writable(arguments.output)
    particle = _particle(options.source_from(arguments), arguments)
    plot.save(getattr(plot, arguments.kind)(particle, **drawing), arguments.output)
    console.warn(warnings_under(particle, arguments.model))
    return 0


def _drawing_options(arguments: argparse.Namespace) -> dict[str, Any]:
    from kndrag.physics.conductor import checked_permittivity
    from kndrag.transport.heat import conductivity_ratio
    from meshes.support.errors import InputError

    names = dict.fromkeys(name for names in _KINDS.values() for name in names)
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    for name in given:
        if name not in _KINDS[arguments.kind]:
            kinds = " or ".join(kind for kind in _KINDS if name in _KINDS[kind])
            raise InputError(f"--{name} needs --kind {kinds}.")
    if "gas" in _KINDS[arguments.kind]:
        given = {
            name: each for name, each in given.items() if name not in ("temperature", "pressure")
        }
        given["gas"] = options.gas_from(arguments)
    # Bad values are refused now, and not after the solve.
    if "permittivity" in given:
        checked_permittivity(given["permittivity"])
    if "conductivity" in given:
        conductivity_ratio(given["conductivity"], given["gas"])
    return given


def _particle(file: Path, arguments: argparse.Namespace) -> "Particle":
    from meshes.support.errors import InputError

    if not options.is_saved(file):
        switch = _SOLVES.get(arguments.kind)
        return options.solve(file, arguments, {switch: "This picture"} if switch else {})
    particle, analysis = options.load(file, arguments)
    if particle.unit is None and "unit" in analysis:
        particle = particle.with_unit(analysis.pop("unit"))
    if analysis:
        flags = ", ".join(map(options.flag, analysis))
        raise InputError(f"{file} is already solved, so it cannot take {flags}.")
    return particle
