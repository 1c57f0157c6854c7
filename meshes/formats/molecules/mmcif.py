"""mmCIF, through gemmi: a structure, or a ligand of the Chemical Component Dictionary.

Its tables are read as they stand, since gemmi's own structures need columns that many programs
leave out, and pass over products of operators.
"""

import re
from typing import Any

import numpy as np

from meshes.formats.content import Label, SphereList, damaged
from meshes.formats.extras import optional_module, reported_as_damage
from meshes.formats.molecules.assemblies import Copies, chosen_atoms
from meshes.formats.molecules.sites import WATERS, Site, with_stated_radius
from meshes.formats.options import ReadOptions
from meshes.formats.text import decode, numbers
from meshes.support.arrays import Floats
from meshes.support.errors import ReadError
from meshes.support.limits import MAX_SPHERES, require_atom_lines, require_atoms, require_size

# The tables that may hold coordinates, and the names of their columns. The first whole one is read.
_COORDINATES = (
    ("_atom_site", "Cartn_{}"),
    ("_chem_comp_atom", "model_Cartn_{}"),
    ("_chem_comp_atom", "pdbx_model_Cartn_{}_ideal"),
    ("_chem_comp_atom", "{}"),
)
# The element, name, residue, chain, place in it and alternate location, by any of these.
_FIELDS = (
    ("type_symbol",),
    ("label_atom_id", "auth_atom_id", "atom_id"),
    ("label_comp_id", "auth_comp_id", "comp_id"),
    ("label_asym_id", "auth_asym_id"),
    ("auth_seq_id", "label_seq_id"),
    ("pdbx_PDB_ins_code",),
    ("label_alt_id",),
)


def is_mmcif(lines: list[str]) -> bool:
    has_block = any(line.startswith("data_") for line in lines[:50])
    return has_block and any(line.startswith("_") for line in lines)


def read_mmcif(data: bytes, options: ReadOptions) -> SphereList:
    require_atom_lines(data.count(b"\n"))
    require_size(len(data))
    text = decode(data)
    with reported_as_damage("gemmi"):
        document = optional_module("gemmi").cif.read_string(text.encode("ascii", "replace"))
    found = [(block, *model) for block in document for model in _models(block)]
    if not found:
        raise ReadError(
            "it has no atoms with Cartesian coordinates. If it is a crystal's CIF, cut the "
            "particle from the crystal and save it as XYZ or PDB."
        )
    block = found[0][0]
    operators = _operators(block, "_struct_ncs_oper")
    codes = _column(block, "_struct_ncs_oper", "code")
    unlisted = [
        each for each, code in zip(operators.values(), codes, strict=False) if code != "given"
    ]
    symmetry = np.reshape(
        [each for each in unlisted if not np.allclose(each, np.eye(4))], (-1, 4, 4)
    )
    listed = chosen_atoms(
        len(found), lambda k: _sites(*found[k], options), _assembly(block), symmetry, options
    )
    return with_stated_radius(listed, text[: max(text.find("_atom_site."), 0)], options)


def _raw_column(block: Any, table: str, *names: str) -> list[str]:
    """The first of these columns that exists."""
    columns = (block.find_values(f"{table}.{name}") for name in names)
    return next((list(column) for column in columns if len(column)), [])


def _column(block: Any, table: str, *names: str) -> list[str]:
    """The same without quotes, and with "" for the values that are left open."""
    return list(map(optional_module("gemmi").cif.as_string, _raw_column(block, table, *names)))


def _models(block: Any) -> list[tuple[str, str, list[int]]]:
    """For each model: its table, the form of its coordinates' names, and its rows."""
    for table, form in _COORDINATES:
        count = len(block.find_values(f"{table}.{form.format('x')}"))
        if count and (table == "_atom_site" or all(_column(block, table, form.format("x")))):
            models: dict[str, list[int]] = {}
            for row, model in enumerate(
                _raw_column(block, table, "pdbx_PDB_model_num") or [""] * count
            ):
                models.setdefault(model, []).append(row)
            return [(table, form, rows) for rows in models.values()]
    return []


def _sites(block: Any, table: str, form: str, rows: list[int], options: ReadOptions) -> list[Site]:
    def values(*names: str) -> list[str]:
        column = _raw_column(block, table, *names)
        if 0 < len(column) <= rows[-1]:
            raise damaged(f"the columns of {table} differ in length")
        return [column[row] for row in rows] if column else ["?"] * len(rows)

    # Refuse a large model before the slow work. At most half its sites are alternate locations.
    count = len(rows) - sum(name in WATERS for name in values(*_FIELDS[2])) * (
        not options.keep_water
    )
    if count > 2 * MAX_SPHERES:
        require_atoms(count)
    unquoted = optional_module("gemmi").cif.as_string
    fields = [map(unquoted, values(*names)) for names in _FIELDS]
    centres = zip(*(values(form.format(axis)) for axis in "xyz"), strict=True)
    return [
        Site(Label(element, name, residue, f"{chain} {place}{code}"), centre, location=location)
        for element, name, residue, chain, place, code, location, centre in zip(
            *fields, centres, strict=True
        )
    ]


def _operators(block: Any, table: str) -> dict[str, Floats]:
    names = _column(block, table, "id")
    matrices = np.tile(np.eye(4), (len(names), 1, 1))
    for i, j in np.ndindex(3, 4):
        column = _column(block, table, f"matrix[{i + 1}][{j + 1}]" if j < 3 else f"vector[{i + 1}]")
        if len(values := numbers(" ".join(column), "")) != len(names):
            return {}
        matrices[:, i, j] = values
    return dict(zip(names, matrices, strict=True))


def _assembly(block: Any) -> list[Copies]:
    operators = _operators(block, "_pdbx_struct_oper_list")
    names = ("assembly_id", "oper_expression", "asym_id_list")
    rows = list(zip(*(_column(block, "_pdbx_struct_assembly_gen", n) for n in names), strict=False))
    return [
        Copies(re.findall(r"[^,\s]+", chains), _expanded(expression, operators))
        for assembly, expression, chains in rows
        if assembly == rows[0][0]
    ]


def _expanded(expression: str, operators: dict[str, Floats]) -> Floats:
    """ "(1,3)(4-6)" is each of 1 and 3 after each of 4, 5 and 6."""
    matrices = np.eye(4)[None]
    for factor in re.findall(r"[^()]+", "".join(expression.split())):
        names: list[str] = []
        for term in factor.split(","):
            span = re.fullmatch(r"(\d{1,6})-(\d{1,6})", term)
            names += map(str, range(int(span[1]), int(span[2]) + 1)) if span else [term]
            if not names or not operators.keys() >= set(names):
                raise damaged(f"its assembly {expression[:40]!r} uses an operator that it lacks")
        require_atoms(len(matrices) * len(names))
        matrices = (matrices[:, None] @ np.array([operators[n] for n in names])).reshape(-1, 4, 4)
    return matrices
