"""Where the groups are fitted: here, in other processes, or on a cluster."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import TypeVar

from outward.cli._messages import say
from outward.cli._options import Settings
from outward.tables._sheet import need

_Result = TypeVar("_Result")
_SECONDS_TO_CONNECT = 10


def run_calls(settings: Settings, calls: Sequence[Callable[[], _Result]]) -> list[_Result]:
    from joblib import Parallel, delayed

    if settings.scheduler is not None:
        return _on_cluster(calls, settings.scheduler)
    return list(Parallel(n_jobs=settings.n_jobs)(delayed(call)() for call in calls))


def _on_cluster(calls: Sequence[Callable[[], _Result]], address: str) -> list[_Result]:
    distributed = need("distributed", "--scheduler")
    logging.getLogger("distributed.client").disabled = True  # it logs tracebacks of lost links
    with distributed.Client(address, timeout=_SECONDS_TO_CONNECT) as client:
        if not client.scheduler_info()["workers"]:  # an adaptive cluster starts some for the work
            say("The cluster has no worker yet. Waiting for one; Ctrl-C stops.")
        try:
            return list(client.gather([client.submit(call, pure=False) for call in calls]))
        except (CancelledError, asyncio.CancelledError):
            raise ValueError("The scheduler went away during the run. Nothing was saved.") from None
