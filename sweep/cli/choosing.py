"""Which point of a results folder a command is meant for, and which year of a roadmap."""

from disaggregate.plan import Outcome
from model import Case, InputError
from sweep.cli.hints import quoted
from sweep.results import Results


def chosen_point(results: Results, point_id: str | None) -> str:
    if point_id is None:
        point_id, *others = results.points().point_id
        if others:
            raise InputError(
                f"{results.folder}: has {len(others) + 1:,} points. Choose one with --point; "
                f"`depotsweep points {quoted(results.folder)}` lists them."
            )
    return point_id


def chosen_plan(results: Results, point_id: str, year: int | None, purpose: str) -> tuple[Case, Outcome]:
    """One plan's case and outcome. `purpose` is what needs them, for the message."""
    case = results.case(point_id)
    if (roadmap := case.config.roadmap) is None:
        if year is not None:
            raise InputError(f"{results.folder}: is no roadmap, so it has no year {year}. Leave --year out.")
        return case, results.outcome(point_id)
    if year not in roadmap.years:
        fault = f"{purpose} is for one year of it" if year is None else f"{year} is no year of it"
        remedy = f"Give --year, from {roadmap.first_year} to {roadmap.last_year}."
        raise InputError(f"{results.folder}: is a roadmap, and {fault}. {remedy}")
    return results.case(point_id, year), results.outcome(point_id, year)
