"""Which point of a results folder a command is meant for, and which year of a roadmap."""

from pathlib import Path

from disaggregate.plans.plan import Outcome
from model import Case, InputError
from sweep.cli.hints import quoted
from sweep.store.results import open_results


class ChosenPoint:
    """The point that --point names, or the only one."""

    def __init__(self, folder: Path, point_id: str | None) -> None:
        self._folder, self.results = folder, open_results(folder)
        if point_id is None:
            point_id, *others = self.results.points().point_id
            if others:
                raise InputError(
                    f"{folder}: has {len(others) + 1:,} points. Choose one with --point; "
                    f"`depotsweep points {quoted(folder)}` lists them."
                )
        self.id, self.case = point_id, self.results.case(point_id)

    def plan(self, year: int | None, purpose: str) -> tuple[Case, Outcome]:
        """One plan's case and outcome. `purpose` is what needs them, for the message."""
        roadmap = self.case.config.roadmap
        if roadmap is None and year is not None:
            raise InputError(f"{self._folder}: is no roadmap, so it has no year {year}. Leave --year out.")
        if roadmap is not None and year not in roadmap.years:
            fault = f"{purpose} is for one year of it" if year is None else f"{year} is no year of it"
            remedy = f"Give --year, from {roadmap.first_year} to {roadmap.last_year}."
            raise InputError(f"{self._folder}: is a roadmap, and {fault}. {remedy}")
        return self.results.case(self.id, year), self.results.outcome(self.id, year)
