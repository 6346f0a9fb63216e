"""How many threads to use."""

import functools
import os
import sys
from pathlib import Path

_MAX_THREADS = 1024
_CPU_QUOTA_FILES = (
    ("/sys/fs/cgroup/cpu.max",),
    ("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "/sys/fs/cgroup/cpu/cpu.cfs_period_us"),
)


@functools.cache
def _container_cpus() -> int:
    for paths in _CPU_QUOTA_FILES:
        try:
            quota, period = map(int, " ".join(Path(path).read_text() for path in paths).split())
        except (OSError, ValueError):
            continue
        if quota > 0:
            return -(-quota // period)
    return _MAX_THREADS


def _allowed_cpus() -> int:
    visible = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(visible, _container_cpus())


def thread_count(workers: int | None) -> int:
    """The threads to use: at most `workers`, and at most the CPUs that this process may use."""
    allowed = _allowed_cpus()
    if workers is None:
        # joblib and cluster schedulers share out the CPUs through this variable.
        share = os.environ.get("OMP_NUM_THREADS", "")
        return min(allowed, int(share)) if share.isdecimal() and int(share) > 0 else allowed
    if isinstance(workers, bool) or not hasattr(workers, "__index__"):
        raise TypeError(f"workers must be a whole number or None, not {workers!r}.")
    if workers == -1:
        return allowed
    if workers < 1:
        raise ValueError(f"workers must be at least 1, or -1 for every CPU, not {workers}.")
    return min(allowed, int(workers))
