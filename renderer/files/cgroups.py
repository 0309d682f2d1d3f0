"""The limits that Linux's control groups, versions 1 and 2, put on this process, as in a container."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _folders(controller: str, root: Path) -> Iterator[tuple[Path, int]]:
    """Yield the folders of this process's groups and their parents, each with its cgroup version."""
    try:
        memberships = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for membership in memberships:
        controllers, _, name = membership.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        group = Path(name.lstrip("/"))
        # Controllers that share a mount, as cpu,cpuacct, usually have a link each too.
        for mount in {controller, controllers} if controllers else {""}:
            for folder in (group, *group.parents):
                yield root / "sys/fs/cgroup" / mount / folder, 1 if controllers else 2


def memory_limits_bytes(root: Path) -> Iterator[int]:
    for folder, version in _folders("memory", root):
        with suppress(OSError, ValueError):  # no limit is spelled "max"
            yield int((folder / ("memory.limit_in_bytes" if version == 1 else "memory.max")).read_text())


def cpu_quotas_cores(root: Path) -> Iterator[float]:
    for folder, version in _folders("cpu", root):
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if version == 1 else ("cpu.max",)
        with suppress(OSError, ValueError):  # no quota is spelled "max", or -1
            quota_us, period_us = map(int, " ".join((folder / name).read_text() for name in names).split())
            if quota_us > 0 and period_us > 0:
                yield quota_us / period_us
