"""Sweeps without Ray, for tests of what happens before and after a solve. The solves are real."""

import contextlib
import os
import pickle
import threading
from unittest import mock

from sweep.cluster.task import deliver
from sweep.store.mlflow_database import follow_move
from sweep.tracking.follower import follow
from sweep.tracking.location import OFFLINE

_delivered = {}


class InProcessPool:
    """Solves repeat exactly, so one that a test has asked for before is not run again."""

    room, spare, waiting_for = 8, 0, ""

    def __init__(self, case, *_, **__):
        self._case, self._tasks = case, []

    def __len__(self):
        return len(self._tasks)

    def start(self, tasks, **_):
        self._tasks += tasks

    def finished(self):
        if not self._tasks:
            return []
        task = self._tasks.pop(0)
        start = pickle.dumps(task.start)
        problem = self._case.at(task.values).fingerprint(), tuple(task.values), start
        if problem not in _delivered:
            _delivered[problem] = deliver(pickle.dumps(self._case), task.values, 1, start)
        return [(task.point_id, _delivered[problem])]

    def close(self):
        pass


@contextlib.contextmanager
def solving_here():
    with (
        mock.patch("sweep.cluster.pool.Pool", InProcessPool),
        mock.patch("sweep.cluster.connection.connected", lambda *_: contextlib.nullcontext(True)),
    ):
        yield


@contextlib.contextmanager
def logging_here(folder, uri, _):
    """To the real MLflow, but without its process and the sweep's charts, which take seconds."""
    yield
    (finishing := threading.Event()).set()
    with mock.patch.dict(os.environ, OFFLINE), contextlib.chdir(folder.path):
        from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore
        from mlflow.tracking._tracking_service.utils import _tracking_store_registry

        try:
            with mock.patch("sweep.tracking.artifacts.write_charts"):
                assert follow(folder, uri or "", finishing) == 0
        finally:  # every folder's database has the same relative URI
            _tracking_store_registry._get_store_with_resolved_uri.cache_clear()
            for engine in SqlAlchemyStore._engine_map.values():
                engine.dispose()
            SqlAlchemyStore._engine_map.clear()
    follow_move(folder)


@contextlib.contextmanager
def leaving_out_the_report():
    with mock.patch("sweep.running.driver.write_report"):
        yield
