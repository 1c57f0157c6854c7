"""The unit of length that a list states outside its header: in a comment, a row or a column."""

import re

from meshes.formats.spheres.columns import ListColumns, unit_named
from meshes.formats.spheres.rows import LONGEST_LINE, Notes, Row, cells_of
from meshes.support.errors import ReadError
from meshes.support.notices import Notice

_LENGTHS = r"lengths?|coordinates?|positions?|cent(?:re|er)s?|dimensions|sizes?|values|all"
_SIZES = r"radius|radii|diameters?"
_UNIT = r"(?P<unit>[^\W\d_]+)\b(?![-/^²³]|\d|\.\w)"
_UNIT_PHRASES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?<![^\W_])units?(?:[ _]of[ _]length)?(?: are| is)?(?: in)?[\s:=,;(\[\"']+{_UNIT}",
        rf"\b(?:{_LENGTHS}|{_SIZES}|[rzd])\b[ ,(]+(?:(?:are|is|given) )*in (?:units of )?{_UNIT}",
        rf"\b(?:{_LENGTHS})\s*[(\[]{_UNIT}[)\]]",
        rf"\b(?:{_LENGTHS})\s*[:=]\s*{_UNIT}\W*$",
        rf"^\W*(?!A\b)(?:in )?{_UNIT}\W*$",  # A lone A is more likely a label.
        rf", (?:in )?(?-i:(?=[a-zµμ]{{2}})){_UNIT}\W*$",
    )
]
_SYSTEMS = {"SI": "m", "MKS": "m", "CGS": "cm"}
# Lengths for which we have no name.
_STRANGE_UNIT = re.compile(r"(?i)bohrs?|px|pixels?|voxels?|fm|mils?|dm")
_SCALE = re.compile(rf"(?i)\b(units?|scale)\b[a-z ]{{0,12}}[\s:=]+[\d.][-+.\de]*\s*{_UNIT}")
_FACTOR = re.compile(r"(?i)^\W*(length[ _])?scale([ _]factor)?\s*[:=]\s*(?!1\.?0*\s*$)[\d.]\S*\s*$")
_OTHER_QUANTITY = re.compile(r"(?i)\b(time|mass|wavelength|velocity|charge|energy)[ _]units?")


def with_stated_units(columns: ListColumns, notes: Notes, delimiter: str = " ") -> ListColumns:
    """The columns with the units from a row of them, or from a phrase such as "units: nm"."""
    if columns.units and all(columns.units):
        return columns
    for text in notes.values():
        cells = cells_of(text[:LONGEST_LINE].lstrip("#% "), delimiter)
        units = [unit_named(cells[p]) if p < len(cells) else None for p in columns.positions]
        if all(units):
            return columns._replace(units=tuple(units))
    stated = {
        unit: line
        for line, word in _unit_words(notes)
        if word.lower() != "in" and (unit := unit_named(word) or _SYSTEMS.get(word.upper()))
    }
    if not stated:
        return columns
    if len(units_named := sorted({*stated, *filter(None, columns.units)})) > 1:
        raise ReadError(
            f"line {max(stated.values())}: it states lengths in {' and in '.join(units_named)}. "
            'Give each column its unit with the option columns, as in "x (m),y (m),z (m),r (nm)".'
        )
    return columns._replace(units=(units_named[0],) * len(columns.positions))


def unit_column(rows: list[Row], names: list[str]) -> Notes:
    """What a column of units says, as notes. Without a header it is the last, as in "15 nm"."""
    lowered = [name.lower().removesuffix("s") for name in names]
    if names and "unit" not in lowered:
        return {}
    position = lowered.index("unit") if names else len(rows[0].cells) - 1
    lines = {row.cell(position): row.line for row in rows}
    # A label may be a chain's A or an element's Cm.
    if names or all(len(word) > 1 and word.islower() and unit_named(word) for word in lines):
        return {line: f"unit: {word}" for word, line in lines.items()}
    return {}


def scale_warnings(notes: Notes) -> tuple[Notice, ...]:
    """A scale such as "unit: 10 nm" may or may not have been applied to the numbers already."""
    scales = [(line, word) for line, word in _unit_words(notes) if _STRANGE_UNIT.fullmatch(word)]
    for line, text in notes.items():
        found = _SCALE.search(text[:LONGEST_LINE])
        if (found and unit_named(found["unit"])) or (found := _FACTOR.match(text[:LONGEST_LINE])):
            scales.append((line, found[0].strip("#% ")))
    if not scales:
        return ()
    message = (
        "Line {} states a scale, {!r}, which was not applied. Give the option unit, and scale the "
        "result if the factor is not 1."
    )
    return (Notice("scale-not-applied", message.format(*scales[0])),)


def _unit_words(notes: Notes) -> list[tuple[int, str]]:
    """The words that stand where a unit of length would, with their lines."""
    return [
        (line, found["unit"])
        for line, text in notes.items()
        for phrase in _UNIT_PHRASES
        for found in phrase.finditer(_OTHER_QUANTITY.sub("", text[:LONGEST_LINE]))
    ]
