"""A sweep for people to read: one HTML file, and its key charts as pictures."""

from pathlib import Path

from sweep.report.page import write_report

__all__ = ["write_charts", "write_report"]


def write_charts(results_dir: str | Path, folder: str | Path, point_id: str | None = None) -> list[Path]:
    """Write sweep.png, schedule.png and a roadmap's roadmap.png; nothing if no point is solved.

    They show `point_id`, or else the point that the report opens on.
    """
    from sweep.report.pictures import write_pictures  # the page does without Matplotlib, which is slow to import

    return write_pictures(results_dir, Path(folder), point_id)
