import pytest
import trimesh

from meshes.bodies import subject_of
from tests.meshes.polyhedra import voxel_sphere


@pytest.mark.parametrize(
    ("mesh", "warned"),
    [
        (voxel_sphere(24), True),
        (voxel_sphere(24).apply_scale([1, 1, 3]), True),
        (trimesh.creation.icosphere(4), False),
        (trimesh.creation.box().subdivide_to_size(0.1), False),
    ],
    ids=["voxels", "long voxels", "sphere", "fine cube"],
)
def test_a_staircase_is_recognised(mesh, warned):
    assert any("staircase" in text for text in subject_of(mesh, 30).warnings) == warned
