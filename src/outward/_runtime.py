"""Threads, warnings and the progress bar."""

import functools
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic
from typing import Any

_SECONDS_BEFORE_BAR = 1.0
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


def warn(message: str) -> None:
    """Issue a warning that points at the user's line, however deep the call."""
    package, frame, level = str(Path(__file__).parent), sys._getframe(), 1
    while frame.f_back and (
        frame.f_code.co_filename.startswith(package) or frame.f_globals["__name__"] == "functools"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


@contextmanager
def progress_bar(progress: bool | None) -> Iterator[Callable[[float], None] | None]:
    """Yield a function that takes the share of the work done, or None if nothing is shown."""
    if progress is False or (progress is None and not (sys.stderr and sys.stderr.isatty())):
        yield None
        return
    show_from = monotonic() + (0 if progress else _SECONDS_BEFORE_BAR)
    bar: Any = None

    def report(share: float) -> None:
        nonlocal bar
        if monotonic() < show_from:
            return
        if bar is None:
            from tqdm import tqdm

            layout = "matching {percentage:3.0f}%|{bar}| {elapsed}"
            bar = tqdm(total=1.0, bar_format=layout, leave=bool(progress), miniters=0)
        bar.update(share - bar.n)

    try:
        yield report
        if progress:
            report(1.0)
    finally:
        if bar is not None:
            bar.close()
