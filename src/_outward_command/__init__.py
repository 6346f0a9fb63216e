"""Starts the `outward` command. It stands outside the package, so that it can heed a Ctrl-C that
comes while the package is still being imported."""

import os
import signal


def main() -> int:
    before = signal.getsignal(signal.SIGINT)
    if before is signal.default_int_handler:
        # NumPy would turn the exception into an ImportError, and there is nothing to clean up yet.
        signal.signal(signal.SIGINT, lambda *_: os._exit(130))
    from outward import cli

    if before is signal.default_int_handler:
        signal.signal(signal.SIGINT, before)
    return cli.main()
