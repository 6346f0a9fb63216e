"""The `outward` command. Every way of ending is turned into a message and a status here."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

import click

from outward.cli._commands import commands
from outward.cli._messages import report

__all__ = ["main"]

_INTERRUPTED, _PIPE_CLOSED = 130, 141


def _abandon_stdout() -> None:
    """Keeps Python from failing again when it flushes at exit."""
    with suppress(OSError, ValueError):
        sys.stdout.flush()
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _cause(error: OSError) -> str:
    if not error.strerror:
        return str(error)
    is_users_file = error.filename and not str(error.filename).endswith(".tmp")
    return f"{error.strerror}: {error.filename}." if is_users_file else f"{error.strerror}."


def _run(arguments: Sequence[str]) -> int:
    try:
        with commands.make_context("outward", list(arguments)) as context:
            commands.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        report("Stopped", "nothing was saved.")
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_stdout()
        return _PIPE_CLOSED
    except OSError as error:
        _abandon_stdout()
        report("Error", _cause(error))
    except MemoryError:
        report("Error", "There is not enough memory. Use fewer rows or columns.")
    except (ValueError, TypeError, OverflowError) as error:
        report("Error", error)
    else:
        return 0
    return 1


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command on these arguments, or the process's own, and return its exit status."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)  # a large table is millions of lists, and none of them garbage
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("default", category=UserWarning)
            warnings.showwarning = lambda message, *_, **__: report("Warning", message)
            return _run(sys.argv[1:] if arguments is None else arguments)
    finally:
        gc.set_threshold(*thresholds)
