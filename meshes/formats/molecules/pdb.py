"""PDB, whose fields have fixed columns; and PQR, whose lines end with a charge and a radius."""

import re
from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from meshes.formats.content import Label, PeriodicBox, SphereList, damaged
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.molecules.assemblies import Copies, chosen_atoms
from meshes.formats.molecules.sites import WATERS, Site, with_stated_radius
from meshes.formats.options import ReadOptions
from meshes.formats.spheres.frames import frames_doubt
from meshes.formats.text import decode, value_of
from meshes.support.arrays import Floats
from meshes.support.errors import ReadError
from meshes.support.limits import require_atom_lines

_ATOM = re.compile(r"(?i)[ \t]*(ATOM[ \t\d]|HETATM)")
_FIRST_ATOM = re.compile(rf"(?im)^{_ATOM.pattern[4:]}")
_MODEL_END = re.compile(r"\n[ \t]*+(?i:END(?:MDL)?\b|MODEL\b)")
_THREE_COORDINATES = re.compile(r"(?:[ -]\d{1,4}\.\d{3} *){3}")
_OTHER_RECORD = re.compile(r"(?i)\s*(REMARK|CRYST|SIGATM|TITLE|COMPND|USER|TER|MODEL|HEADER|#)")
# Only a PQR file has a negative number there, whatever its suffix.
_PARTIAL_CHARGE = re.compile(r"-[01]\.\d{3,} +\d\.\d+\D*$")
# Before 1996 these columns numbered the lines, and AutoDock puts a charge and a type there.
_ELEMENT = re.compile(r"(?!.{4}[ +-]\d\.\d{3} ).{10} {0,2}([A-Za-z]{1,2}) ?(\d?[-+]\d?|0)?\s*$")
_HEADING = ("CRYST1", "REMARK 350", "MTRIX")


class _Line(NamedTuple):
    number: int
    text: str


def is_pdb(lines: list[str]) -> bool:
    opening = re.match(r"HEADER {4}|CRYST1 |REMARK {1,3}\d|MODEL +\d", lines[0])
    return bool(opening) or any(_ATOM.match(line) and _has_coordinates(line) for line in lines)


def is_pqr(lines: list[str]) -> bool:
    """PQR ends with a charge and a radius, where PDB has two numbers of two decimals."""
    ending = re.compile(r"[-\s]\d\.\d{3,}\s+\d\.\d{2,}(\s+[A-Za-z]{1,2})?\s*$")
    atoms = [line for line in lines[:-1] or lines if _ATOM.match(line)]
    return bool(atoms) and all(ending.search(line) and line.count(".") == 5 for line in atoms)


def _coordinates(line: str) -> tuple[str, str, str]:
    return line[30:38].strip(), line[38:46].strip(), line[46:54].strip()


def _has_coordinates(line: str) -> bool:
    return len(line) >= 54 and None not in map(value_of, _coordinates(line))


def read_pdb(data: bytes, options: ReadOptions) -> SphereList:
    text = decode(data)
    first = _FIRST_ATOM.search(text)
    head, start = (text[: first.start()], first.start()) if first else ("", 0)
    some = text[start : start + 2**17].split("\n")
    if is_pqr(some) and any(map(_PARTIAL_CHARGE.search, some)):
        return read_pqr(data, options)
    records = "".join(f"{line}\n" for line in head.split("\n") if line.startswith(_HEADING))
    with reported_as_damage("gemmi"):
        structure = optional_module("gemmi").read_pdb_string(records.encode("ascii", "replace"))
        assembly = [
            Copies(part.chains, _matrices([each.transform for each in part.operators]))
            for first in list(structure.assemblies)[:1]
            for part in first.generators
        ]
        symmetry = _matrices([each.tr for each in structure.ncs if not each.given])
    listed = _atoms(text, _pdb_site, assembly, symmetry, options)
    listed = with_stated_radius(listed, head, options)
    # A crystal's cell is no box: its molecules are whole, and touch their images.
    simulated = not (re.search(r"(?m)^(EXPDTA|SCALE1)", head) or options.assembly)
    if simulated and structure.cell.is_crystal() and structure.spacegroup_hm in ("P 1", ""):
        edges = np.array(structure.cell.orth.mat.tolist()).T
        return listed._replace(box=PeriodicBox(edges, np.ones(3, bool)))
    return listed


def _matrices(transforms: list[Any]) -> Floats:
    matrices = np.tile(np.eye(4), (len(transforms), 1, 1))
    for matrix, transform in zip(matrices, transforms, strict=True):
        matrix[:3, :3], matrix[:3, 3] = transform.mat.tolist(), transform.vec.tolist()
    return matrices


def _pdb_site(number: int, line: str) -> Site:
    if len(line) < 54 or "," in line[30:54]:
        raise damaged(f"line {number} does not have x, y and z in columns 31 to 54")
    stated = _ELEMENT.match(line, 66)
    # CHARMM gives residues four letters, and names a segment in place of a chain.
    residue = line[17:21].strip() if line[17:21] in WATERS else line[17:20].strip()
    group = f"{line[20:22].strip()} {line[22:27]}{line[72:76]}"
    label = Label(stated[1] if stated else "", line[12:16].strip(), residue.upper(), group)
    return Site(label, _coordinates(line), number, line[16].strip())


def read_pqr(data: bytes, options: ReadOptions) -> SphereList:
    """The fields are divided by spaces, and end with x, y, z, the charge and the radius."""
    text = decode(data)
    some = [line.split() for line in text[: 2**17].split("\n") if _ATOM.match(line)]
    if options.radius is None and 2 * sum("1.00" in words[-3:-1] for words in some) > len(some):
        raise ReadError(
            'it has occupancies where PQR has charges. If it is PDB, give format="pdb".'
        )
    listed = _atoms(text, _pqr_site, [], _matrices([]), options)
    return listed.noting("a PQR file" + ", with its radii" * (options.radius is None))


def _pqr_site(number: int, line: str) -> Site:
    # Wide coordinates leave no space before a minus sign, or after three decimals.
    spaced = re.sub(r"(?<=\d)-|(?<=\.\d{3})(?=\d{4}\.)", r" \g<0>", line)
    stated = re.search(r"\s([A-Za-z]{1,2})\s*$", spaced)
    words = re.sub(r"^[A-Za-z]+", "", spaced[: stated.start()] if stated else spaced).split()
    # With whole numbers among the last five, only the residue's number shows that none is missing.
    decimal = all(re.search(r"[.,]", word) for word in words[-5:-2])
    if len(words) < 8 or not (decimal or (len(words) > 8 and re.search(r"\d", words[-6]))):
        raise damaged(f"line {number} does not end with x, y, z, a charge and a radius")
    name, residue, *place = words[1:-5]
    # Fixed columns leave no space round a residue's name of four letters.
    names = {name[4:], *(part for word in (residue, *place) for part in (word, word[:4]))}
    location = ""
    if waters := WATERS & set(map(str.upper, names)):
        residue, place = min(waters), [residue, *place]
    elif len(residue) == 4:
        # A letter before the residue's name is an alternate location, or marks a chain's end.
        location, residue, place = residue[0], residue[1:], [*place, name, residue[1:]]
    label = Label(stated[1] if stated else "", name[:4], residue, " ".join(place))
    return Site(label, (*words[-5:-2], words[-1]), number, location)


def _atoms(
    text: str,
    site: Callable[[int, str], Site],
    assembly: list[Copies],
    symmetry: Floats,
    options: ReadOptions,
) -> SphereList:
    """Only the chosen model is parsed. Some programs end a frame with END alone, or not at all."""
    ends = [0, *(found.start() + 1 for found in _MODEL_END.finditer(text)), len(text)]
    spans = [span for span in pairwise(ends) if _FIRST_ATOM.search(text, *span)]
    frames = _unmarked_frames(_lines(text, *spans[0])) if len(spans) == 1 else []
    doubts = []
    if len(frames) > 1 and options.frame is None:
        doubts = [frames_doubt([len(frame) for frame in frames])]
        frames = [[line for frame in frames for line in frame]]

    def sites_of(index: int) -> list[Site]:
        return [site(*line) for line in (frames[index] if frames else _lines(text, *spans[index]))]

    listed = chosen_atoms(len(frames or spans), sites_of, assembly, symmetry, options)
    return listed.noting("", *doubts)


def _lines(text: str, start: int, stop: int) -> list[_Line]:
    """The atoms' lines in a part of the text."""
    require_atom_lines(text.count("\n", start, stop))
    atoms = []
    for number, line in enumerate(text[start:stop].split("\n"), text.count("\n", 0, start) + 1):
        if _ATOM.match(line):
            atoms.append(_Line(number, line.lstrip()))
        elif _THREE_COORDINATES.search(line) and not _OTHER_RECORD.match(line):
            raise damaged(f"line {number} has coordinates, but begins with neither ATOM nor HETATM")
    return atoms


def _unmarked_frames(lines: list[_Line]) -> list[list[_Line]]:
    """The same atoms of the same residues recur, numbered anew or after some other record."""
    names = [line.text[12:27] for line in lines]
    for length in range(2, len(lines) // 2 + 1):
        if names[length] != names[0] or len(lines) % length:
            continue
        anew = lines[length].text[:11] == lines[0].text[:11] != lines[1].text[:11]
        divided = lines[length].number > lines[length - 1].number + 1 and names[1] != names[0]
        if (anew or divided) and names[length:] == names[:-length]:
            return [lines[start : start + length] for start in range(0, len(lines), length)]
    return [lines]
