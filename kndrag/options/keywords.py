"""Checks on the keywords together, which no one value shows."""

from collections.abc import Iterable, Mapping
from typing import Any
from warnings import warn

from kndrag.options.analysis import KINETIC_OPTIONS, OPTIONS, Options
from kndrag.physics.models import KINETIC
from meshes.support.errors import InputError
from meshes.support.notices import Notice

# The collision modes and the families of trial functions leave about this, even on a sphere.
_LEAST_KINETIC_ERROR = 3e-3


class ToleranceWarning(UserWarning):
    """Issued before solving, since the wait would be long and in vain."""


def check_keywords(function: str, keywords: Iterable[str]) -> None:
    """Refuse an unknown keyword as Python would, and one that asks for half a kinetic solve."""
    named = list(keywords)
    for name in named:
        if name not in OPTIONS:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    if "kinetic" not in named and (unused := [name for name in named if name in KINETIC_OPTIONS]):
        raise InputError(
            f"Only the kinetic solver uses {' and '.join(unused)}. Ask for it with kinetic=True, "
            "or with --model kinetic on the command line."
        )


def warn_of_unreachable_tolerance(options: Options) -> None:
    if options.kinetic and options.kinetic_tol < _LEAST_KINETIC_ERROR:
        warn(
            f"kinetic_tol={options.kinetic_tol:g} cannot be met: the kinetic solver's least error "
            f"is about {_LEAST_KINETIC_ERROR:g}. Asking for less only takes longer.",
            ToleranceWarning,
            stacklevel=3,
        )


def unused_options(options: Options) -> list[Notice]:
    """A warning for the kinetic solver's options, where it was expressly switched off."""
    changed = [name for name in KINETIC_OPTIONS if getattr(options, name) != OPTIONS[name].default]
    if options.kinetic or not changed:
        return []
    return [Notice("unused-option", f"With kinetic=False, {' and '.join(changed)} had no effect.")]


def for_model(keywords: Mapping[str, Any], model: str | None) -> dict[str, Any]:
    """The keywords with which `analyze` gives a particle that has this model."""
    if model != KINETIC:
        return {**keywords}
    if not OPTIONS["kinetic"].checked("kinetic", keywords.get("kinetic", True)):
        raise InputError("The kinetic model needs the kinetic solver, which was switched off.")
    return {**keywords, "kinetic": True}


def with_capacitance(keywords: Mapping[str, Any], is_needed: bool) -> dict[str, Any]:
    """The keywords with which `analyze` also serves a field or a vapour, if there is one."""
    if not is_needed:
        return {**keywords}
    if not OPTIONS["capacitance"].checked("capacitance", keywords.get("capacitance", True)):
        raise InputError("A field or a vapour needs the capacitance, which was switched off.")
    return {**keywords, "capacitance": True}
