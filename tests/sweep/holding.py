"""Stopping real workers as their solves begin, so that a test catches them in the act on a machine of any speed."""

import contextlib
import itertools
import os
import time
from pathlib import Path

import psutil

from sweep.cluster import gate


def with_hook(hook, real=gate.solve_point):
    """The workers' task, calling `hook(values)` as each solve begins."""

    def solve_point(needs, case, order):
        for report in real(needs, case, order):
            yield report
            if order and report[0] == "ready":
                hook(order[0])

    return solve_point


class Hold:
    """Solves wait until they are released: all but the first `free`, and `most` of them at most."""

    def __init__(self, folder, free=0, most=float("inf")):
        self.folder, self.free, self.most = Path(folder), free, most
        self.folder.mkdir(exist_ok=True)

    def task(self):
        folder, first, end = self.folder, self.free, self.free + self.most  # workers cannot import this class

        def wait(_):
            for turn in itertools.count():
                with contextlib.suppress(FileExistsError):
                    (folder / f"turn-{turn}").mkdir()
                    break
            if first <= turn < end:
                (folder / f"worker-{os.getpid()}").touch()
                while not (folder / "released").exists():
                    time.sleep(0.05)

        return with_hook(wait)

    @property
    def prelude(self):
        """What makes a command's sweep use this hold."""
        hold = f"runpy.run_path({__file__!r})['Hold']({str(self.folder)!r}, {self.free}, float('{self.most}'))"
        return f"import runpy; from sweep.cluster import gate; gate.solve_point = {hold}.task()"

    def workers(self):
        """The live ones that have been held."""
        found = []
        for path in self.folder.glob("worker-*"):
            with contextlib.suppress(psutil.NoSuchProcess):
                if (worker := psutil.Process(int(path.name.removeprefix("worker-")))).status() != psutil.STATUS_ZOMBIE:
                    found.append(worker)
        return found

    def release(self):
        (self.folder / "released").touch()
