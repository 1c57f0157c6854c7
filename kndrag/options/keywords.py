"""Checks on the keywords together, which no one value shows."""

from collections.abc import Mapping
from typing import Any
from warnings import warn

from kndrag.options.analysis import IMPLIED_BY_THERMAL, KINETIC_OPTIONS, OPTIONS, Options
from kndrag.physics.models import KINETIC
from meshes.support.errors import InputError
from meshes.support.notices import Notice

# The collision modes and the families of trial functions leave about this, even on a sphere.
_LEAST_KINETIC_ERROR = 3e-3


class ToleranceWarning(UserWarning):
    """Issued before solving, since the wait would be long and in vain."""


def check_keywords(function: str, keywords: Mapping[str, Any]) -> None:
    """Refuse an unknown keyword as Python would, and those that ask for half a solve."""
    for name in keywords:
        if name not in OPTIONS:
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}")
    if _is_on(keywords, "thermal", default=False):
        keywords = with_solves(keywords, dict.fromkeys(IMPLIED_BY_THERMAL, "A thermal solve"))
    unused = [name for name in keywords if name in KINETIC_OPTIONS]
    if unused and "kinetic" not in keywords:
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


def with_solves(
    keywords: Mapping[str, Any], needed: Mapping[str, str], model: str | None = None
) -> dict[str, Any]:
    """With the switches on that are `needed`, each for the reason given, and the model's too."""
    needed = {**needed, **({KINETIC: "The kinetic model"} if model == KINETIC else {})}
    for switch, reason in needed.items():
        if not _is_on(keywords, switch, default=True):
            raise InputError(f"{reason} needs the {switch} solver, which was switched off.")
    return {**keywords, **dict.fromkeys(needed, True)}


def _is_on(keywords: Mapping[str, Any], switch: str, default: bool) -> bool:
    return OPTIONS[switch].checked(switch, keywords.get(switch, default))
