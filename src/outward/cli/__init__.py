"""The `outward` command. Every way of ending is turned into a message and a status here."""

import errno
import os
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import click

from outward.cli._group import commands
from outward.cli._messages import report
from outward.cli._process import Terminated, as_a_command

__all__ = ["main"]

_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143


def _abandon_stdout() -> None:
    """Keeps Python from failing again when it flushes at exit."""
    with suppress(OSError, ValueError):
        if sys.stdout:
            sys.stdout.flush()
        return
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _cause(error: OSError) -> str:
    if not error.strerror:
        return str(error)
    is_users_file = error.filename and not str(error.filename).endswith(".tmp")
    return f"{error.strerror}: {error.filename}." if is_users_file else f"{error.strerror}."


def _with_bare_flag_spelled_out(arguments: Sequence[str]) -> list[str]:
    """--standardize may stand without a value, and must not then take FILE for one."""
    words = list(arguments)
    for k, (flag, following) in enumerate(pairwise(arguments)):
        is_bare = flag == "--standardize" and following not in ("scale", "whiten", "none")
        if is_bare and (following == "-" or Path(following).exists()):
            words[k] = "--standardize=scale"
    return words


def _run(arguments: Sequence[str]) -> int:
    try:
        with commands.make_context("outward", _with_bare_flag_spelled_out(arguments)) as context:
            commands.invoke(context)
        if sys.stdout:
            sys.stdout.flush()
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        report("Stopped", "nothing was saved.")
        return _INTERRUPTED
    except Terminated:
        report("Stopped", "nothing was saved.")
        return _TERMINATED
    except BrokenExecutor:
        report("Error", "A worker was killed, perhaps for want of memory. Give fewer --n-jobs.")
    except BrokenPipeError:
        _abandon_stdout()
        return _PIPE_CLOSED
    except OSError as error:
        _abandon_stdout()
        if sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename:
            return _PIPE_CLOSED  # that is how Windows tells of it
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
    if "_OUTWARD_COMPLETE" in os.environ:
        commands.main(prog_name="outward")  # a shell asks what could follow, and click exits
    with as_a_command(), warnings.catch_warnings():
        warnings.filterwarnings("default", category=UserWarning)
        warnings.showwarning = lambda message, *_, **__: report("Warning", message)
        return _run(sys.argv[1:] if arguments is None else arguments)
