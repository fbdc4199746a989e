"""The options and the summary that `import-gtfs` and `init --gtfs` share."""

import argparse
import re
from dataclasses import fields
from datetime import date
from pathlib import Path
from typing import Any

from model.case import LAYOVERS_FILE
from model.errors import InputError, printable, shown
from model.importers.gtfs import FeedOptions, Timetable, import_gtfs
from model.importers.gtfs.options import CHOICES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Without this, argparse takes a southern latitude such as -33.9,151.2 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("days to take from the feed")
    group.add_argument(
        "--day",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME=YYYY-MM-DD",
        help="a date to import, and its name; give several (default: typical days are picked)",
    )
    group.add_argument(
        "--seasons", action="store_true", help="repeat the days for four seasons, for weather and prices"
    )

    group = parser.add_argument_group("trips to take (repeat a flag or use commas; * and ? are wildcards)")
    for flag, dest, text in (
        ("--agency", "agencies", "only this agency_id or agency name"),
        ("--route", "routes", "only this route_id or short name"),
        ("--exclude-route", "exclude_routes", "not this route_id or short name"),
        ("--block", "blocks", "only this block_id"),
        ("--garage", "garages", "only this garage: a depot_id in trips.txt, or the stop that a block pulls out of"),
    ):
        group.add_argument(flag, dest=dest, action="append", default=[], metavar="PATTERN", help=text)
    group.add_argument(
        "--route-type",
        dest="route_types",
        action="extend",
        type=route_types,
        default=[],
        metavar="N",
        help="only this route_type (default: buses and coaches, 3, 200-299 and 700-799)",
    )
    for name, text in (
        ("on_call", "flexible trips, and those that run only when booked (default: keep)"),
        ("copies", "trips with another's stops and times (default: auto, which drops only those that are sure copies)"),
    ):
        flag = f"--{name.replace('_', '-')}"
        group.add_argument(flag, choices=CHOICES[name], default=getattr(FeedOptions, name), help=text)

    group = parser.add_argument_group("making blocks")
    group.add_argument("--depot", metavar="LAT,LON", help="add pull-out, pull-in and deadhead between trips")
    group.add_argument(
        "--chain",
        choices=CHOICES["chain"],
        default=FeedOptions.chain,
        help="chain trips without a block (default), also blocks whose trips overlap or jump, or all trips anew",
    )
    group.add_argument(
        "--vehicle-types",
        action="append",
        default=[],
        metavar="ROUTES=TYPES",
        help="only these types may run these routes, as in 28,39=long,diesel; repeat it, and the last that fits holds",
    )
    _add_numbers(
        group,
        ("split_layover_minutes", "split a block at a layover this long, if the bus can get home and back"),
        ("max_block_hours", "cut longer blocks between trips"),
        ("max_block_km", "cut blocks between trips to this range, empty runs included"),
        ("min_layover_minutes", "least rest between chained trips"),
        ("deadhead_kmh", "speed of empty runs"),
        ("deadhead_detour", "road km for each straight km of an empty run"),
        ("stop_detour", "road km for each straight km between stops, where a trip has no other distance"),
    )
    _add_numbers(
        parser.add_argument_group("chances to cut blocks and to charge at terminals, of which the plan chooses"),
        ("layovers_above_km", "offer them only in longer blocks"),
        ("cut_spacing_km", "offer a chance to cut about this often"),
        ("cuts_per_block", "or else this many in each block"),
        ("terminals", "the places at which chargers can be bought"),
        ("terminal_minutes", "the shortest layover in which a bus can charge"),
    )


def _add_numbers(group: Any, *options: tuple[str, str]) -> None:
    for name, text in options:
        default, kind = getattr(FeedOptions, name), int if name in ("cuts_per_block", "terminals") else float
        text += "" if default is None else f" (default: {default:g})"
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar="N", help=text)


def route_types(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def vehicle_types(items: list[str]) -> dict[str, list[str]]:
    rules: dict[str, list[str]] = {}
    for item in items:
        routes, _, names = (part.strip() for part in item.rpartition("="))
        if not routes or not names:
            raise InputError(f"--vehicle-types {shown(item)}: write routes, = and types, as in 28,39=long,diesel.")
        if routes in rules:
            raise InputError(f"--vehicle-types {shown(item)}: {shown(routes)} stands twice. List its types in one.")
        rules[routes] = [name.strip() for name in re.split("[,|]", names)]
    return rules


def read_feed(args: argparse.Namespace) -> Timetable:
    """Import the feed in `args.gtfs`, and print its totals and notes."""
    given: dict[str, Any] = vars(args) | {"days": _days(args.day), "depot": depot_position(args.depot)}
    given["vehicle_types"] = vehicle_types(args.vehicle_types)
    chosen = {field.name: given[field.name] for field in fields(FeedOptions) if given[field.name] is not None}
    timetable = import_gtfs(args.gtfs, FeedOptions(**chosen))
    totals = timetable.totals
    if (totals.rows == totals.blocks + totals.chained).all():
        totals = totals.drop(columns="rows")
    totals = totals.drop(columns=[name for name in ("chained", "deadhead_km") if not totals[name].any()])
    formats = dict.fromkeys(totals.columns[3:], "{:,.0f}".format) | {"days_per_year": "{:.1f}".format}
    header = [name.replace("_", " ").replace("rows", "after splits") for name in totals]
    print(totals.to_string(index=False, formatters=formats, header=header, col_space=8))
    for note in timetable.notes:
        print("note:", printable(note))
    return timetable


def write_tables(args: argparse.Namespace, folder: Path) -> Timetable:
    """Write the tables into a new case's folder."""
    timetable = read_feed(args)
    folder.mkdir(parents=True, exist_ok=True)
    timetable.blocks.to_csv(folder / "blocks.csv", index=False)
    timetable.days.to_csv(folder / "days.csv", index=False)
    if len(timetable.layovers):
        timetable.layovers.to_csv(folder / LAYOVERS_FILE, index=False)
    return timetable


def _days(items: list[str]) -> dict[str, date]:
    days: dict[str, date] = {}
    for item in items:
        name, _, text = (part.strip() for part in item.rpartition("="))
        try:
            day = date.fromisoformat(text)
        except ValueError as error:
            raise InputError(f"--day {item}: {text!r} is no date. Write it as in weekday=2024-10-22.") from error
        name = name or day.isoformat()
        if name.casefold() in map(str.casefold, days):
            raise InputError(f"--day {item}: the name {name!r} is used twice. Give each date its own.")
        days[name] = day
    return days


def depot_position(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        lat, lon = map(float, text.split(","))
    except ValueError as error:
        raise InputError(f"--depot {text}: not a place. Write LAT,LON in degrees, as in 42.34,-71.06.") from error
    return lat, lon
