"""`depotsweep stress`: replay a plan over many disturbed days."""

import argparse
import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path

from disaggregate.exports.folder import holds_roadmap, read_export, year_folders
from disaggregate.plans.plan import Plan
from disaggregate.stress import Conditions, Stress, stress_plan
from disaggregate.stress.advice import LATE_TARGET, RAN_OUT_TARGET
from disaggregate.stress.study import InvalidPlan
from disaggregate.verify.files import SUMMARY
from model.case import Case
from model.errors import InputError, listed, printable
from sweep.cli.choosing import ChosenPoint
from sweep.cli.columns import aligned
from sweep.cli.hints import quoted
from sweep.store.folder import Folder

_DUTIES_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = Conditions()
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a folder that `export` or `run` wrote")
    parser.add_argument("--point", metavar="POINT_ID", help="of a results folder; not needed if there is only one")
    parser.add_argument("--year", type=int, help="of a roadmap: the year whose plan is replayed")
    parser.add_argument("--format", choices=("table", "json"), default="table", help="json has every weak duty")
    group = parser.add_argument_group("what goes wrong")
    group.add_argument(
        "--late-minutes", type=float, metavar="MEAN", help=f"of each block's return (default: {usual.late_minutes:g})"
    )
    group.add_argument(
        "--energy-uncertainty",
        type=float,
        metavar="SHARE",
        help=f"standard deviation of each block's energy (default: {usual.energy_uncertainty:g})",
    )
    group.add_argument(
        "--battery-health", type=float, metavar="SHARE", help="the capacity that battery buses have left, such as 0.8"
    )
    group.add_argument(
        "--charger-out",
        nargs="?",
        const=True,
        metavar="CHARGER_ID",
        help="put this charger out of order; without an id, the electric one that gives the most energy",
    )
    group = parser.add_argument_group("the replay")
    group.add_argument(
        "--no-catch-up",
        dest="catch_up",
        action="store_false",
        help="chargers give no more than their planned power, even to a bus that is short",
    )
    group.add_argument(
        "--days-in-a-row",
        type=int,
        metavar="N",
        help=f"for which buses carry their charge on (default: {usual.days_in_a_row})",
    )
    group.add_argument("--days", type=int, metavar="N", help="of each kind of day (default: about a million blocks)")
    group.add_argument("--seed", type=int, metavar="N", help=f"default: {usual.seed}")


def main(args: argparse.Namespace) -> int:
    given = {field.name: getattr(args, field.name) for field in fields(Conditions)}
    with _naming_flags():
        conditions = Conditions(**{name: value for name, value in given.items() if value is not None})
    case, plan = _read(args.folder, args.point, args.year)
    with _naming_flags():
        try:
            stress = stress_plan(case, plan, conditions)
        except InvalidPlan as error:
            print(printable(str(error)), file=sys.stderr)
            return 1
    if args.format == "json":
        print(json.dumps(asdict(stress), indent=1))
    else:
        lines = [*_conditions(stress), "", *_shares(stress), *_duties(stress), "", *_advice(stress)]
        print(*map(printable, lines), sep="\n")
    return 0


@contextmanager
def _naming_flags() -> Iterator[None]:
    """A fault of the conditions starts with the name that Python knows it by."""
    flags = {field.name: f"--{field.name.replace('_', '-')}" for field in fields(Conditions)}
    try:
        yield
    except InputError as error:
        parts = (fault.partition(" ") for fault in error.faults)
        raise InputError(*(f"{flags.get(name, name)} {rest}" for name, _, rest in parts)) from None


def _read(folder: Path, point_id: str | None, year: int | None) -> tuple[Case, Plan]:
    is_export, is_results = (folder / SUMMARY).is_file(), Folder(folder).has_sweep()
    if not (is_export or is_results):
        fault = f"has neither a {SUMMARY} nor results" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder}: {fault}. Name a folder that `depotsweep export` or `depotsweep run` wrote.")
    if point_id is not None and not is_results:
        raise InputError(f"{folder}: is an export, which holds one plan. Leave --point out.")
    if is_export and point_id is None and (year is None or not is_results):
        case, outcome = read_export(folder if year is None else _year_folder(folder, year))
    else:
        point = ChosenPoint(folder, point_id)
        point_id, (case, outcome) = point.id, point.plan(year, "a stress test")
    if outcome.plan is None:
        raise InputError(f"{folder}: point {point_id} has no plan, as it is {outcome.status}. Choose a solved point.")
    return case, outcome.plan


def _year_folder(folder: Path, year: int) -> Path:
    if not holds_roadmap(folder):
        raise InputError(f"{folder}: is the export of one plan, not of a roadmap. Leave --year out.")
    if year not in (years := year_folders(folder)):
        raise InputError(f"{folder}: has no plan for {year}. Its years are: {listed(map(str, years), 20) or 'none'}.")
    return folder / str(year)


def _conditions(stress: Stress) -> list[str]:
    used = stress.conditions
    troubles = [f"Blocks return {used.late_minutes:g} minutes late on average"]
    troubles.append(f"their energy is {100 * used.energy_uncertainty:g}% uncertain")
    if used.battery_health < 1:
        troubles.append(f"batteries hold {100 * used.battery_health:g}% of their capacity")
    if used.charger_out:
        troubles.append(f"{used.charger_out} is out of order")
    return [
        f"Replayed {stress.blocks_replayed:,} blocks: {used.days:,} days of each kind, "
        f"{used.days_in_a_row} in a row, with seed {used.seed}.",
        f"{'; '.join(troubles)}.",
        ("Chargers make up shortfalls where they can." if used.catch_up else "Chargers give only their planned power.")
        + " No spare steps in.",
    ]


def _shares(stress: Stress) -> list[str]:
    shares = stress.shares
    named = {"leave late": shares.late, "go below the reserve": shares.below_reserve, "run out": shares.ran_out}
    rows = [[name, f"{share.value:.3%}", f"{share.low:.3%} to {share.high:.3%}"] for name, share in named.items()]
    return aligned([["Of a year's blocks", "share", "95% confidence"], *rows], text_columns=1)


def _duties(stress: Stress) -> list[str]:
    rows = [
        [duty.day, duty.bus_id, duty.block_id, f"{duty.planned_left_fraction:.0%}"]
        + [f"{share:.1%}" for share in (duty.late, duty.below_reserve, duty.ran_out)]
        for duty in stress.weakest_duties[:_DUTIES_SHOWN]
    ]
    header = ["day", "bus", "weakest block", "left by the plan", "late", "below reserve", "runs out"]
    return ["", "The weakest duties, by the share of their days:", *aligned([header, *rows], 3)] if rows else []


def _advice(stress: Stress) -> list[str]:
    targets = f"at most {RAN_OUT_TARGET:.2%} of blocks run out and {LATE_TARGET:.0%} leave late"
    if not stress.advice:
        return [f"Nothing needs raising: {targets}."]
    lines = [f"So that {targets}:"]
    lines += [f"- {f'Raise {one.key} to {one.value:g}. ' if one.key else ''}{one.reason}" for one in stress.advice]
    if settings := [f"--set {quoted(f'{one.key}={one.value:g}')}" for one in stress.advice if one.key]:
        lines.append(f"Run the case again with {' '.join(settings)} and stress the new plan.")
    return lines
