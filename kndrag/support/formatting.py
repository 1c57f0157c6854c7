"""Numbers, units and columns as text."""

import math
from collections.abc import Sequence

_PREFIXES = (("m", 1.0), ("mm", 1e-3), ("µm", 1e-6), ("nm", 1e-9))


def columns(rows: Sequence[Sequence[str]], alignments: str, indent: str = "") -> str:
    """Lay out rows of cells, with "<" or ">" for each column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{alignment}{width}" for alignment, width in zip(alignments, widths, strict=True)]
    return "\n".join((indent + "  ".join(map(format, row, formats))).rstrip() for row in rows)


def unit_symbol(unit: str) -> str:
    return {"um": "µm", "angstrom": "Å"}.get(unit, unit)


def in_shape_unit(value: float, unit: str | None, power: str = "") -> str:
    """Five digits, and the unit if it is known; `power` is "²" or "³"."""
    return f"{value:.5g} {unit_symbol(unit)}{power}" if unit else f"{value:.5g}"


def in_si_unit(value: float, unit: str) -> str:
    """Four digits. Metres get the prefix that makes them easiest to read."""
    if unit == "m":
        rounded = float(f"{value:.3e}")
        unit, size = next((pair for pair in _PREFIXES if rounded >= pair[1]), _PREFIXES[-1])
        value = rounded / size
    return f"{four_digits(value)} {unit}"


def four_digits(value: float) -> str:
    return f"{value:#.4g}".removesuffix(".")


def percent(fraction: float) -> str:
    if not math.isfinite(fraction):
        return "unknown"
    return "<0.01%" if fraction < 1e-4 else f"{fraction:.{2 if fraction < 0.01 else 1}%}"


def plus_or_minus(fraction: float) -> str:
    """A relative error, to stand after its value."""
    return f"± {percent(fraction)}"
