"""`depotsweep export`."""

import argparse
import os
from datetime import date
from pathlib import Path

from disaggregate.exports.formats import DATED_FORMATS, FORMATS, ROADMAP_FORMATS, write_formats
from disaggregate.exports.ledger import DATED
from disaggregate.plans.plan import Outcome
from disaggregate.plans.roadmap_plan import RoadmapOutcome
from model.errors import InputError, printable
from sweep.cli.choosing import ChosenPoint
from sweep.cli.interrupts import interruptible

TAKE_DATES = [*DATED_FORMATS, "xlsx", "duty-sheets"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", type=Path, metavar="DIR", help="a results folder that `run` wrote")
    parser.add_argument("--point", metavar="POINT_ID", help="as `points` lists it; not needed if there is only one")
    parser.add_argument("--year", type=int, help="of a roadmap: export this year's plan alone, in any format")
    parser.add_argument("--to", type=Path, required=True, metavar="FOLDER", help="where to write")
    parser.add_argument(
        "--format",
        action="extend",
        nargs="+",
        choices=FORMATS,
        metavar="FORMAT",
        help="one or more of: " + "; ".join(f"{name} ({text})" for name, text in FORMATS.items()) + ". Default: folder",
    )
    group = parser.add_argument_group(f"dates, for {', '.join(TAKE_DATES)}")
    group.add_argument(
        "--start", type=iso_date, metavar="YYYY-MM-DD", help="default: the week of the first sample date, or next week"
    )
    group.add_argument("--end", type=iso_date, metavar="YYYY-MM-DD", help="the last date (default: a week in all)")
    group.add_argument("--gtfs", type=Path, metavar="FEED", help="follow this feed's calendar, holidays included")
    group.add_argument(
        "--day",
        dest="days",
        action="append",
        type=day_rule,
        metavar="NAME=WHEN",
        help="run this day of the plan on dates or weekdays, such as sunday=2025-12-25 or weekday=mon..fri",
    )
    group.add_argument(
        "--no-service", dest="days", action="append", type=lambda when: (None, when), metavar="WHEN", help="run nothing"
    )
    group.add_argument("--timezone", metavar="ZONE", help="such as America/New_York (default: the feed's, if known)")


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no date. Write it as YYYY-MM-DD.") from error


def day_rule(text: str) -> tuple[str, str]:
    name, _, when = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} names no day. Write NAME=WHEN, as in weekday=mon..fri.")
    return name, when


def main(args: argparse.Namespace) -> int:
    names = list(dict.fromkeys(args.format or ["folder"]))
    options = {key: value for key in ("start", "end", "days", "gtfs", "timezone") if (value := getattr(args, key))}
    if options and set(TAKE_DATES).isdisjoint(names):
        raise InputError(f"Dates apply only to --format {', '.join(TAKE_DATES)}. Add one, or leave the dates out.")
    of_one_year = [f"--format {name}" for name in names if name not in ROADMAP_FORMATS]
    of_one_year += ["an export with dates"] if options else []
    if options or DATED_FORMATS.keys() & set(names):
        # Once one format has dates, all of them have the same.
        options.setdefault("days", [])
        names = list(dict.fromkeys(DATED if name == "folder" else name for name in names))
    point = ChosenPoint(args.results, args.point)
    outcome: Outcome | RoadmapOutcome
    if point.case.config.roadmap and args.year is None and not of_one_year:
        case, outcome = point.case, point.results.roadmap(point.id)
    else:
        case, outcome = point.plan(args.year, next(iter(of_one_year), ""))
    with interruptible():
        written, notes = write_formats(names, args.to, case, outcome, options)
    for paths in filter(None, written.values()):
        files = f"{len(paths):,} files in " if len(paths) > 1 else ""
        print(f"Wrote {files}{os.path.commonpath(paths)}")
    for note in notes:
        print("note:", printable(note))
    return 0
