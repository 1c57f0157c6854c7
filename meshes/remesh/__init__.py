"""A polyhedron read as a curved shape, and meshes of any fineness that follow that shape."""

from meshes.remesh.mesh_body import MeshBody

__all__ = ["MeshBody"]
