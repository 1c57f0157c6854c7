"""MDL's MOL, and SDF, which is a series of them."""

import re
from itertools import islice, takewhile

from meshes.formats.content import Label, SphereList, damaged
from meshes.formats.molecules.sites import Site, first_model, lines_of, molecule
from meshes.formats.options import ReadOptions
from meshes.formats.text import count_of, text_at
from meshes.support.errors import ReadError
from meshes.support.notices import Notice

_COUNTS = re.compile(r"[ \d]{6}.*V[23]000\s*$")
_SDF_ATOM = re.compile(r"\s*[-+.\d][^A-Za-z*]*+[A-Za-z*]")


def is_sdf(lines: list[str]) -> bool:
    return any(map(_COUNTS.match, lines[2:5]))


def read_sdf(data: bytes, options: ReadOptions) -> SphereList:
    """Versions 2000 and 3000. Each record has three lines of titles, any of which may be empty."""
    lines = lines_of(data, options)
    starts = [0, *(k + 1 for k, line in enumerate(lines[:-1]) if line.startswith("$$$$"))]
    index, warnings = first_model(len(starts), options)
    start = starts[index]
    # An editor may have dropped an empty title.
    marked = [k for k, line in enumerate(lines[start : start + 5], start) if _COUNTS.match(line)]
    head = marked[0] if marked else start + 3
    sites = (_sites_3000 if "V3000" in text_at(lines, head) else _sites_2000)(lines, head)
    listed = molecule(sites, options, (index, len(starts))).noting("", *warnings)
    flat = len(sites) > 1 and not listed.balls.centres[:, 2].any()
    dimensions = lines[max(head - 2, 0)][20:22]
    if flat and dimensions == "2D":
        raise ReadError(
            "it is a drawing in two dimensions. Download its 3D conformer, or make one with: "
            "obabel in.sdf -O out.sdf --gen3d"
        )
    message = "All its atoms lie at z = 0. Unless the molecule is flat, this is only a drawing."
    return listed.noting("", *[Notice("flat-molecule", message)] * (flat and dimensions != "3D"))


def _sites_2000(lines: list[str], head: int) -> list[Site]:
    """A count of over 999 may run on into the next field, so the atoms are counted here."""
    atoms = list(takewhile(_SDF_ATOM.match, islice(lines, head + 1, None)))
    if not text_at(lines, head).startswith(f"{len(atoms):3}"):
        raise damaged(f"line {head + 1} does not count the {len(atoms):,} atoms that follow")
    sites = []
    for number, line in enumerate(atoms, head + 2):
        # Wide coordinates leave no space between their ten columns.
        fixed = line[5:26:10] == "..."
        words = [line[:10], line[10:20], line[20:30], *line[30:].split()] if fixed else line.split()
        sites.append(Site(Label(text_at(words, 3)), words[:3], number))
    return sites


def _sites_3000(lines: list[str], head: int) -> list[Site]:
    sites, section, promised, carried = [], "", None, ""
    for number, line in enumerate(lines[head + 1 :], head + 2):
        carried += line.removeprefix("M  V30 ").rstrip()
        if carried.endswith("-"):  # The line goes on in the next.
            carried = carried[:-1]
            continue
        words, carried = [*carried.split(), ""], ""
        if words[0] == "COUNTS":
            promised = count_of(words[1])
        elif words[0] == "BEGIN":
            section = words[1]
        elif section == "ATOM" and words[0] == "END":
            break
        elif section == "ATOM" and len(words) > 1:
            sites.append(Site(Label(words[1]), words[2:5], number))
    if promised != len(sites):
        raise damaged(f"its COUNTS do not match the {len(sites):,} atoms that follow")
    return sites
