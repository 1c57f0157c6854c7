"""What the readers of molecules share: one model, one alternate location, and no water."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from meshes.body import Spheres
from meshes.formats.content import Label, SphereList, damaged
from meshes.formats.options import ReadOptions, chosen_frame, frame_words, refuse_unused
from meshes.formats.text import count_of, decode, value_of
from meshes.support.errors import ReadError
from meshes.support.limits import require_atom_lines, require_atoms
from meshes.support.notices import Notice

# The names of water in the Protein Data Bank and in the common force fields.
WATERS = {"HOH", "DOD", "H2O", "WAT", "SOL", "OH2", "SPC", "SPCE", "OPC", "SWM4", "TP3"}
WATERS |= {"TIP", "TIP3", "TIP4", "TIP5", "TIP3P", "T3P", "T4P", "T5P", "TP4", "HO4", "HO5"}
# Lone pairs, ghosts and lattice vectors, by the types of SYBYL and Gaussian; and water's charges.
_GHOSTS = ("LP", "DU", "BQ", "TV", "XX")
_WATER_GHOST = re.compile(r"(?i)M|LP|EP|OM$|DOH")
# As DAMMIF, DAMMIN and DAMFILT state the size of their beads.
_BEAD_RADIUS = re.compile(
    r"(?i)(?:(?:dummy[ _]atom|DAM[ _]packing)[ _]radius[ .'\"]*+[:=]?|atomic radius[ .]*+[:=])"
    r"[ \t]*(\d+\.?\d*)"
)


class Site(NamedTuple):
    """An atom as it stands in a file.

    numbers: the text of x, y, z and any radius.
    line: 0 if it is not known.
    location: the letter of its alternate location, if it has one.
    """

    label: Label
    numbers: Sequence[str]
    line: int = 0
    location: str = ""


def lines_of(data: bytes, options: ReadOptions) -> list[str]:
    """The lines of a file whose format describes no assemblies."""
    refuse_unused(options, ("assembly",), "a format without assemblies")
    return decode(data).rstrip().split("\n")


def counted_lines(lines: list[str], start: int, text: str, line: int) -> Iterator[tuple[int, str]]:
    """The numbered lines from index `start` on, as many as `text` on line `line` promises."""
    if (count := count_of(text.strip())) is None:
        raise damaged(f"line {line} does not give the number of atoms")
    if start + count > len(lines):
        raise damaged(f"line {line} promises {count:,} atoms, but fewer follow")
    require_atom_lines(count)
    return enumerate(lines[start : start + count], start + 1)


def first_model(count: int, options: ReadOptions) -> tuple[int, tuple[Notice, ...]]:
    """The index of the model to read, which is the first unless the user chose another."""
    if count == 0:
        raise ReadError("it has no atoms. Check the file and its format.")
    if options.frame is not None or count == 1:
        return chosen_frame(count, options.frame), ()
    message = f"Read the first of {count:,} models. Choose another with the option frame."
    return 0, (Notice("first-model", message),)


def molecule(sites: Sequence[Site], options: ReadOptions, model: tuple[int, int]) -> SphereList:
    """The atoms that belong to the particle. `model` is the index of theirs, and how many exist."""
    refuse_unused(options, ("columns",), "a molecule")
    sites, warnings = _particle(sites, bool(options.keep_water))
    require_atoms(len(sites))
    table = np.array([_numbers(site) for site in sites])
    sized = table.shape[1] == 4
    return SphereList(
        Spheres(table[:, :3], table[:, 3] if sized else np.ones(len(table))),
        "angstrom",
        warnings,
        tuple(site.line for site in sites) if sites[0].line else (),
        f"{len(sites):,} atom{'s' * (len(sites) > 1)}",
        labels=tuple(site.label for site in sites),
        sized=sized,
        molecular=True,
    ).noting(frame_words(*model))


def with_stated_radius(listed: SphereList, remarks: str, options: ReadOptions) -> SphereList:
    """The beads of a model from small-angle scattering pose as atoms."""
    if not (stated := _BEAD_RADIUS.search(remarks)) or options.common_radius:
        return listed
    if options.radius is not None:
        raise ReadError("its atoms are dummies, so the option radius must be one number.")
    radius = float(stated[1])
    return listed.with_radii(radius).noting(f"dummy atoms, of the stated radius {radius:g}")


def _numbers(site: Site) -> list[float]:
    values = [value for text in site.numbers if (value := value_of(text)) is not None]
    if len(values) < max(3, len(site.numbers)):
        where = f"line {site.line}" if site.line else f"atom {site.label.name[:20]!r}"
        raise damaged(f"{where} has {' '.join(site.numbers)[:60]!r} where x, y and z belong")
    return values


def _particle(sites: Sequence[Site], keep_water: bool) -> tuple[list[Site], tuple[Notice, ...]]:
    first: dict[str, str] = {}
    located = [
        site
        for site in sites
        if not site.location or first.setdefault(site.label.group, site.location) == site.location
    ]
    kept, waters = located, 0
    if not keep_water:
        kept = [site for site in located if not _is_water(site.label)]
        residues = groupby((site.label for site in located), lambda label: label[2:])
        waters = sum(_is_water(next(labels)) for _, labels in residues)
    real = [site for site in kept if not _is_ghost(site.label)]
    if not real:
        advice = "To keep that, give keep_water=True" if waters else "Check the file and its format"
        raise ReadError(f"it has no atoms{', apart from water' * bool(waters)}. {advice}.")
    others, ghosts = len(sites) - len(located), len(kept) - len(real)
    messages = {
        "alternate-locations": others
        and f"Kept the first alternate location, and left out {others:,} other sites.",
        "waters-left-out": waters
        and f"Left out {waters:,} water molecule{'s' * (waters > 1)}. See the option keep_water.",
        "ghosts-left-out": ghosts
        and f"Left out {ghosts:,} lone pairs, ghost atoms or other sites without matter.",
    }
    return real, tuple(Notice(code, text) for code, text in messages.items() if text)


def _is_water(label: Label) -> bool:
    """Martini's beads of water are called W."""
    return label.residue.upper() in WATERS or label[:3] == ("", "W", "W")


def _is_ghost(label: Label) -> bool:
    if label.residue.upper() in WATERS and _WATER_GHOST.match(label.name):
        return True
    return str(label.element).upper() in _GHOSTS
