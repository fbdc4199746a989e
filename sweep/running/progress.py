"""How far a sweep is: a bar on a terminal, a line now and then elsewhere."""

import logging
import sys
import time
from collections.abc import Mapping
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

log = logging.getLogger("depotsweep")

PREFIX = "Progress: "

_LINE_SECONDS = 5


def describe(tally: Mapping[str, int]) -> str:
    """Such as `7 of 10 points: 3 solved, 4 reused`."""
    total = sum(tally.values())
    kinds = [
        f"{tally[kind]:,} {kind}" for kind in ("solved", "reused", "infeasible", "timeout", "failed") if tally.get(kind)
    ]
    return f"{total - tally.get('pending', 0):,} of {total:,} points" + (": " + ", ".join(kinds) if kinds else "")


class Progress:
    def __init__(self, *, shown: bool) -> None:
        self._shown, self._bar = shown, None
        if shown and (console := Console(stderr=True)).is_terminal:
            columns = BarColumn(bar_width=20), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
            self._bar = Bar(*columns, console=console, transient=True, refresh_per_second=2)
            self._bar.add_task("")
        self._printed, self._last, self._waiting_for = -float("inf"), "", ""
        self._began = 0.0

    def start_clock(self) -> None:
        self._began = time.monotonic()

    def update(
        self,
        tally: Mapping[str, int],
        *,
        now: bool = False,
        waiting_for: str = "",
        detail: str = "",
        share_done: float = 0,
    ) -> None:
        turned, self._waiting_for = waiting_for != self._waiting_for, waiting_for
        if not self._shown:
            if turned and waiting_for:
                log.warning(f"The sweep is waiting for {waiting_for}.")
            return
        pending, total, text, left = tally.get("pending", 0), sum(tally.values()), describe(tally), ""
        detail = detail and f" ({detail})"
        text += detail
        if waiting_for:
            left = f"; waiting for {waiting_for}"
        elif pending and share_done:
            seconds = (time.monotonic() - self._began) * max(1 / share_done - 1, 0)
            left = f"; about {timedelta(seconds=round(seconds))} left"
        if self._bar:
            brief = f"{total - pending:,} of {total:,} points{detail}{left}"
            self._bar.update(self._bar.task_ids[0], total=total, completed=total - pending, description=brief)
            self._bar.start()
        elif turned or (text != self._last and (now or time.monotonic() - self._printed > _LINE_SECONDS)):
            print(f"{PREFIX}{text}{left}", file=sys.stderr, flush=True)
            self._last, self._printed = text, time.monotonic()

    def say(self, text: str) -> None:
        if self._shown:
            print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
