"""What the lines above a list of spheres say about its columns."""

import re
from typing import NamedTuple

from meshes.formats.spheres.columns import (
    ADVICE,
    names_axes,
    parsed_name,
    spaced_names,
    unit_named,
)
from meshes.formats.spheres.rows import COMMENT, LONGEST_LINE, Notes, cells_of
from meshes.formats.text import value_of
from meshes.support.errors import ReadError

_LABEL = re.compile(r"(?i)^\s*(columns?|format|fields|variables)\s*[:=]|^ITEM: ATOMS")
_YADE = re.compile(r"(?i)\s*format\s+(\w*x_y_z\w*)")
_TRAILING_UNIT = re.compile(r"(?i)[ ,]+\(?(?:all |units?:? )?(?:in |units?: ?)(\w+)\)?\s*$")
# Words of a header, as against those of a title.
_NAME_LIKE = re.compile(
    r"(?i)(?!(of|in|by|my|an|on|to|at|is|no|nm)$)[^\W\d]{1,2}|\D+\d|.*_.*|size|width|height|depth"
    r"|length|mass|type|index|volume|label|left|right|top|east\w*|north\w*|red|green|blue"
)
# A header's names, apart from a label such as "Columns:".
_PREFIX = re.compile(r"^[^:=]*[:=]\s")
# A line that describes one column, as "column 1: radius (nm)" does.
_NUMBERED = re.compile(r"(?i)\s*(?:col(?:umn)?\.?\s*)?[(\[]?(\d{1,2})[\s:=.)\]-]+([^\W\d].*)")


class Header(NamedTuple):
    """The name of each cell of a row, and the number of the line that has them."""

    line: int
    names: list[str]


def find_header(above: list[str], filled: list[int], delimiter: str) -> Header | None:
    """The line that names the columns, whose cells are those at the positions `filled`.

    That is the lowest line to name x, y and z; or else the last, if it looks like a header.
    """
    for index in reversed(range(len(above))):
        for names in _readings(above[index], filled, delimiter):
            if names_axes(names):
                return Header(index + 1, names)
    if numbered := _numbered_header(above, filled):
        return numbered
    # Names over a comment with numbers are those of the numbers, and not of the columns.
    written = [k for k, line in enumerate(above) if re.search(r"[^\W\d_]|^\s*[#%!].*\d", line)]
    for index in written[-1:]:
        for names in _readings(above[index], filled, delimiter):
            if _looks_like_header(above[index], [name for name in names if name], delimiter):
                return Header(index + 1, names)
    return None


def _numbered_header(above: list[str], filled: list[int]) -> Header | None:
    """A header with one line for each column, which counts them from 0 or 1."""
    matches = {line: _NUMBERED.match(_bare(text)) for line, text in enumerate(above, 1)}
    found = {line: match for line, match in matches.items() if match}
    numbers = [int(match[1]) for match in found.values()]
    if numbers not in (filled, [k + 1 for k in filled]):
        return None
    names = _at(filled, [match[2].strip() for match in found.values()])
    return Header(max(found), names) if any(parsed_name(name).role for name in names) else None


def line_names_axes(line: str) -> bool:
    """Whether a line names x, y and z, however its names are divided."""
    return names_axes(spaced_names(re.sub(r"[,;|\"]", " ", _bare(line))))


def _bare(line: str) -> str:
    line = line[:LONGEST_LINE]
    line = COMMENT.sub("", line, count=1) if COMMENT.match(line) else line
    if yade := _YADE.match(line):
        return yade[1].replace("_", " ")
    if (ending := _TRAILING_UNIT.search(line)) and unit_named(ending[1]):
        repeated = len(re.findall(r"(?i)\bin ", line)) > 1  # Each name has a unit of its own.
        line = line if repeated else line[: ending.start()]
    return _LABEL.sub("", line)


def _readings(line: str, filled: list[int], delimiter: str) -> list[list[str]]:
    """The ways to divide a line into one name for each cell."""
    readings = []
    for text in dict.fromkeys((_bare(line), _PREFIX.sub("", _bare(line)))):
        if delimiter != " " and len(names := cells_of(text, delimiter)) > filled[-1]:
            readings.append(names)
        divided = [name.strip() for name in re.split(r"[,;|\t]", text) if name.strip()]
        quoted = [name.strip('"') for name in re.findall(r'"[^"]*"|\S+', text)]
        for names in (spaced_names(re.sub(r"[,;|\"]", " ", text)), divided, quoted):
            if len(names) == len(filled):
                readings.append(_at(filled, names))
    return readings


def _at(positions: list[int], names: list[str]) -> list[str]:
    """The names at these positions, with empty ones between them."""
    by_position = dict(zip(positions, names, strict=True))
    return [by_position.get(k, "") for k in range(positions[-1] + 1)]


def _looks_like_header(line: str, names: list[str], delimiter: str) -> bool:
    if len(names) < 3 or any(value_of(name) is not None for name in names):
        return False
    if all(unit_named(name) for name in names):
        return False
    if delimiter != " " and not COMMENT.match(line) and line.count(delimiter) >= len(names) - 1:
        return True
    alike = [bool(parsed_name(name).role or _NAME_LIKE.fullmatch(name)) for name in names]
    return 2 * sum(alike) >= len(names)


def check_prose(above: list[str]) -> None:
    """Refuse to read unnamed columns as x y z r if the text above them suggests otherwise."""
    for line, text in enumerate(above, 1):
        words = re.findall(r"[^\W\d_]+", text.lower())
        order = "".join(word[0] for word in words if word in ("x", "y", "z", "r", "d", "radius"))
        if re.search(r"diam|durchm|radius first", text.lower()) or (
            names_axes(words) and order not in ("xyz", "xyzr")
        ):
            raise ReadError(
                f"line {line}: {text.strip()[:80]!r} leaves the columns in doubt. {ADVICE}."
            )


def check_later_headers(notes: Notes, header: Header | None, width: int) -> None:
    """Refuse a header among or under the rows that disagrees with how they were read."""
    first = header.names if header else ["x", "y", "z", "r"][:width]
    for line, text in notes.items():
        for names in _readings(text, list(range(width)), " "):
            if names_axes(names) and _meanings(names) != _meanings(first):
                raise ReadError(
                    f"line {line}: {text.strip()[:80]!r} renames the columns. {ADVICE}."
                )


def _meanings(names: list[str]) -> list[tuple[str, str | None]]:
    return [(name.role, name.unit) for name in map(parsed_name, names) if name.role]
