"""What the columns of a list of spheres mean, by their names."""

import re
import unicodedata
from typing import NamedTuple

from meshes.support.errors import InputError, ReadError
from meshes.support.units import canonical_unit

# Name: (role, rank). Of the names that could fill one role, that of the lowest rank does.
_AXIS_FORMS = ("{}c", "c{}", "{}0", "{}i", "{}j", "{}p", "p{}", "r{}", "{}u", "points{}")
_ROLES = {
    **{axis: (axis, 0) for axis in "xyz"},
    **{form.format(axis): (axis, 1) for axis in "xyz" for form in _AXIS_FORMS},
    **{f"points{index}": (axis, 1) for index, axis in enumerate("xyz")},
    **dict.fromkeys(("radius", "radii", "rad"), ("radius", 0)),
    **dict.fromkeys(("diameter", "diameters", "diam", "dia"), ("diameter", 1)),
    **dict.fromkeys(("rp", "rpp", "ri", "rj", "r0", "ai", "aj"), ("radius", 2)),
    **dict.fromkeys(("dp", "dpp", "d0", "2a", "2r"), ("diameter", 3)),
    **{"r": ("radius", 4), "d": ("diameter", 5), "a": ("radius", 6)},
}
# Beside any of these sets, a bare letter is a colour, a semi-axis, a distance or an acceleration.
_RIVALS = {
    "r": ({"g", "b"}, {"theta", "phi"}),
    "a": ({"b"}, {"blue"}, {"v"}, {"vx"}, {"velocity"}, {"omega"}),
    "d": ({"a", "b", "c"},),
}
# A size with a word that we do not know, such as "equivalent_diameter".
_QUALIFIED_SIZE = re.compile(r"(?!.*gyr).*(diam|radius|radii)")
# Words that add nothing to a name, as in "centre_x" or "Particle radius"; and an index, as "x(j)".
_FILLERS = re.compile(
    r"cent(er|re|roid)|pos(ition)?|coord(inate)?s?|loc(ation)?|sphere|particle|primary|monomer|bead"
)
_INDEX = re.compile(r"\([ijk]\)")
_NO_UNIT = re.compile(r"(?i)-?|1|dimensionless|non-?dim.*|reduced.*|arb.*|a\.? ?u\.?|sigma|σ|lj")
_NAME_AND_UNIT = r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?"
# Words by which a remark in brackets bears on what a column holds.
_TELLING = re.compile(r"(?i)\d|diam|twice|half|squared|log|bohr|pixel|voxel|\bpx\b")
ELEMENT_COLUMNS = ("species", "element", "elem", "symbols", "symbol", "atom")
ADVICE = 'Name them with the option columns, as in "r,x,y,z" or "_,x,y,z,d", where _ skips one'


class ListColumns(NamedTuple):
    """The positions of x, y, z and, if there is one, the size.

    source: why they are read so, as in "as the header names them".
    units: one for each position, or None where its name has none.
    """

    positions: tuple[int, ...]
    source: str
    is_diameter: bool = False
    units: tuple[str | None, ...] = ()

    @property
    def roles(self) -> tuple[str, ...]:
        return "x", "y", "z", "diameter" if self.is_diameter else "radius"

    def described(self, width: int) -> str:
        """As in "columns _, x, y, z, radius, as the header names them"."""
        names = dict(zip(self.positions, self.roles, strict=False))
        return f"columns {', '.join(names.get(k, '_') for k in range(width))} ({self.source})"


class ColumnName(NamedTuple):
    """A column's name taken apart: "x (nm)" has a unit, "x/a" a divisor, "x (px)" a remark."""

    stem: str
    unit: str | None = None
    divisor: str = ""
    remark: str = ""

    @property
    def role(self) -> str | None:
        return _ROLES.get(self.stem, (None,))[0]


def parsed_name(name: str) -> ColumnName:
    plain = _INDEX.sub("", unicodedata.normalize("NFKC", name))
    if bracket := re.search(r"[(\[]\s*(?:in\s+)?([^)\]]*?)\s*[)\]]", plain, re.IGNORECASE):
        unit, remark = _bracketed(bracket[1])
        return ColumnName("".join(_words(plain[: bracket.start()])), unit, remark=remark)
    if "/" in plain:
        stem, _, divisor = (part.strip() for part in plain.partition("/"))
        unit = None if divisor in ("a", "A") else unit_named(divisor)
        return ColumnName("".join(_words(stem)), unit, "" if unit else divisor.lower())
    words = _words(plain)
    ending = re.split(r"[\W_]", plain.strip())[-1]
    if len(words) > 1 and (unit := unit_named(ending)):
        return ColumnName("".join(word for word in words[:-1] if word != "in"), unit)
    return ColumnName("".join(words))


def _bracketed(text: str) -> tuple[str | None, str]:
    """The unit in brackets after a name; or the text, unless it is a harmless remark."""
    if (unit := unit_named(text)) or _NO_UNIT.fullmatch(text):
        return unit, ""
    words = re.findall(r"[^\W_]+", text)
    units = [unit for word in words if word.lower() != "in" and (unit := unit_named(word))]
    if len(words) < 2 or _TELLING.search(text) or len(units) > 1:
        return None, text
    if units and not re.search(r"(?i)(\bin|,) +\w+$", text):
        return None, text
    return (units[0] if units else None), ""


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", _FILLERS.sub(" ", name.lower()))


def unit_named(word: str) -> str | None:
    """The unit that a word such as "[nm]" names, if any. A small "a" is usually a radius."""
    try:
        return None if (word := word.strip("()[] ")) == "a" else canonical_unit(word)
    except InputError:
        return None


def spaced_names(line: str) -> list[str]:
    """The names in a header that only spaces divide; "x (nm)" is one name."""
    return re.findall(_NAME_AND_UNIT, line)


def names_axes(names: list[str]) -> bool:
    """Whether these names include x, y and z, and so are a header."""
    return {"x", "y", "z"} <= {parsed_name(name).role for name in names}


def size_among(names: list[str]) -> tuple[int, bool] | None:
    """The position of the name that gives the size, and whether that is a diameter."""
    stems = [parsed_name(name).stem for name in names]
    sizes = _best(stems, ("radius", "diameter"))
    if len(sizes) == 1 and stems[sizes[0]] in _RIVALS:
        sizes += [k for k, stem in enumerate(stems) if _QUALIFIED_SIZE.match(stem)]
    if len(sizes) > 1:
        rivals = " and ".join(repr(names[k][:40]) for k in sizes[:2])
        raise ReadError(f"{rivals} could each be the size of the spheres. {ADVICE}.")
    return (sizes[0], _ROLES[stems[sizes[0]]][0] == "diameter") if sizes else None


def named_columns(names: list[str], where: str, source: str) -> ListColumns:
    """The columns that `names` describe. `where` begins a refusal, as "line 1: the header"."""
    parsed = [parsed_name(name) for name in names]
    axes = [_best([name.stem for name in parsed], (axis,)) for axis in "xyz"]
    if any(len(found) != 1 for found in axes):
        raise ReadError(
            f"{where} {', '.join(names)[:100]!r} does not name each of x, y and z once. {ADVICE}."
        )
    size, is_diameter = size_among(names) or (None, False)
    positions = (*(found[0] for found in axes), *([] if size is None else [size]))
    for position in positions:
        if remark := parsed[position].remark:
            raise ReadError(
                f"{where} has {remark[:40]!r} in the name {names[position][:60]!r}, which is not "
                f"a unit of length. Write names such as x or x (nm). Or: {ADVICE.lower()}."
            )
    if len({parsed[position].divisor for position in positions}) > 1:
        raise ReadError(f"{where} divides its lengths by different things. {ADVICE}.")
    return ListColumns(positions, source, is_diameter, tuple(parsed[p].unit for p in positions))


def given_columns(option: str, width: int) -> ListColumns:
    """The columns that the user's option names, for rows of `width` cells."""
    names = [name.strip() for name in option.split(",")] if "," in option else spaced_names(option)
    if len(names) > width:
        raise ReadError(f"the option columns has {len(names)} names, for {width} columns.")
    columns = named_columns(names, "the option columns", "as given")
    if len(columns.positions) == 3 and (unknown := _unknown_names(names, columns)):
        raise ReadError(
            f"the option columns has {unknown[0]!r}, and no size. Use x, y, z, r or d, and _."
        )
    return columns


def _unknown_names(names: list[str], columns: ListColumns) -> list[str]:
    """Names that may be a misspelt size. Any name may label a column that plainly is none."""
    others = [name for k, name in enumerate(names) if k not in columns.positions]
    return [name for name in others if re.match(r"(?i)ra|di[am]|size", name)]


def _best(stems: list[str], roles: tuple[str, ...]) -> list[int]:
    """The positions of the best-ranked names for any of these roles."""
    present = set(stems)
    ranks = {
        position: _ROLES[stem][1]
        for position, stem in enumerate(stems)
        if _ROLES.get(stem, ("",))[0] in roles
        and not any(rivals <= present for rivals in _RIVALS.get(stem, ()))
    }
    least = min(ranks.values(), default=0)
    return [position for position, rank in ranks.items() if rank == least]
