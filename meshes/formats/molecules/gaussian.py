"""The input of Gaussian: a route, a title, the charge and spin, and the atoms."""

import re

from meshes.formats.content import Label, SphereList
from meshes.formats.molecules.sites import Site, lines_of, molecule
from meshes.formats.options import ReadOptions, chosen_frame
from meshes.formats.spheres.rows import in_angstroms
from meshes.formats.text import count_of, leading_numbers, text_at
from meshes.support.errors import ReadError
from meshes.support.limits import require_atom_lines
from meshes.support.units import ANGSTROMS_PER_BOHR

_CHARGE_AND_SPIN = re.compile(r"\s*[-+]?\d+[\s,]+\d+([\s,]+[-+]?\d+)*\s*$")
_BOHR = re.compile(r"(?i)\bunits?\s*[=(]+\s*(\w+\s*,\s*)*(au|bohrs?)\b")


def is_gaussian(lines: list[str]) -> bool:
    found = _heading(lines[:100])
    return found is not None and bool(re.match(r"\s*\w", text_at(lines, found[1])))


def _heading(lines: list[str]) -> tuple[str, int] | None:
    """The route, and the index of the first atom's line. Empty lines end the route and title."""
    kept = [
        (k, line.strip())
        for k, line in enumerate(lines)
        if not line.lstrip().startswith(("%", "!"))
    ]
    blank = [place for place, (_, line) in enumerate(kept) if not line]
    route = next((place for place, (_, line) in enumerate(kept) if line), 0)
    blank = [place for place in blank if place > route]
    for place in blank[1:3]:
        index, line = kept[min(place + 1, len(kept) - 1)]
        if kept[route][1].startswith("#") and _CHARGE_AND_SPIN.match(line.partition("!")[0]):
            return " ".join(text for _, text in kept[route : blank[0]]), index + 1
    return None


def read_gaussian(data: bytes, options: ReadOptions) -> SphereList:
    """The Cartesian coordinates of the first job."""
    chosen_frame(1, options.frame)
    lines = lines_of(data, options)
    require_atom_lines(len(lines))
    if not (found := _heading(lines)):
        raise ReadError(
            "it lists no atoms under a route, a title, and a charge and spin. If they are in a "
            "checkpoint file, convert that with: newzmat -ichk -oxyz in.chk out.xyz"
        )
    route, start = found
    stop = next((k for k in range(start, len(lines)) if not lines[k].strip()), len(lines))
    sites = [_site(k + 1, lines[k]) for k in range(start, stop) if lines[k].strip()[0] != "!"]
    listed = molecule(sites, options, (0, 1))
    if _BOHR.search(route):
        return in_angstroms(listed, ANGSTROMS_PER_BOHR, "Bohr radii", options)
    return listed


def _site(number: int, line: str) -> Site:
    """As in "C-CT-0.1(Fragment=2) -1 0.0 0.0 1.5 H", where -1 freezes the atom."""
    label, *words = re.sub(r"\([^)]*\)|!.*|,", " ", line).split() or [""]
    count = leading_numbers(words)
    if count != 3 and (count != 4 or words[0] not in ("0", "-1")):
        raise ReadError(
            f"line {number} does not give x, y and z. If it is a Z-matrix, convert it with: "
            "obabel -igzmat in.gjf -O out.xyz"
        )
    symbol, *more = label.upper().split("-")
    is_ghost = "BQ" in more or re.fullmatch(r"X\d*", symbol)
    return Site(
        Label("Bq" if is_ghost else count_of(symbol) or symbol), words[count - 3 : count], number
    )
