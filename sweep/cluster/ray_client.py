"""Joining through `ray://`. The head forks a server for each client, and that server often dies as it starts.

Ray notices only after 30 s, and then waits 10 s more for the dead server's logs. So a slow try is repeated.
"""

import contextlib
import threading
from collections.abc import Callable
from functools import cache
from typing import Any
from unittest import mock

import ray
from ray.util.client import dataclient
from ray.util.client.worker import Worker

PATIENCE_S = (6, 8, 8, 15, 15, 30, 120)  # for each try: a server starts in about 3 s, unless its head is busy


def join_as_client(join: Callable[[], object]) -> None:
    _overlook_closed_channels()
    with mock.patch.object(dataclient.logger, "disabled", True):  # it calls each hang-up an error
        for seconds in PATIENCE_S[:-1]:
            with contextlib.suppress(ConnectionAbortedError), _giving_up_after(seconds):
                join()
                return
            ray.shutdown()
        with _giving_up_after(PATIENCE_S[-1]):
            join()


@cache
def _overlook_closed_channels() -> None:
    """The thread in which gRPC watches a channel may print a traceback when that is closed, even after the sweep."""
    report = threading.excepthook

    def report_others(fault: threading.ExceptHookArgs) -> None:
        if not (fault.exc_type is ValueError and str(fault.exc_value).endswith("Channel closed!")):
            report(fault)

    threading.excepthook = report_others


def _giving_up_after(seconds: float) -> contextlib.AbstractContextManager[object]:
    start_server = Worker._server_init

    def start_or_abort(worker: Worker, *arguments: Any) -> None:
        def hang_up() -> None:
            worker._in_shutdown = True  # or it would dial again
            if worker.channel:
                worker.channel.close()

        timer = threading.Timer(seconds, hang_up)
        timer.start()
        try:
            start_server(worker, *arguments)
        except ConnectionAbortedError:
            hang_up()
            raise
        except ConnectionError:
            if not worker._in_shutdown:
                raise
        finally:
            timer.cancel()
            timer.join()
        if worker._in_shutdown:
            raise ConnectionAbortedError(f"its head started no server for this client within {seconds:g} s")

    return mock.patch.object(Worker, "_server_init", start_or_abort)
