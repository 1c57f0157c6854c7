"""Give atoms their radii: the user's, the file's, or those of their elements."""

import re
from collections.abc import Mapping

import numpy as np

from meshes.formats.atoms.elements import AtomElements, are_unbonded, elements_of
from meshes.formats.atoms.radii import MOBCAL, van_der_waals_radius
from meshes.formats.content import Label, SphereList, in_length_range
from meshes.formats.options import ReadOptions
from meshes.formats.spheres.doubts import nearest_gaps
from meshes.formats.spheres.rows import with_radius
from meshes.support.arrays import Floats
from meshes.support.errors import ReadError
from meshes.support.notices import Notice

# The gap between neighbouring atoms over the sum of their van der Waals radii: from the bond of
# H₂ to a warm cluster of a noble gas.
_ATOMIC_GAPS = (-0.75, 0.3)
# The backbone beads of Martini and its relatives.
_BEAD = re.compile(r"BB\d?|BAS")
_ASK = "Give the option radius: one number, or one for each name as in {}=2.3."


def atoms_as_spheres(listed: SphereList, options: ReadOptions) -> SphereList:
    """`listed` has labels."""
    if options.common_radius or (listed.sized and options.radius is None):
        return with_radius(listed, options)
    if not in_length_range(listed.balls.centres):
        return listed  # It is refused with the place, like any such list.
    if isinstance(options.radius, Mapping):
        return _by_mapping(listed, options.radius)
    elements = _elements(listed)
    listed = _with_van_der_waals_radii(listed, elements, np.full(len(listed.labels), np.nan))
    if options.radius == "mobcal":
        return _with_contact_radii(listed, elements.symbols)
    message = (
        "The file gives no sizes, so it was read as atoms in ångströms, with van der Waals radii. "
        "For other particles, give the option radius."
    )
    assumed = options.radius is None and not listed.molecular
    return listed.noting("van der Waals radii", *[Notice("atomic-radii", message)] * assumed)


def _elements(listed: SphereList) -> AtomElements:
    """Beads have none, whatever their names begin with."""
    if any(_BEAD.fullmatch(label.name) and label.residue for label in listed.labels):
        return AtomElements([""] * len(listed.labels), False, {})
    return elements_of(listed.labels, listed.balls.centres)


def _by_mapping(listed: SphereList, mapping: Mapping[str, float]) -> SphereList:
    """A key is an element; or else a type or a name. Other atoms keep their usual radii."""
    by_key, elements = {key.lower(): size for key, size in mapping.items()}, _elements(listed)
    pairs = list(zip(listed.labels, elements.symbols, strict=True))
    present = {symbol.lower() for symbol in elements.symbols}
    # CA in a mapping is calcium if there is any, and else an α-carbon.
    by_name = {key: size for key, size in by_key.items() if key not in present}
    radii = np.array(
        [
            by_name.get(_key(label).lower()) or by_key.get(symbol.lower(), np.nan)
            for label, symbol in pairs
        ]
    )
    given = "radii " + ", ".join(f"{key} {size:g}" for key, size in mapping.items())
    rest = sorted({pairs[k][1] or _key(pairs[k][0]) for k in np.flatnonzero(np.isnan(radii))})
    if not rest:
        return _with_guesses(listed.with_radii(radii), elements).noting(given)
    usual = f"{'the file’s' if listed.sized else 'van der Waals'} radii for {', '.join(rest[:20])}"
    if listed.sized:
        radii = np.where(np.isnan(radii), listed.balls.radii, radii)
        listed = _with_guesses(listed.with_radii(radii), elements)
    else:
        listed = _with_van_der_waals_radii(listed, elements, radii)
    message = f"The option radius leaves out some atoms, so {usual} were taken."
    return listed.noting(f"{given}, and {usual}", Notice("radii-incomplete", message))


def _key(label: Label) -> str:
    return label.name or str(label.element)


def _with_van_der_waals_radii(
    listed: SphereList, elements: AtomElements, given: Floats
) -> SphereList:
    """They go to the atoms whose `given` radius is NaN, once these are seen to be atoms."""
    if listed.unit not in (None, "angstrom"):
        raise ReadError(
            f"its unit is {listed.unit}, and the radii of elements are in ångströms. "
            "Give the option radius, in the file's unit."
        )
    radii = given.copy()
    for k in np.flatnonzero(np.isnan(given)).tolist():
        if not elements.symbols[k]:
            raise _not_an_element(listed, k)
        radii[k] = van_der_waals_radius(elements.symbols[k])
    listed = _with_guesses(listed.with_radii(radii), elements)._replace(unit="angstrom")
    return _with_distances_checked(listed, elements)


def _not_an_element(listed: SphereList, index: int) -> ReadError:
    label = listed.labels[index]
    key = _key(label)[:20]
    if listed.molecular:
        where = f" of {label.residue[:20]}" if label.residue else ""
        return ReadError(f"{key!r}{where} is a bead, or no known element. {_ASK.format(key)}")
    return ReadError(
        f"the type {key!r} has no size, and is no element's symbol. {_ASK.format(key)} "
        "If the columns are x y z radius, give the option columns."
    )


def _with_guesses(listed: SphereList, elements: AtomElements) -> SphereList:
    if not elements.guesses:
        return listed.noting("elements from the atoms' names" * elements.named)
    # One name for each element is enough: a cluster may number all its atoms.
    examples = {symbol: name for name, symbol in reversed(elements.guesses.items()) if symbol}
    told = ", ".join(f"{name} as {symbol}" for symbol, name in sorted(examples.items()))
    message = f"Elements were guessed from the atoms' names: {told}. If that is wrong, give radius."
    doubts = [Notice("elements-guessed", message)] * bool(examples)
    return listed.noting(f"elements from the atoms' names ({told})" * bool(examples), *doubts)


def _with_distances_checked(listed: SphereList, elements: AtomElements) -> SphereList:
    """Beads are often written under the symbol of an element, or the name of an atom."""
    ask = _ASK.format(_key(listed.labels[0])[:20])
    if len(listed.labels) > 1 and not listed.molecular:
        gap = np.median(nearest_gaps(listed.balls))
        if not _ATOMIC_GAPS[0] < gap < _ATOMIC_GAPS[1]:
            raise ReadError(
                "it names elements, but its particles are too "
                f"{'far apart' if gap > 0 else 'close'} to be atoms in ångströms. {ask}"
            )
    if not are_unbonded([symbol or "X" for symbol in elements.symbols], listed.balls.centres):
        return listed
    if elements.named:
        raise ReadError(
            f"it states no elements, and its particles are too far apart to be atoms. {ask}"
        )
    message = (
        "Most atoms are too far apart to be bonded, yet got the radii of their elements. If they "
        "stand for beads or residues, give the option radius. If the unit is the Bohr radius, save "
        "them in ångströms."
    )
    return listed.noting("", Notice("unbonded-atoms", message))


def _with_contact_radii(listed: SphereList, symbols: list[str]) -> SphereList:
    if missing := sorted(set(symbols) - MOBCAL.keys()):
        known = ",".join(f"{each}={MOBCAL[each]:g}" for each in MOBCAL if each in symbols)
        raise ReadError(
            f"MOBCAL's set has no radius for {', '.join(missing)}. Give the option radius for each "
            f"element{f'; those of the others are {known}' if known else ''}."
        )
    contact = listed.with_radii(np.array([MOBCAL[symbol] for symbol in symbols]))
    return contact._replace(bare_radii=listed.balls.radii).noting(
        "MOBCAL's radii of contact with helium"
    )
