"""What a submitted job runs on the cluster's head: `run NAME [options]`, or `pack NAME ARCHIVE` for a fetch."""

import json
import os
import signal
import sys
import time
from pathlib import Path
from typing import NoReturn

PYTHON_VARIABLE = "DEPOTSWEEP_PYTHON"
# Ray's runtime_env key for a setup hook reaches a job's workers, but not the process that starts the job. This does.
HOOK_VARIABLE = "__RAY_WORKER_PROCESS_SETUP_HOOK_ENV_VAR"
PACKED = "Packed: "
ARCHIVE_SECONDS = 6 * 3600
URI_FILE = "tracking-uri.txt"  # comes with the case, since Ray shows a job's command and variables to all who ask

_LOGS_VARIABLE = "DEPOTSWEEP_RAY_LOGS"
_JOB_VARIABLE = "RAY_JOB_CONFIG_JSON_ENV_VAR"


def prepare() -> None:
    """Runs in the Ray process that starts the job. The `python` on its PATH need not be the one that has Ray."""
    import ray

    context = ray.get_runtime_context()
    os.environ[PYTHON_VARIABLE] = sys.executable
    os.environ[_LOGS_VARIABLE] = str(Path(context.get_temp_dir(), context.get_session_name(), "logs"))


def main(action: str, name: str, *words: str) -> int:
    try:
        folder = Path(os.environ.get("DEPOTSWEEP_RESULTS") or Path.home() / "depotsweep-results") / name
    except RuntimeError:
        print("error: the head's user has no home folder. Set DEPOTSWEEP_RESULTS where the head is started")
        return 2
    if action == "run":
        _run(folder, words)
    return _offer(folder, Path(os.environ[_LOGS_VARIABLE]) / words[0])


def _run(folder: Path, options: tuple[str, ...]) -> NoReturn:
    """This process becomes `depotsweep run`, which so gets the job's signals and gives it its exit status."""
    # The solving workers need neither the case's files nor the hook, which would kill those without depotsweep
    # before they could say so.
    job = json.loads(os.environ[_JOB_VARIABLE])
    job["runtime_env"].pop("working_dir", None)
    job["runtime_env"]["env_vars"].pop(HOOK_VARIABLE, None)
    os.environ[_JOB_VARIABLE] = json.dumps(job)
    if (uri_file := Path(URI_FILE)).is_file():
        os.environ["MLFLOW_TRACKING_URI"] = uri_file.read_text("utf-8").partition("\n")[2]
        uri_file.unlink()
    words = ["run", "case.yaml", "--out", str(folder), "--address", os.environ["RAY_ADDRESS"], *options]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "sweep", *words])


def _offer(folder: Path, archive: Path) -> int:
    """Ray serves files from its logs folder only. The archive lies there until the job is stopped."""
    from sweep.store.archive import checksum, pack_folder
    from sweep.store.folder import Folder

    if not Folder(folder).has_sweep():
        print(f"the head has no results in {folder}")
        return 2
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        pack_folder(Folder(folder), archive)
        print(f"{PACKED}{checksum(archive)}", flush=True)
        time.sleep(ARCHIVE_SECONDS)
    finally:
        archive.unlink(missing_ok=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
