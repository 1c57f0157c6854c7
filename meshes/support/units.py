"""Units of length, however they are spelled."""

import math
import unicodedata

from meshes.support.errors import InputError

ANGSTROMS_PER_BOHR = 0.529177211

# Symbol: (metres, other spellings). Plurals and "meter" for "metre" are derived from these.
_UNITS: dict[str, tuple[float, tuple[str, ...]]] = {
    "km": (1e3, ("kilometre",)),
    "m": (1.0, ("metre",)),
    "cm": (1e-2, ("centimetre",)),
    "mm": (1e-3, ("millimetre",)),
    "um": (1e-6, ("μm", "micrometre", "micron")),
    "nm": (1e-9, ("nanometre",)),
    "angstrom": (1e-10, ("å", "a", "ångström", "ångstrom", "angstroem")),
    "pm": (1e-12, ("picometre",)),
    "in": (0.0254, ("inch", "inches")),
    "ft": (0.3048, ("foot", "feet")),
}
_SYMBOLS = {name: symbol for symbol, (_, names) in _UNITS.items() for name in (symbol, *names)}
_SYMBOLS |= {f"{name}s": symbol for name, symbol in _SYMBOLS.items() if len(name) > 4}


def canonical_unit(unit: str) -> str:
    """The symbol that we use for a unit: "um" for "µm" or "microns", "angstrom" for "Å"."""
    spelling = unicodedata.normalize("NFKC", str(unit)).strip().lower().replace("meter", "metre")
    if spelling not in _SYMBOLS:
        raise InputError(f"{unit!r} is not a known unit of length. Use one of {', '.join(_UNITS)}.")
    return _SYMBOLS[spelling]


def scaled_unit(count: float, unit: str) -> tuple[float, str]:
    """A length as (factor, symbol), with a factor of 1 if it is a unit itself: 1e-7 cm is 1 nm."""
    metres = count * metres_per_unit(unit)
    if not 0 < metres < math.inf:
        raise InputError(f"{count:g} {unit} cannot be a unit of length. Correct it.")
    symbol = min(_UNITS, key=lambda each: abs(math.log(metres) - math.log(_UNITS[each][0])))
    factor = metres / _UNITS[symbol][0]
    return 1.0 if math.isclose(factor, 1, rel_tol=1e-6) else factor, symbol


def metres_per_unit(unit: str) -> float:
    """The length of one unit, in metres."""
    return _UNITS[canonical_unit(unit)][0]
