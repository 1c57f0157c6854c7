"""The kinds of value that an option can take: how each is checked, and typed as a flag.

The checks need NumPy, so each is imported when a value first arrives.
"""

import argparse
from collections.abc import Callable
from contextlib import suppress
from types import ModuleType
from typing import Any, NamedTuple


class Kind(NamedTuple):
    """check(name, value) gives the value as a JSON type, or raises InputError.

    flag: what `argparse` needs to read it, or None if a command line cannot hold it.
    """

    check: Callable[[str, Any], Any]
    flag: dict[str, Any] | None


def _checks() -> ModuleType:
    from meshes.support import checks

    return checks


def between(low: float, high: float) -> Kind:
    return Kind(lambda name, value: _checks().in_range(name, value, low, high), {"type": float})


def whole_number(low: int) -> Kind:
    return Kind(lambda name, value: _checks().whole_number(name, value, low), {"type": int})


def one_of(*words: str) -> Kind:
    def check(name: str, value: Any) -> str:
        if not isinstance(value, str) or value not in words:
            raise _checks().refusal(name, " or ".join(map(repr, words)), value)
        return value

    return Kind(check, {"choices": words})


def _switch(name: str, value: Any) -> bool:
    import numpy as np

    if not isinstance(value, bool | np.bool_):
        raise _checks().refusal(name, "True or False", value)
    return bool(value)


def _function(name: str, value: Any) -> Any:
    if value and not callable(value):
        raise _checks().refusal(name, "a function", value)
    return value


def _length_unit(_: str, value: Any) -> str:
    from meshes.support.units import canonical_unit

    return canonical_unit(value)


def _accommodation(_: str, value: Any) -> float:
    from kndrag.physics.conditions import accommodation

    return accommodation(value)


def _reading(name: str, value: Any) -> Any:
    from meshes.formats.catalogue import format_name
    from meshes.formats.options import CHECKS

    checked = CHECKS[name](name, value)
    return format_name(checked) if name == "format" else checked


def for_reader(**flag: Any) -> Kind:
    """A value that the readers of shapes define and check."""
    return Kind(_reading, flag)


def number_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


class _Numbers(argparse.Action):
    """Numbers that spaces or commas divide."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        try:
            setattr(namespace, self.dest, [float(x) for text in values for x in text.split(",")])
        except ValueError:
            raise argparse.ArgumentError(self, "give numbers, after the name of the file") from None


def _radius(text: str) -> float | str | dict[str, float]:
    """A number, the name of a set, or pairs as in H=1.1,C=1.7."""
    if "=" not in text:
        with suppress(ValueError):
            return float(text)
        return text
    pairs = [pair.split("=") for pair in text.split(",")]
    with suppress(ValueError):
        if len(radii := {element.strip(): float(size) for element, size in pairs}) == len(pairs):
            return radii
    raise argparse.ArgumentTypeError("give each element once, as in H=1.1,C=1.7")


RADIUS = for_reader(type=_radius)
READER_SWITCH = for_reader(action=argparse.BooleanOptionalAction)
VOXEL_SIZE = for_reader(nargs="+", action=_Numbers)
POSITIVE = Kind(lambda name, value: _checks().positive(name, value), {"type": float})
POINT = Kind(
    lambda name, value: _checks().vector(name, value).tolist(), {"type": float, "nargs": 3}
)
SWITCH = Kind(_switch, {"action": argparse.BooleanOptionalAction})
FUNCTION = Kind(_function, None)
LENGTH_UNIT = Kind(_length_unit, {})
ACCOMMODATION = Kind(_accommodation, {"type": float})
