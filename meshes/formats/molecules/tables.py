"""Molecules whose atoms follow a count: MOL and SDF, MOL2, GRO, and the input of MOBCAL."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np

from meshes.body import Spheres
from meshes.formats.content import Label, PeriodicBox, SphereList, damaged
from meshes.formats.extras import optional_module
from meshes.formats.molecules.sites import Site, first_model, molecule
from meshes.formats.options import ReadOptions, chosen_frame, refuse_unused
from meshes.formats.spheres.rows import count_of, fortran_cells, in_angstroms, value_of
from meshes.formats.text import decode, numbers
from meshes.support.errors import ReadError
from meshes.support.limits import require_atom_lines
from meshes.support.notices import Notice
from meshes.support.units import ANGSTROMS_PER_BOHR

# A residue's number and name, and an atom's name and number, take five columns each.
_GRO_ATOM = re.compile(r"[ \d]{4}\d.{10}[ \d]{4}\d( *-?\d+\.\d{3,}){3}")
_MFJ_HEAD = 6
# An element is known from a mass that is within this of its atomic weight.
_MASS_ROUNDING = 0.6


def is_sdf(lines: list[str]) -> bool:
    return any(re.match(r"[ \d]{6}.*V[23]000\s*$", line) for line in lines[2:5])


def is_mol2(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith("@<TRIPOS>MOLECULE") for line in lines)


def is_gro(lines: list[str]) -> bool:
    counted = len(lines) > 3 and count_of(lines[1].strip()) is not None
    return (
        counted and bool(_GRO_ATOM.match(lines[2])) and bool(re.search("[A-Za-z]", lines[2][:15]))
    )


def is_mfj(lines: list[str]) -> bool:
    head = " ".join(line.strip() for line in lines[1:5])
    return bool(re.fullmatch(r"(?i)\d+ \d+ (ang|au) (equal|calc|none)", head))


def _counted(lines: list[str], start: int, text: str, line: int) -> Iterator[tuple[int, str]]:
    """The numbered lines from index `start` on, as many as `text` on line `line` promises."""
    if (count := count_of(text.strip())) is None:
        raise damaged(f"line {line} does not give the number of atoms")
    if start + count > len(lines):
        raise damaged(f"line {line} promises {count:,} atoms, but fewer follow")
    require_atom_lines(count)
    return enumerate(lines[start : start + count], start + 1)


def _lines(data: bytes, options: ReadOptions) -> list[str]:
    refuse_unused(options, ("assembly",), "a format without assemblies")
    return decode(data).rstrip().split("\n")


def read_sdf(data: bytes, options: ReadOptions) -> SphereList:
    """Versions 2000 and 3000. Each record has three lines of titles, any of which may be empty."""
    lines = _lines(data, options)
    starts = [0, *(k + 1 for k, line in enumerate(lines[:-1]) if line.startswith("$$$$"))]
    index, warnings = first_model(len(starts), options)
    start = starts[index]
    # An editor may have dropped an empty title.
    marked = [k for k, line in enumerate(lines[start : start + 5], start) if is_sdf(["", "", line])]
    head = marked[0] if marked else start + 3
    counts = "".join(lines[head : head + 1])
    if "V3000" in counts:
        sites = _sites_3000(lines, head)
    else:
        sites = [
            Site(
                Label(line[30:34].strip()), [line[k : k + 10].strip() for k in (0, 10, 20)], number
            )
            if line[30:31] == " " and line[5:26:10] == "..."
            else Site(Label("".join(line.split()[3:4])), line.split()[:3], number)
            for number, line in _counted(lines, head + 1, counts[:3], head + 1)
        ]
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


def read_mol2(data: bytes, options: ReadOptions) -> SphereList:
    """SYBYL's types begin with the element. Those of force fields do not, so the name must tell."""
    lines = _lines(data, options)
    marks = {k: line.strip().upper() for k, line in enumerate(lines) if line.lstrip()[:1] == "@"}
    starts = [k for k, mark in marks.items() if mark == "@<TRIPOS>MOLECULE"]
    index, warnings = first_model(len(starts), options)
    bounds = [k for k in marks if k > starts[index]] + [len(lines)]
    first = next((k for k in bounds if marks.get(k) == "@<TRIPOS>ATOM"), len(lines))
    last = next((k for k in bounds if k > first), first)
    require_atom_lines(last - first)
    rows = [(k + 1, lines[k].split()) for k in range(first + 1, last)]
    rows = [(line, words + [""] * 8) for line, words in rows if words and words[0][0] != "#"]
    counts = "".join(lines[starts[index] + 2 : starts[index] + 3]).split()
    if not counts or count_of(counts[0]) != len(rows):
        raise damaged(
            f"line {starts[index] + 3} does not count the {len(rows):,} atoms that follow"
        )
    types = {words[5] for _, words in rows}
    sybyl = any("." in each for each in types) or all(each.istitle() for each in types - {"LP"})
    sites = []
    for line, (_, name, x, y, z, kind, group, residue, *_) in rows:
        # The name of a residue ends with its number.
        label = Label(kind.partition(".")[0] if sybyl else "", name, residue[:3], group)
        sites.append(Site(label, (x, y, z), line))
    return molecule(sites, options, (index, len(starts))).noting("", *warnings)


def read_gro(data: bytes, options: ReadOptions) -> SphereList:
    """GROMACS' frames: a title, a count, the atoms in nanometres, and the box."""
    lines, starts = _lines(data, options), [0]
    while starts[-1] < len(lines):
        count = "".join(lines[starts[-1] + 1 : starts[-1] + 2])
        _counted(lines, starts[-1] + 2, count, starts[-1] + 2)
        starts.append(starts[-1] + int(count) + 3)
    start = starts[index := chosen_frame(len(starts) - 1, options.frame)]
    sites = []
    for number, line in _counted(lines, start + 2, lines[start + 1], start + 2):
        # The fields are as wide as their decimal points are apart.
        width = max(line.find(".", line.find(".", 20) + 1) - line.find(".", 20), 1)
        centre = [line[20 + k * width :][:width].strip() for k in range(3)]
        if len(line) < 20 + 3 * width or width < 6:
            raise damaged(f"line {number} does not have x, y and z from column 21 on")
        sites.append(
            Site(Label("", line[10:15].strip(), line[5:10].strip(), line[:5]), centre, number)
        )
    listed = in_angstroms(
        molecule(sites, options, (index, len(starts) - 1)), 10, "nanometres", options
    )
    box = 10 * numbers("".join(lines[starts[index + 1] - 1 : starts[index + 1]]), "")
    if len(box) not in (3, 9):
        raise damaged(f"line {starts[index + 1]} does not give its box")
    edges = np.pad(box, (0, 9 - len(box)))[[0, 3, 4, 5, 1, 6, 7, 8, 2]].reshape(3, 3)
    return listed._replace(box=PeriodicBox(edges, np.diag(edges) > 0))


def read_mfj(data: bytes, options: ReadOptions) -> SphereList:
    """A title, the numbers of conformers and atoms, the unit, a word on charges, and a scale.

    Then come x, y, z and a mass for each atom. One line divides the conformers.
    """
    lines = _lines(data, options)
    head = ["".join(fortran_cells(line)[:1]) for line in (lines + [""] * _MFJ_HEAD)[:_MFJ_HEAD]]
    conformers, unit, scale = count_of(head[1]), head[3].lower(), value_of(head[5])
    if not conformers or unit not in ("ang", "au") or scale is None or not scale > 0:
        raise damaged("lines 2, 4 and 6 do not give the conformers, ang or au, and a scale")
    index, warnings = first_model(conformers, options)
    start, sites = _MFJ_HEAD + index * ((count_of(head[2]) or 0) + 1), []
    for number, line in _counted(lines, start, head[2], 3):
        *centre, mass = (fortran_cells(line) + [""] * 4)[:4]
        if not (element := _element_of_mass(mass)):
            raise ReadError(f"line {number}: {mass[:20]!r} is the mass of no element. Correct it.")
        sites.append(Site(Label(element), centre, number))
    listed = molecule(sites, options, (index, conformers))
    listed = listed.noting("elements from the masses", *warnings)
    if scale != 1:
        spheres = Spheres(scale * listed.balls.centres, listed.balls.radii)
        listed = listed._replace(balls=spheres).noting(f"coordinates times {scale:g}, as stated")
    return (
        in_angstroms(listed, ANGSTROMS_PER_BOHR, "Bohr radii", options) if unit == "au" else listed
    )


@cache
def _element_of_mass(text: str) -> str:
    """The element of the nearest atomic weight. An ion with a mass of 40 holds calcium."""
    mass, element = value_of(text) or np.nan, optional_module("gemmi").Element
    known = [element("D"), *(element(z) for z in range(1, 93) if z != 18)]
    nearest = min(known, key=lambda each: abs(each.weight - mass))
    return nearest.name if abs(nearest.weight - mass) < _MASS_ROUNDING else ""
