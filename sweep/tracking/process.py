"""Starting and ending the process that logs to MLflow. Whatever happens to it, the sweep goes on."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sweep.store.folder import Folder
from sweep.tracking.location import mlflow_environment

log = logging.getLogger("depotsweep")

FINISH, DOING, WARNING = "finish", "doing: ", "warning: "
URI_VARIABLE = "MLFLOW_TRACKING_URI"

_SILENCE_SECONDS = 180
_TELL_SECONDS = 10
# By default one call to a server that is down blocks for four minutes. The logger tries again by itself.
_IMPATIENT = {"MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0", "MLFLOW_HTTP_REQUEST_TIMEOUT": "10"}


@contextmanager
def tracking(folder: Folder, uri: str | None, say: Callable[[str], None]) -> Iterator[None]:
    """Log points as they reach the store. A normal exit waits for the rest, as long as there is progress."""
    logger = _Logger(folder, uri)
    try:
        yield
        logger.finish(say)
    finally:
        logger.stop()


class _Logger:
    def __init__(self, folder: Folder, uri: str | None) -> None:
        environment = _IMPATIENT | mlflow_environment() | {URI_VARIABLE: uri or "", "OPENBLAS_NUM_THREADS": "1"}
        packages = str(Path(__file__).parents[2])
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), packages]))
        self._process = subprocess.Popen(
            [sys.executable, "-m", "sweep.tracking.follower", str(folder.path)],
            stdin=subprocess.PIPE,  # it ends when this pipe closes, so it cannot outlive a killed driver
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=environment,
            text=True,
            errors="replace",
            start_new_session=True,
        )
        self._heard, self._doing = time.monotonic(), ""
        self._last_words = deque(["it gave no answer"], maxlen=1)
        self._listener = threading.Thread(target=self._listen, name="mlflow", daemon=True)
        self._listener.start()

    def finish(self, say: Callable[[str], None]) -> None:
        assert self._process.stdin
        with suppress(OSError):
            os.write(self._process.stdin.fileno(), f"{FINISH}\n".encode())
        self._heard = time.monotonic()
        while self._listener.is_alive() and time.monotonic() - self._heard < _SILENCE_SECONDS:
            self._listener.join(_TELL_SECONDS)
            if self._listener.is_alive() and self._doing:
                say(f"MLflow: {self._doing}")
                self._doing = ""
        if self._listener.is_alive() or self._process.wait():
            log.warning(f"MLflow is behind: {self._last_words[0]}\nNothing is lost. The same command catches it up.")

    def stop(self) -> None:
        assert self._process.stdin
        self._process.stdin.close()
        try:
            self._process.wait(2)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in map(str.strip, lines):
                self._heard = time.monotonic()
                if line.startswith(WARNING):
                    log.warning(line.removeprefix(WARNING))
                elif line.startswith(DOING):
                    self._doing = line.removeprefix(DOING)
                elif line:
                    self._last_words.append(line)
