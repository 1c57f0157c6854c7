"""The element of each atom: as its file states it, or from its name and its bonds."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from meshes.formats.atoms.radii import covalent_radius
from meshes.formats.content import Label
from meshes.formats.extras import optional_module
from meshes.support.arrays import Floats

# The elements of amino acids and nucleotides. Their atoms are never far from another.
_ORGANIC = ("H", "C", "N", "O", "P", "S", "Se")
# No amino acid or nucleotide has more atoms.
_LARGEST_RESIDUE = 40
# CHARMM's names of ions.
_IONS = {"SOD": "Na", "POT": "K", "CLA": "Cl", "CAL": "Ca", "CES": "Cs", "LIT": "Li", "RUB": "Rb"}
# No name of a carbon, boron, sulphur or fluorine atom is just these letters.
_PLAIN_SYMBOLS = ("CL", "BR", "SI", "SE", "FE")
# Some programs write the names of atoms where XYZ has their symbols.
_NAME_OR_SYMBOL = re.compile(r"[CHNO][ADEG]\d*")
# An atom is too far from its neighbour to be an element if their bond would be this many ångströms
# longer than usual. A carbon in place of a chlorine is 0.3 too short.
_BOND_SLACK = 0.2
# It is bonded to nothing beyond this multiple of a bond. A Bohr radius taken for an ångström
# makes bonds 1.9 times too long.
_LONGEST_BOND = 1.5


class AtomElements(NamedTuple):
    """symbols: one for each atom; "" where it is no element, or none can be told.

    named: whether any came from the atom's name.
    guesses: the names whose element is in doubt, with the one that was taken.
    """

    symbols: list[str]
    named: bool
    guesses: dict[str, str]


@lru_cache(maxsize=4096)
def symbol_of(stated: str | int) -> str:
    """The symbol for "AU", "Au12", "Na+" or 79; "" if that is no element. Deuterium is H."""
    if isinstance(stated, str):
        found = re.fullmatch(r"([A-Za-z]{1,2})\d*[-+]?", stated)
        stated = found[1] if found else 0
    elif not 0 < stated < 119:
        return ""
    element = optional_module("gemmi").Element
    number = element(stated).atomic_number
    return element(number).name if number else ""


def elements_of(labels: Sequence[Label], centres: Floats) -> AtomElements:
    """A name such as CA or NE begins with two symbols. Its residue decides, or else its bond."""
    choices, named, doubtful = [], False, set()
    for label, of_biopolymer in zip(labels, _of_biopolymers(labels), strict=True):
        symbol = symbol_of(label.element)
        if not label.name and symbol and _NAME_OR_SYMBOL.fullmatch(str(label.element)):
            choices.append((symbol[0], symbol))
        # Programs that took a misaligned CA of a protein for calcium also wrote that down.
        elif not label.name or (symbol and (symbol in _ORGANIC or not of_biopolymer)):
            choices.append((symbol, symbol))
        else:
            choices.append(_readings(label.name, label.residue, of_biopolymer))
            named = True
            if not of_biopolymer:
                doubtful.add(len(choices) - 1)
    symbols = [short for short, _ in choices]
    if any(short != long for short, long in choices):
        room = _room(symbols, centres)
        for k, (short, long) in enumerate(choices):
            if short != long and room[k] > covalent_radius(short) + _BOND_SLACK:
                symbols[k] = long
    guesses = {labels[k].name: symbols[k] for k in sorted(doubtful) if symbols[k] not in _ORGANIC}
    return AtomElements(symbols, named, guesses)


def are_unbonded(symbols: Sequence[str], centres: Floats) -> bool:
    """Whether most of the atoms that must have a bond are too far from all others for one."""
    organic = np.isin(symbols, _ORGANIC)
    if len(symbols) < 2 or 2 * organic.sum() <= len(symbols):
        return False
    own = np.array([covalent_radius(symbol) for symbol in symbols])
    distances, nearest = _nearest(centres)
    return bool(np.mean((distances > _LONGEST_BOND * (own + own[nearest]))[organic]) > 0.5)


@lru_cache(maxsize=4096)
def _readings(name: str, residue: str, of_biopolymer: bool) -> tuple[str, str]:
    """The element if its symbol has one letter, and if it has two; twice the same if it is sure."""
    letters = re.split(r"[^A-Za-z]", name.lstrip("0123456789"))[0]
    short, long = symbol_of(letters[:1]), symbol_of(letters[:2])
    if of_biopolymer:
        sure = long if long == "Se" else short
    elif letters in _IONS and residue in (letters, "ION"):
        sure = _IONS[letters]
    elif long and (letters == long or letters.upper() in (*_PLAIN_SYMBOLS, residue.rstrip("+-2"))):
        sure = long
    else:
        return short or long, long or short
    return sure, sure


def _room(symbols: Sequence[str], centres: Floats) -> Floats:
    """The covalent radius that each atom would need to bond to its nearest neighbour."""
    if len(symbols) < 2:
        return np.full(1, np.inf)
    distances, nearest = _nearest(centres)
    return distances - np.array([covalent_radius(symbol or "C") for symbol in symbols])[nearest]


def _nearest(centres: Floats) -> tuple[np.ndarray, np.ndarray]:
    distances, nearest = KDTree(centres).query(centres, [2])
    return distances[:, 0], nearest[:, 0]


def _of_biopolymers(labels: Sequence[Label]) -> Iterator[bool]:
    """Force fields rename residues; and programs call a cluster of metal atoms UNK, or U."""
    for (residue, _), atoms in groupby(labels, lambda label: (label.residue, label.group)):
        names = [atom.name for atom in atoms]
        kind = _kind(residue)
        backbone = {"N", "CA", "C"} <= set(names) or "C1'" in names
        trace = residue == "UNK" and set(names) == {"CA"}
        renamed = kind != "ligand" and backbone and len(names) <= _LARGEST_RESIDUE
        yield from [kind == "standard" or renamed or trace] * len(names)


@lru_cache(maxsize=4096)
def _kind(residue: str) -> str:
    known = optional_module("gemmi").find_tabulated_residue(residue)
    if not known or not known.found():
        return "unknown"
    if known.is_standard():
        return "standard" if len(residue) == 3 and residue != "UNK" else "unknown"
    return "unknown" if known.is_amino_acid() else "ligand"
