"""The folder's own MLflow database, and the settings that keep MLflow off the network."""

import os
import sqlite3
from contextlib import closing, suppress
from urllib.parse import urlsplit

from sweep.store.folder import Folder

# Relative, and used from inside the folder: a database URL cannot hold every character that a path can.
LOCAL_URI = "sqlite:///mlflow.db"
VIEW = "sweep"
OFFLINE = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_ENABLE_AI_GATEWAY": "false",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
}


def mlflow_environment() -> dict[str, str]:
    """For a process that imports MLflow. Files in its working directory cannot shadow a package."""
    return os.environ | OFFLINE | {"PYTHONSAFEPATH": "1"}


def without_password(uri: str) -> str:
    parts = urlsplit(uri)
    return uri.replace(parts.netloc, parts.netloc.rpartition("@")[2]).partition("?")[0] if parts.netloc else uri


def follow_move(folder: Folder) -> None:
    """MLflow stores artifact paths as absolute ones. If the folder has moved, point them at where it is now."""
    if not folder.mlflow_database.is_file():
        return
    home, ending = folder.artifacts.as_uri(), f"/{folder.artifacts.name}"
    # A database that is read-only or not yet set up is left for the next time.
    with suppress(sqlite3.Error), closing(sqlite3.connect(folder.mlflow_database, timeout=2)) as db, db:
        for experiment, old in db.execute("SELECT experiment_id, artifact_location FROM experiments").fetchall():
            if old != home and old.endswith(ending):
                db.execute("UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?", (home, experiment))
                db.execute(
                    "UPDATE runs SET artifact_uri = ? || substr(artifact_uri, ?) WHERE experiment_id = ?",
                    (home, len(old) + 1, experiment),
                )
