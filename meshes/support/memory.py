"""Refuse an allocation that the machine cannot hold, before it is made."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

import psutil

from meshes.support.errors import LimitError

GIB = 2**30
# The libraries alone take ten times this, and asking the system takes longer than filling it.
_TRIFLE = 2**24
_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# For versions 2 and 1 of Linux control groups: the controller, the files of the limit and of the
# use, and what begins the names of the statistics that count the groups below too.
_CONTROLLERS = {
    "": ("memory.max", "memory.current", ""),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
}

_cap: ContextVar[float] = ContextVar("memory cap", default=math.inf)


@contextmanager
def capped_memory(gibibytes: float | None) -> Iterator[None]:
    """Count no more than this much memory as available."""
    token = _cap.set(math.inf if gibibytes is None else gibibytes * GIB)
    try:
        yield
    finally:
        _cap.reset(token)


def available_memory() -> float:
    """Free bytes, within the cap and the limits of the process and of any container or job."""
    free = float(psutil.virtual_memory().available)
    return max(0.0, min(_cap.get(), free, *_process_headroom(), *_control_group_headroom()))


def fits_in_memory(needed: float) -> bool:
    """Whether this many bytes are free."""
    return needed <= min(_TRIFLE, _cap.get()) or needed <= available_memory()


def require_memory(needed: float, purpose: str, saving: str = "use a smaller shape") -> None:
    """Raise `LimitError` if `needed` bytes are not free. `purpose` reads "reading a.stl"."""
    if not fits_in_memory(needed):
        available = available_memory()
        remedy = "Raise max_memory" if available == _cap.get() else "Free some memory"
        raise LimitError(
            f"{purpose} needs about {needed / GIB:.2g} GiB of memory, and "
            f"{available / GIB:.2g} GiB is available. {remedy}, or {saving}."
        )


def _process_headroom() -> list[float]:
    """What `ulimit -v` and `ulimit -d` still allow, where the system enforces them."""
    if not hasattr(psutil, "RLIMIT_AS"):
        return []
    process = psutil.Process()
    used = process.memory_info()
    limits = {psutil.RLIMIT_AS: used.vms, psutil.RLIMIT_DATA: used.data}
    soft = {kind: process.rlimit(kind)[0] for kind in limits}
    return [float(soft[kind] - limits[kind]) for kind in limits if soft[kind] >= 0]


def _control_group_headroom() -> Iterator[float]:
    """What each enclosing Linux control group still allows, after all that its processes hold."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            group = Path(path.lstrip("/"))
            for name in _CONTROLLERS.keys() & controllers.split(","):
                # In a container only the last of these exists, and is the container's own.
                for level in (group, *group.parents):
                    with suppress(OSError, ValueError):  # Where there is no limit, or it is "max".
                        yield _headroom(_GROUPS / name / level, *_CONTROLLERS[name])


def _headroom(group: Path, limit: str, usage: str, prefix: str) -> float:
    """The use includes cached files, which the system gives up on demand."""
    allowed, used, cached = int((group / limit).read_text()), psutil.Process().memory_info().rss, 0
    with suppress(OSError, ValueError):
        used = int((group / usage).read_text())
        counts = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
        cached = sum(int(counts.get(f"{prefix}{age}_file", 0)) for age in ("active", "inactive"))
    return float(allowed - used + cached)
