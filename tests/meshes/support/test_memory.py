import pytest

from meshes.support import memory

MIB = 2**20
VERSION_1 = {
    "memory/job/step/memory.limit_in_bytes": 2**63 - 4096,
    "memory/job/memory.limit_in_bytes": 100 * MIB,
    "memory/job/memory.usage_in_bytes": 90 * MIB,
    "memory/job/memory.stat": f"inactive_file 1\ntotal_inactive_file {20 * MIB}",
}
VERSION_2 = {
    "job/step/memory.max": "max",
    "job/memory.max": 100 * MIB,
    "job/memory.current": 90 * MIB,
    "job/memory.stat": f"anon 5\nactive_file {5 * MIB}\ninactive_file {15 * MIB}",
}
IN_CONTAINER = {name.replace("job/", ""): text for name, text in VERSION_1.items()}


@pytest.mark.parametrize(
    ("memberships", "files"),
    [
        ("5:cpu:/\n4:memory:/job/step\n0::/\n", VERSION_1),
        ("0::/job/step\n", VERSION_2),
        ("4:memory:/docker/1f\n", IN_CONTAINER),
    ],
    ids=["version 1", "version 2", "container"],
)
def test_a_job_has_what_its_processes_leave_of_its_limit(tmp_path, monkeypatch, memberships, files):
    for name, text in (files | {"memberships": memberships}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}".strip() + "\n")
    monkeypatch.setattr(memory, "_MEMBERSHIPS", tmp_path / "memberships")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    assert memory.available_memory() == 30 * MIB
