"""Refuse an allocation that the machine cannot hold, before it is made."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import psutil

from meshes.support.errors import LimitError

GIB = 2**30
# The libraries alone take ten times this, and asking the system takes longer than filling it.
_TRIFLE = 2**24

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


def require_memory(needed: float, purpose: str) -> None:
    """Raise `LimitError` if `needed` bytes are not free. `purpose` reads "reading a.stl"."""
    if not fits_in_memory(needed):
        available = available_memory()
        remedy = "Raise max_memory" if available == _cap.get() else "Free some memory"
        raise LimitError(
            f"{purpose} needs about {needed / GIB:.2g} GiB of memory, and "
            f"{available / GIB:.2g} GiB is available. {remedy}, or use a smaller mesh."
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
