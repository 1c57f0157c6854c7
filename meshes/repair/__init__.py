"""Turn triangles or spheres into sound geometry, or say why they make no body."""

from meshes.repair.balls import checked_balls
from meshes.repair.findings import Finding, Findings
from meshes.repair.pipeline import repair

__all__ = ["Finding", "Findings", "checked_balls", "repair"]
