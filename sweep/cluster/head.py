"""What a submitted job runs on the cluster's head: `run NAME [options]`, or `pack NAME ARCHIVE` for a fetch."""

import os
import signal
import sys
import time
from pathlib import Path

PYTHON_VARIABLE = "DEPOTSWEEP_PYTHON"
PACKED = "Packed: "
ARCHIVE_SECONDS = 6 * 3600

_LOGS_VARIABLE = "DEPOTSWEEP_RAY_LOGS"


def prepare() -> None:
    """Runs in the Ray process that starts the job. The `python` on its PATH need not be the one that has Ray."""
    from ray._private.worker import global_worker

    os.environ[PYTHON_VARIABLE] = sys.executable
    os.environ[_LOGS_VARIABLE] = global_worker.node.get_logs_dir_path()


def main(action: str, name: str, *words: str) -> int:
    folder = Path(os.environ.get("DEPOTSWEEP_RESULTS") or Path.home() / "depotsweep-results") / name
    if action == "run":
        from sweep.cli.main import main as depotsweep

        return depotsweep(["run", "case.yaml", "--out", str(folder), "--address", os.environ["RAY_ADDRESS"], *words])
    return _offer(folder, Path(os.environ[_LOGS_VARIABLE]) / words[0])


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
