"""Options that several commands share. Each carries the name of its argument in Python."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kndrag.cli import console
from kndrag.options.analysis import FURTHER_SOLVES, OPTIONS
from kndrag.physics.models import DEFAULT_MODEL, KINETIC, MODELS
from kndrag.physics.species import ATMOSPHERE, ROOM_TEMPERATURE, SPECIES

if TYPE_CHECKING:
    from kndrag.gas import Gas
    from kndrag.particle import Particle
    from kndrag.transport.experiment import Experiment

GASES = tuple(name.replace(" ", "-") for name in SPECIES)
SAMPLES = ("aggregate", "cube", "ellipsoid")
_COMMON = ("unit", "accommodation", "tol", "kinetic_tol")
_MODEL_HELP = (
    f"{KINETIC} solves the Boltzmann equation, and implies --kinetic; "
    f"{', '.join(name for name in MODELS if name != KINETIC)} interpolate between its limits "
    f"({KINETIC} if that is solved, else {DEFAULT_MODEL})"
)
_LIMITS_HELP = (
    "K0 is the resistance in the continuum, K1 its slope with Kn there, and Kinf\n"
    "the free-molecular resistance."
)


def _number(metavar: str, description: str) -> dict[str, Any]:
    return {"type": float, "metavar": metavar, "help": description}


_FIELD_AND_VAPOUR = {
    "field": _number("V/M", "an electric field, which lines the particle up"),
    "permittivity": _number("RELATIVE", "the particle's, in that field (inf: a conductor)"),
    "vapour_diffusivity": _number("M2/S", "a vapour's, for the rate at which it is taken up"),
    "vapour_molar_mass": _number("KG/MOL", "that vapour's; water has 0.018"),
    "sticking": _number("CHANCE", "that a molecule of it stays where it strikes (1)"),
}
_OF_EXPERIMENT = ("density", "conductivity", *_FIELD_AND_VAPOUR)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_source(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a mesh, spheres, atoms, voxels, or a saved .json result, which is not solved again",
    )
    source.add_argument("--sample", choices=SAMPLES, help="a bundled shape, in place of FILE")


def source_from(arguments: argparse.Namespace) -> Path:
    from meshes import samples

    return arguments.file or samples.path(arguments.sample)


def is_saved(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def add_common_options(parser: argparse.ArgumentParser) -> None:
    """The few that most users need. Outside any group, they come first in the help."""
    _add_flags(parser, ["unit"])
    parser.add_argument("--model", choices=MODELS, metavar="MODEL", help=_MODEL_HELP)
    _add_flags(parser, _COMMON[1:])


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    """All but the common ones."""
    _add_flags(parser.add_argument_group("further solves"), FURTHER_SOLVES)
    add_reading_options(parser)
    shown = {*_COMMON, *FURTHER_SOLVES}
    rest = [name for name, each in OPTIONS.items() if not each.for_reading and name not in shown]
    _add_flags(parser.add_argument_group("for experts", _LIMITS_HELP), rest)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    names = [name for name, each in OPTIONS.items() if each.for_reading]
    _add_flags(parser.add_argument_group("reading the file"), names)


def _add_flags(group: Any, names: Iterable[str]) -> None:
    """No flag has a default here: what is not given is left to `analyze`."""
    for name in names:
        if (option := OPTIONS[name]).kind.flag is not None:
            metavar = {"metavar": option.metavar} if option.metavar else {}
            details: dict[str, Any] = option.kind.flag | metavar
            group.add_argument(flag(name), help=option.help.replace("%", "%%"), **details)


def analysis_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `analyze` that the user gave."""
    return _given(arguments, *(name for name in OPTIONS if name in arguments))


def solve(path: Path | str, arguments: argparse.Namespace, needed: dict[str, str]) -> "Particle":
    """Analyze a shape as the flags ask, with progress. `--model kinetic` implies `--kinetic`."""
    from kndrag.analysis import analyze
    from kndrag.options.keywords import with_solves

    keywords = with_solves(analysis_options(arguments), needed, arguments.model)
    with console.progress() as progress:
        return analyze(path, progress=progress, **keywords)


def load(path: Path | str, arguments: argparse.Namespace) -> tuple["Particle", dict[str, Any]]:
    """A saved result that has the model asked for, and the options that it leaves unanswered."""
    from kndrag import storage
    from kndrag.results.curves import curve_of
    from kndrag.results.data import is_solved_for

    particle, given = storage.load(path), analysis_options(arguments)
    curve_of(particle, arguments.model)
    for switch in FURTHER_SOLVES:
        if given.get(switch) and is_solved_for(particle, switch):
            del given[switch]
    return particle, given


def add_gas_state_options(group: Any) -> None:
    group.add_argument("--gas", type=str.lower, help=f"{', '.join(GASES)} (air)")
    group.add_argument(
        "--temperature", **_number("KELVIN", f"the gas's temperature ({ROOM_TEMPERATURE:g})")
    )
    group.add_argument("--pressure", **_number("PASCALS", f"the gas's pressure ({ATMOSPHERE:g})"))


def add_gas_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the gas, and the particle's material")
    add_gas_state_options(group)
    group.add_argument(
        "--density",
        **_number("KG/M3", "the particle's density, for settling and the aerodynamic diameter"),
    )
    group.add_argument(
        "--conductivity",
        **_number("W/M/K", "the particle's, for thermophoresis; it implies --thermal (inf)"),
    )
    group = parser.add_argument_group("electric field and vapour; either implies --capacitance")
    for name, details in _FIELD_AND_VAPOUR.items():
        group.add_argument(flag(name), **details)


def experiment_from(arguments: argparse.Namespace) -> "Experiment":
    from kndrag.transport.experiment import Experiment

    experiment = Experiment(**_given(arguments, *_OF_EXPERIMENT))
    # A solid that conducts less than the gas is refused now, and not after the solve.
    experiment.conductivity_ratio(gas_from(arguments))
    return experiment


def gas_from(arguments: argparse.Namespace) -> "Gas":
    from kndrag.gas import Gas

    return Gas.named(arguments.gas or "air", **_given(arguments, "temperature", "pressure"))


def asks_for_gas(arguments: argparse.Namespace) -> bool:
    """Whether the user gave an option that has no effect without a length unit."""
    return bool(_given(arguments, "gas", "temperature", "pressure", *_OF_EXPERIMENT))


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
