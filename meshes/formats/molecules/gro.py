"""The coordinates of GROMACS."""

import re

import numpy as np

from meshes.formats.content import Label, PeriodicBox, SphereList, damaged
from meshes.formats.molecules.sites import Site, counted_lines, lines_of, molecule
from meshes.formats.options import ReadOptions, chosen_frame
from meshes.formats.spheres.rows import in_angstroms
from meshes.formats.text import count_of, numbers, text_at

# A residue's number and name, and an atom's name and number, take five columns each.
_GRO_ATOM = re.compile(r"[ \d]{4}\d.{10}[ \d]{4}\d( *-?\d+\.\d{3,}){3}")


def is_gro(lines: list[str]) -> bool:
    counted = len(lines) > 3 and count_of(lines[1].strip()) is not None
    return (
        counted and bool(_GRO_ATOM.match(lines[2])) and bool(re.search("[A-Za-z]", lines[2][:15]))
    )


def read_gro(data: bytes, options: ReadOptions) -> SphereList:
    """GROMACS' frames: a title, a count, the atoms in nanometres, and the box."""
    lines, starts = lines_of(data, options), [0]
    while starts[-1] < len(lines):
        count = text_at(lines, starts[-1] + 1)
        counted_lines(lines, starts[-1] + 2, count, starts[-1] + 2)
        starts.append(starts[-1] + int(count) + 3)
    start = starts[index := chosen_frame(len(starts) - 1, options.frame)]
    sites = []
    for number, line in counted_lines(lines, start + 2, lines[start + 1], start + 2):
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
    box = 10 * numbers(text_at(lines, starts[index + 1] - 1), "")
    if len(box) not in (3, 9):
        raise damaged(f"line {starts[index + 1]} does not give its box")
    edges = np.pad(box, (0, 9 - len(box)))[[0, 3, 4, 5, 1, 6, 7, 8, 2]].reshape(3, 3)
    return listed._replace(box=PeriodicBox(edges, np.diag(edges) > 0))
