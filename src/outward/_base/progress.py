"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

_SECONDS_BEFORE_BAR = 1.0


@contextmanager
def progress_bar(
    progress: bool | None, doing: str = "matching"
) -> Iterator[Callable[[float], None] | None]:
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

            layout = doing + " {percentage:3.0f}%|{bar}| {elapsed}"
            bar = tqdm(total=1.0, bar_format=layout, leave=bool(progress), miniters=0)
        bar.update(max(0.0, share - bar.n))

    try:
        yield report
        if progress:
            report(1.0)
    finally:
        if bar is not None:
            bar.close()
