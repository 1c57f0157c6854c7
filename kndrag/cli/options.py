"""Options that several commands share. Each carries the name of its argument in Python."""

import argparse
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
MODEL_HELP = (
    f"{KINETIC} solves the Boltzmann equation; the others interpolate between its limits "
    f"({KINETIC} if that is solved, else {DEFAULT_MODEL})"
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


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_analysis_options(parser: argparse.ArgumentParser) -> None:
    add_reading_options(parser)
    _add_flags(parser, "shape and solver", for_reading=False)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    _add_flags(parser, "reading the file", for_reading=True)


def _add_flags(parser: argparse.ArgumentParser, title: str, for_reading: bool) -> None:
    """No flag has a default here: what is not given is left to `analyze`."""
    group = parser.add_argument_group(f"{title} (defaults in brackets)")
    for name, option in OPTIONS.items():
        if option.kind.flag is not None and option.for_reading == for_reading:
            metavar = {"metavar": option.metavar} if option.metavar else {}
            details: dict[str, Any] = option.kind.flag | metavar
            group.add_argument(flag(name), help=option.help.replace("%", "%%"), **details)


def analysis_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `analyze` that the user gave."""
    return _given(arguments, *(name for name in OPTIONS if name in arguments))


def solve(path: Path | str, arguments: argparse.Namespace, needs_capacitance: bool) -> "Particle":
    """Analyze a shape as the flags ask, with progress. `--model kinetic` implies `--kinetic`."""
    from kndrag.analysis import analyze
    from kndrag.options.keywords import for_model, with_capacitance

    keywords = for_model(analysis_options(arguments), arguments.model)
    keywords = with_capacitance(keywords, needs_capacitance)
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
    group = parser.add_argument_group("gas (defaults in brackets)")
    add_gas_state_options(group)
    group.add_argument(
        "--density",
        **_number("KG/M3", "the particle's density, for settling and the aerodynamic diameter"),
    )
    group.add_argument("--model", choices=MODELS, help=MODEL_HELP)
    group = parser.add_argument_group("electric field and vapour; either implies --capacitance")
    for name, details in _FIELD_AND_VAPOUR.items():
        group.add_argument(flag(name), **details)


def experiment_from(arguments: argparse.Namespace) -> "Experiment":
    from kndrag.transport.experiment import Experiment

    return Experiment(**_given(arguments, "density", *_FIELD_AND_VAPOUR))


def gas_from(arguments: argparse.Namespace) -> "Gas":
    from kndrag.gas import Gas

    return Gas.named(arguments.gas or "air", **_given(arguments, "temperature", "pressure"))


def asks_for_gas(arguments: argparse.Namespace) -> bool:
    """Whether the user gave an option that has no effect without a length unit."""
    return bool(_given(arguments, "gas", "temperature", "pressure", "density", *_FIELD_AND_VAPOUR))


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
