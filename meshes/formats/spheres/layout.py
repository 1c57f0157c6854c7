"""Find where a plain list begins, what divides its cells, and which line is its header."""

import re
from typing import NamedTuple

from meshes.formats.spheres.columns import names_axes, unit_named
from meshes.formats.spheres.frames import Block, blocks_of
from meshes.formats.spheres.headers import Header, find_header, line_names_axes
from meshes.formats.spheres.rows import COMMENT, Notes, cells_of
from meshes.formats.text import value_of
from meshes.support.errors import ReadError

# Titles and comments above the first sphere are searched for this far.
_LONGEST_PREAMBLE = 1000
# So many of the first and of the last comments under it are read. A trajectory may have millions.
_MOST_COMMENTS = 200
_DELIMITERS = ";|\t ,"
_ATOM_ROW = re.compile(r"\s*[A-Z][A-Za-z]?\d*[\s,;]")
_MISSING = re.compile(r"(?i)#?n/?a|null|none|missing|[-?*]+|#.*[!?]")


class Layout(NamedTuple):
    """The lines above the first row, the rows, and the comments among and under them."""

    above: list[str]
    header: Header | None
    delimiter: str
    blocks: list[Block]
    below: Notes


def layout_of(lines: list[str]) -> Layout:
    if not (found := first_row(lines)):
        raise ReadError(
            "it lists no spheres. Give each as x y z radius, or name the columns in a header."
        )
    start, delimiter = found
    cells = cells_of(lines[start], delimiter)
    filled = [index for index, cell in enumerate(cells) if cell]
    header = find_header(lines[:start], filled, delimiter)
    # A row with bad values does not look like one. Keep it, so that it is refused by its line.
    for index in range(header.line if header else 0, start):
        # A symbol before numbers is no title, if the rows begin so too.
        is_atom = all(_ATOM_ROW.match(lines[k]) for k in (index, start))
        if _is_bad_row(lines[index], len(cells), delimiter, header is not None or is_atom):
            start = index
            break
    blocks = blocks_of(lines, start, delimiter)
    comments = {lines[k]: k + 1 for k in range(start, len(lines)) if COMMENT.match(lines[k])}
    distinct = [(line, text) for text, line in comments.items()]
    below = dict(distinct[:_MOST_COMMENTS] + distinct[-_MOST_COMMENTS:])
    return Layout(lines[:start], header, delimiter, blocks, below)


def first_row(lines: list[str]) -> tuple[int, str] | None:
    """The index of the first line of data, and its delimiter; " " stands for any white space."""
    headed, delimiters = False, _DELIMITERS
    for index, line in enumerate(lines[:_LONGEST_PREAMBLE]):
        for delimiter in () if COMMENT.match(line) else delimiters:
            cells = [cell for cell in cells_of(line, delimiter) if cell]
            numeric = sum(value_of(cell) is not None for cell in cells)
            if numeric >= (3 if headed else 4) or (numeric >= 2 and numeric >= len(cells) - 1 > 1):
                spaced = delimiter == "\t" and any(
                    re.match(r"[^#]*\d +[-+.]?\d", text) for text in lines[index:]
                )
                return index, " " if spaced else delimiter
        if not COMMENT.match(line) and line_names_axes(line):
            # The header's own delimiter comes first, since a name in a row may hold any other.
            own = [each for each in ";|," if names_axes(cells_of(line, each))]
            headed, delimiters = True, "".join(own) + _DELIMITERS
    return None


def _is_bad_row(line: str, width: int, delimiter: str, expected: bool) -> bool:
    cells = [] if COMMENT.match(line) else cells_of(line, delimiter)
    numeric = sum(value_of(cell) is not None for cell in cells)
    if len(cells) < 3 or not re.search(r"\w", line) or any(map(unit_named, cells)):
        return False
    missing = len(cells) == width and any(map(_MISSING.fullmatch, cells))
    return (expected and (numeric > 1 or missing)) or (missing and numeric > 0)


def check_count(block: Block, count: int, delimiter: str) -> None:
    """A lone whole number above the spheres is their count; other numbers there are suspect."""
    for line, text in enumerate(block.above, block.first + 1):
        cells = [] if COMMENT.match(text) else cells_of(text, delimiter)
        cells = [cell.rstrip(",") for cell in cells if cell]
        numeric = sum(value_of(cell) is not None for cell in cells)
        if not cells or value_of(cells[0]) is None or 2 * numeric < len(cells):
            continue
        if len(cells) > 2 or value_of(cells[0]) != count:
            raise ReadError(
                f"line {line}: {text.strip()[:80]!r} is neither a sphere nor the count of the "
                f"{count:,} spheres that follow. Correct it, or check that the file is complete."
            )
