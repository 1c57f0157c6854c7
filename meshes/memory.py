"""Refuse an allocation that the machine cannot hold, before it is made."""

from pathlib import Path

import psutil

from meshes.errors import LimitError

GIB = 2**30


def available_memory() -> float:
    """Free bytes, within the limit of the container or batch job if there is one."""
    return min([float(psutil.virtual_memory().available), *_control_group_headroom()])


def require_memory(needed: float, purpose: str) -> None:
    """Raise `LimitError` if `needed` bytes are not free. `purpose` reads "reading a.stl"."""
    available = available_memory()
    if needed > available:
        raise LimitError(
            f"{purpose} needs about {needed / GIB:.2g} GiB of memory, and "
            f"{available / GIB:.2g} GiB is free. Free some memory, or use a smaller mesh."
        )


def _control_group_headroom() -> list[float]:
    """What each enclosing Linux control group (version 2) still allows this process."""
    try:
        group = Path(Path("/proc/self/cgroup").read_text().rpartition("0::/")[2].strip())
        files = [Path("/sys/fs/cgroup", level, "memory.max") for level in (group, *group.parents)]
        limits = [file.read_text().strip() for file in files if file.exists()]
    except OSError:
        return []
    used = psutil.Process().memory_info().rss
    return [float(limit) - used for limit in limits if limit.isdigit()]
