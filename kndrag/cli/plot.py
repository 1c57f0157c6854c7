"""`kndrag plot`: a picture from a shape or from a saved result."""

import argparse
from typing import TYPE_CHECKING, Any

from kndrag.cli import console, options
from kndrag.physics.models import MODELS

if TYPE_CHECKING:
    from kndrag.particle import Particle

# Each kind is a function of `kndrag.plot`; these are the options that it takes.
_KINDS = {
    "drag": ("model",),
    "orientation": ("kn", "model"),
    "shear": ("motion", "view"),
    "alignment": ("model", "permittivity", "gas", "temperature", "pressure"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a shape, or a saved result (.json)")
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
        help="drag against Kn, drag against orientation, shear on the surface, or the mobility "
        "diameter against an electric field (drag)",
    )
    parser.add_argument("--model", choices=MODELS, help=f"all but shear: {options.MODEL_HELP}")
    parser.add_argument(
        "--kn", type=float, nargs="+", help="orientation: a curve for each (0 0.3 1 100)"
    )
    parser.add_argument(
        "--motion",
        choices=("vx", "vy", "vz", "wx", "wy", "wz"),
        help="shear: one motion in the shape's axes (translation along each principal axis)",
    )
    parser.add_argument(
        "--view",
        type=float,
        nargs=2,
        metavar=("AZIMUTH", "ELEVATION"),
        help="shear: where to look from, in degrees, in the principal axes (55 25)",
    )
    parser.add_argument(
        "--permittivity", type=float, metavar="RELATIVE", help="alignment: the particle's (inf)"
    )
    options.add_gas_state_options(parser.add_argument_group("alignment: the gas"))
    options.add_analysis_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from kndrag import plot
    from kndrag.plot.figure import picture_format
    from kndrag.results.curves import warnings_under
    from kndrag.support.atomic import check_writable

    drawing = _drawing_options(arguments)
    picture_format(arguments.output)
    check_writable(arguments.output)
    particle = _particle(arguments.file, arguments)
    plot.save(getattr(plot, arguments.kind)(particle, **drawing), arguments.output)
    console.warn(warnings_under(particle, arguments.model))
    return 0


def _drawing_options(arguments: argparse.Namespace) -> dict[str, Any]:
    from kndrag.physics.conductor import checked_permittivity
    from meshes.support.errors import InputError

    names = dict.fromkeys(name for names in _KINDS.values() for name in names)
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    for name in given:
        if name not in _KINDS[arguments.kind]:
            kinds = " or ".join(kind for kind in _KINDS if name in _KINDS[kind])
            raise InputError(f"--{name} needs --kind {kinds}.")
    if arguments.kind == "alignment":
        given = {name: value for name, value in given.items() if name == "model"}
        given["gas"] = options.gas_from(arguments)
        if arguments.permittivity is not None:
            given["permittivity"] = checked_permittivity(arguments.permittivity)
    return given


def _particle(file: str, arguments: argparse.Namespace) -> "Particle":
    from meshes.support.errors import InputError

    if not file.lower().endswith(".json"):
        return options.solve(file, arguments, needs_capacitance=arguments.kind == "alignment")
    particle, analysis = options.load(file, arguments)
    if particle.unit is None and "unit" in analysis:
        particle = particle.with_unit(analysis.pop("unit"))
    if analysis:
        flags = ", ".join(map(options.flag, analysis))
        raise InputError(f"{file} is already solved, so it cannot take {flags}.")
    return particle
