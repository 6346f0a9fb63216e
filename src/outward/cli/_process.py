"""What the command changes about its process while it runs."""

import gc
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import NoReturn


class Terminated(BaseException):
    """SIGTERM came. As an exception, it lets every draft be removed on the way out."""


def _terminate(*_: object) -> NoReturn:
    raise Terminated


@contextmanager
def as_a_command() -> Iterator[None]:
    # Arrow's own allocator reserves a gigabyte of address space, which a limit on that forbids.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    with ExitStack() as undo:
        undo.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(1_000_000)  # a large workbook is millions of lists, and none is garbage
        if threading.current_thread() is threading.main_thread():
            undo.callback(
                signal.signal,
                signal.SIGTERM,
                signal.signal(signal.SIGTERM, _terminate) or signal.SIG_DFL,
            )
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
            if isinstance(sys.stdout.buffer, io.FileIO):
                # An unbuffered stream may write a part and say nothing. A buffered one raises.
                raw = io.FileIO(sys.stdout.fileno(), "w", closefd=False)
                whole = io.TextIOWrapper(
                    io.BufferedWriter(raw), sys.stdout.encoding, "backslashreplace"
                )
                undo.enter_context(redirect_stdout(whole))
        yield
