"""The biological assembly: copies of chains that operators place, or models side by side."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from meshes.formats.content import SphereList, in_length_range
from meshes.formats.molecules.sites import Site, first_model, molecule
from meshes.formats.options import ReadOptions
from meshes.support.arrays import Bools, Floats
from meshes.support.errors import ReadError
from meshes.support.limits import require_atom_lines, require_atoms
from meshes.support.notices import Notice

# Models lie in one place, as those of an ensemble do, if over this share of one's atoms are closer
# than this many ångströms to the other's. Only bonded atoms are that close within a molecule.
_CLASHING_SHARE, _CLASHING = 0.1, 1.5


class Copies(NamedTuple):
    """Some chains, or all if None; and the matrices (k, 4, 4) that place them."""

    chains: Collection[str] | None
    matrices: Floats


def chosen_atoms(
    count: int,
    sites_of: Callable[[int], Sequence[Site]],
    stated: list[Copies],
    symmetry: Floats,
    options: ReadOptions,
) -> SphereList:
    """One of `count` models, or their assembly. A site's group begins with its chain and a space.

    stated: the file's first assembly.
    symmetry: the non-crystallographic operators (k, 4, 4) whose copies the file does not list.
    """
    index, warnings = first_model(count, options)
    sites = sites_of(index)
    listed = molecule(sites, options, (index, count))
    if options.assembly and warnings and _side_by_side(listed, sites_of(1), options):
        require_atom_lines(count * len(sites))
        every = [site for k in range(count) for site in sites_of(k)]
        return molecule(every, options, (0, 1)).noting(f"the assembly of {count:,} models")
    if warnings and not options.assembly:
        hint = "If they are parts of one assembly, as in a .pdb1 file, give assembly=True."
        warnings = (Notice(warnings[0].code, f"{warnings[0]} {hint}"),)
    listed = listed._replace(warnings=warnings + listed.warnings)
    # An assembly's operators include those of the symmetry.
    if len(symmetry) and all(len(copies.matrices) == 1 for copies in stated):
        matrices = np.concatenate([np.eye(4)[None], symmetry])
        stated = [Copies(copies.chains, matrices) for copies in stated or [Copies(None, matrices)]]
    return _assembled(listed, stated, options)


def _side_by_side(first: SphereList, second: Sequence[Site], options: ReadOptions) -> bool:
    here, there = first.balls.centres, molecule(second, options, (0, 1)).balls.centres
    if not in_length_range(np.vstack([here, there])):
        return True  # So that they are refused, with the place.
    return bool(np.mean(KDTree(there).query(here)[0] < _CLASHING) <= _CLASHING_SHARE)


def _among(names: NDArray, chains: Collection[str] | None) -> Bools:
    """Old files give water and ligands no chain. They belong to an assembly of all the chains."""
    chosen = np.isin(names, list(names if chains is None else chains))
    return chosen | chosen[names != ""].all()


def _assembled(listed: SphereList, stated: list[Copies], options: ReadOptions) -> SphereList:
    if not stated:
        message = "The file describes no assembly, so its atoms were read as it lists them."
        return listed.noting("", *[Notice("no-assembly", message)] * bool(options.assembly))
    names, chains = np.unique(
        [label.group.partition(" ")[0] for label in listed.labels], return_inverse=True
    )
    parts = [(np.flatnonzero(_among(names, own)[chains]), matrices) for own, matrices in stated]
    total = sum(len(atoms) * len(matrices) for atoms, matrices in parts)
    if total == len(chains) and all(np.allclose(each, np.eye(4)) for _, each in parts):
        return listed.noting("which are the first assembly" * bool(options.assembly))
    if not options.assembly:
        message = (
            "The atoms were read as the file lists them, and it describes a biological assembly "
            "that differs from them. For the molecule in solution, give assembly=True."
        )
        return listed.noting("", Notice("asymmetric-unit", message))
    if total == 0:
        raise ReadError("its assembly names none of its chains. Leave out the option assembly.")
    require_atoms(total)
    centres = [
        listed.balls.centres[atoms] @ matrices[:, :3, :3].transpose(0, 2, 1)
        + matrices[:, None, :3, 3]
        for atoms, matrices in parts
    ]
    whole = listed.select(np.concatenate([np.tile(atoms, len(each)) for atoms, each in parts]))
    whole = whole.with_centres(np.vstack([each.reshape(-1, 3) for each in centres]))
    return whole.noting(f"built into the first assembly, of {total:,}")
