"""Tripos' MOL2."""

from meshes.formats.content import Label, SphereList, damaged
from meshes.formats.molecules.sites import Site, first_model, lines_of, molecule
from meshes.formats.options import ReadOptions
from meshes.formats.text import count_of, text_at
from meshes.support.limits import require_atom_lines


def is_mol2(lines: list[str]) -> bool:
    return any(line.lstrip().upper().startswith("@<TRIPOS>MOLECULE") for line in lines)


def read_mol2(data: bytes, options: ReadOptions) -> SphereList:
    """SYBYL's types begin with the element. Those of force fields do not, so the name must tell."""
    lines = lines_of(data, options)
    marks = {k: line.strip().upper() for k, line in enumerate(lines) if line.lstrip()[:1] == "@"}
    starts = [k for k, mark in marks.items() if mark == "@<TRIPOS>MOLECULE"]
    index, warnings = first_model(len(starts), options)
    bounds = [k for k in marks if k > starts[index]] + [len(lines)]
    first = next((k for k in bounds if marks.get(k) == "@<TRIPOS>ATOM"), len(lines))
    last = next((k for k in bounds if k > first), first)
    require_atom_lines(last - first)
    rows = [(k + 1, lines[k].split()) for k in range(first + 1, last)]
    rows = [(line, words + [""] * 8) for line, words in rows if words and words[0][0] != "#"]
    counts = text_at(lines, starts[index] + 2).split()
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
