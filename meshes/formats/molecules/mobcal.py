"""The input of MOBCAL, .mfj."""

import re
from functools import cache

import numpy as np

from meshes.formats.content import Label, SphereList, damaged
from meshes.formats.extras import optional_module
from meshes.formats.molecules.sites import Site, counted_lines, first_model, lines_of, molecule
from meshes.formats.options import ReadOptions
from meshes.formats.spheres.rows import fortran_cells, in_angstroms
from meshes.formats.text import count_of, text_at, value_of
from meshes.support.errors import ReadError
from meshes.support.units import ANGSTROMS_PER_BOHR

_MFJ_HEAD = 6
# An element is known from a mass that is within this of its atomic weight.
_MASS_ROUNDING = 0.6


def is_mfj(lines: list[str]) -> bool:
    head = " ".join(line.strip() for line in lines[1:5])
    return bool(re.fullmatch(r"(?i)\d+ \d+ (ang|au) (equal|calc|none)", head))


def read_mfj(data: bytes, options: ReadOptions) -> SphereList:
    """A title, the numbers of conformers and atoms, the unit, a word on charges, and a scale.

    Then come x, y, z and a mass for each atom. One line divides the conformers.
    """
    lines = lines_of(data, options)
    head = [text_at(fortran_cells(text_at(lines, k)), 0) for k in range(_MFJ_HEAD)]
    conformers, unit, scale = count_of(head[1]), head[3].lower(), value_of(head[5])
    if not conformers or unit not in ("ang", "au") or scale is None or not scale > 0:
        raise damaged("lines 2, 4 and 6 do not give the conformers, ang or au, and a scale")
    index, warnings = first_model(conformers, options)
    start, sites = _MFJ_HEAD + index * ((count_of(head[2]) or 0) + 1), []
    for number, line in counted_lines(lines, start, head[2], 3):
        *centre, mass = (fortran_cells(line) + [""] * 4)[:4]
        if not (element := _element_of_mass(mass)):
            raise ReadError(f"line {number}: {mass[:20]!r} is the mass of no element. Correct it.")
        sites.append(Site(Label(element), centre, number))
    if index == conformers - 1 and text_at(lines, start + len(sites)).count(".") >= 3:
        raise damaged(f"line 3 promises {len(sites):,} atoms, but more follow")
    listed = molecule(sites, options, (index, conformers))
    listed = listed.noting("elements from the masses", *warnings)
    if scale != 1:
        listed = listed.with_centres(scale * listed.balls.centres)
        listed = listed.noting(f"coordinates times {scale:g}, as stated")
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
