"""The process that keeps MLflow level with a results folder: `python -m sweep.tracking.follower FOLDER`."""

import os
import sqlite3
import sys
import threading
from contextlib import closing

from filelock import FileLock
from sqlalchemy import Engine, event

from sweep.store.folder import Folder
from sweep.tracking.location import LOCAL_URI, follow_move, without_password
from sweep.tracking.process import FINISH, URI_VARIABLE, WARNING

_PAUSE_SECONDS = 1
_LONGEST_PAUSE_SECONDS = 60


def main() -> int:
    folder, uri, finishing = Folder(sys.argv[1]), os.environ.pop(URI_VARIABLE), threading.Event()
    threading.Thread(target=_obey, args=(finishing,), daemon=True).start()
    from sweep.tracking.runs import Runs  # importing MLflow takes seconds, in which the driver may die

    runs, pause, warned = None, _PAUSE_SECONDS, False
    with FileLock(folder.store / "mlflow.lock"):
        while True:
            last_pass = finishing.is_set()
            try:
                runs = runs or Runs(folder, uri or _local(folder), local=not uri)
                runs.catch_up()
                if last_pass:
                    runs.finish()
                    return 0
                pause = _PAUSE_SECONDS
            except Exception as error:
                reason = " ".join(str(error).replace(uri, without_password(uri)).split())[:300]
                if last_pass:
                    print(reason, flush=True)
                    return 1
                if not warned:
                    print(f"{WARNING}MLflow cannot be written to; the sweep goes on. {reason}", flush=True)
                runs, pause, warned = None, min(2 * pause, _LONGEST_PAUSE_SECONDS), True
            finishing.wait(pause)


def _obey(finishing: threading.Event) -> None:
    while heard := os.read(0, 100):
        if FINISH.encode() in heard:
            finishing.set()
    os._exit(1)


def _local(folder: Folder) -> str:
    os.chdir(folder.path)
    if not folder.mlflow_database.exists():
        _create_database(folder)
    follow_move(folder)
    if not event.contains(Engine, "connect", _sync_less):
        event.listen(Engine, "connect", _sync_less)
    return LOCAL_URI


def _create_database(folder: Folder) -> None:
    """Aside, because MLflow can never open a database whose set-up was interrupted."""
    from mlflow.store.db.utils import _initialize_tables
    from sqlalchemy import create_engine

    partial = folder.store / "mlflow.partial"
    for path in folder.store.glob("mlflow.partial*"):
        path.unlink()
    engine = create_engine("sqlite:///store/mlflow.partial")
    event.listen(Engine, "connect", _sync_never)
    try:
        _initialize_tables(engine)
    finally:
        event.remove(Engine, "connect", _sync_never)
        engine.dispose()
    with closing(sqlite3.connect(partial)) as db:
        db.execute("PRAGMA journal_mode=WAL")  # less than half the time a run
    partial.rename(folder.mlflow_database)


def _sync_never(db: sqlite3.Connection, _: object) -> None:
    db.execute("PRAGMA synchronous=OFF")


def _sync_less(db: sqlite3.Connection, _: object) -> None:
    db.execute("PRAGMA synchronous=NORMAL")


if __name__ == "__main__":
    sys.exit(main())
