"""A sweep for people to read: one HTML file, and its key charts as pictures."""

from pathlib import Path

from sweep.report.page import write_report

__all__ = ["write_charts", "write_report"]


def write_charts(results_dir: str | Path, folder: str | Path) -> list[Path]:
    """Write sweep.png and schedule.png, for the point that the report opens on; nothing if no point is solved."""
    from sweep.report.pictures import write_pictures  # the page does without Matplotlib, which is slow to import

    return write_pictures(results_dir, Path(folder))
