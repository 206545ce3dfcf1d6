"""How many threads this process can keep busy."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_SYSTEM = Path("/")


def core_limit() -> int:
    """Return the number of cores in the machine, within the limits that this process was given.

    joblib and cluster schedulers set OMP_NUM_THREADS so that their processes share the cores.
    As in OpenMP, it may list a number for each level of nesting, and is read once, at the start.
    """
    cores = os.cpu_count() or 1
    outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    asked = int(outermost) if outermost.isdecimal() else None
    return min(cores, cpu_quota(_SYSTEM) or cores, asked or cores)


def cpu_quota(system: Path) -> int | None:
    """Return the tightest quota of our cgroups and their ancestors, rounded up to whole cores."""
    return min(filter(None, map(_quota_in, _cgroup_folders(system))), default=None)


def _cgroup_folders(system: Path) -> Iterator[Path]:
    for line in _text(system / "proc/self/cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        # Version 2 names no controller. A container may see its own group mounted as the root.
        if not controllers or "cpu" in controllers.split(","):
            group = PurePosixPath(path.lstrip("/"))
            for mount in {controllers, controllers and "cpu"}:
                for folder in (group, *group.parents):
                    yield system / "sys/fs/cgroup" / mount / folder


def _quota_in(folder: Path) -> int | None:
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    try:
        quota, period = map(int, " ".join(_text(folder / name) for name in names).split())
    except ValueError:  # No such files, or the word "max".
        return None
    return -(-quota // period) if quota > 0 and period > 0 else None


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
