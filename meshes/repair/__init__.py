"""Turn any triangles into a sound `Polyhedron`, or say why they enclose no body."""

from meshes.repair.findings import Finding, Findings
from meshes.repair.pipeline import repair

__all__ = ["Finding", "Findings", "repair"]
